"""What is done with a finished run of `onoma link`."""

from onoma.report.jobs import JobReport
from onoma.report.linkage import evaluate_links

REPORT = JobReport(evaluate_links)
