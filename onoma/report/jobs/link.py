"""What is done with a finished run of `onoma link`."""

from onoma.report.jobs import JobReport
from onoma.report.linkage import evaluate_links
from onoma.report.linkage_formats import LINK_TABLES
from onoma.report.linkage_page import link_sections

REPORT = JobReport(link_sections, evaluate_links, tables=LINK_TABLES)
