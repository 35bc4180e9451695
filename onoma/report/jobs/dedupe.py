"""What is done with a finished run of `onoma dedupe`."""

from onoma.report.jobs import JobReport
from onoma.report.linkage import evaluate_clusters
from onoma.report.linkage_formats import DEDUPE_TABLES
from onoma.report.linkage_page import dedupe_sections

REPORT = JobReport(dedupe_sections, evaluate_clusters, tables=DEDUPE_TABLES)
