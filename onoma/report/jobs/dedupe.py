"""What is done with a finished run of `onoma dedupe`."""

from onoma.report.jobs import JobReport
from onoma.report.linkage import evaluate_clusters

REPORT = JobReport(evaluate_clusters)
