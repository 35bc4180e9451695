"""Scores a run of `mine` against a table of true keyword pairs."""

from onoma.io.store.results import Results
from onoma.report.evaluation import precision_recall
from onoma.report.jobs import Evaluation, JobReport
from onoma.report.truth import read_truth

ERRORS_SHOWN = 10

_COMPARED = """
    SELECT en, zh, count, count IS NOT NULL AS is_found, coalesce(is_true, false) AS is_true
    FROM (SELECT en, zh, sum(count)::BIGINT AS count FROM keywords GROUP BY ALL)
    FULL JOIN (SELECT DISTINCT lower(trim(en)) AS en, trim(zh) AS zh, true AS is_true FROM truth) USING (en, zh)
"""
_TOTALS = """
    SELECT count(*) FILTER (is_found AND is_true), count(*) FILTER (is_found), count(*) FILTER (is_true) FROM compared
"""
_WRONG = f"SELECT en, zh, count FROM compared WHERE NOT is_true ORDER BY count DESC, en, zh LIMIT {ERRORS_SHOWN}"
_MISSED = f"SELECT en, zh FROM compared WHERE NOT is_found ORDER BY en, zh LIMIT {ERRORS_SHOWN}"


def evaluate(results: Results, truth_path: str) -> Evaluation:
    compared = results.query(_COMPARED, truth=read_truth(results, truth_path, "en", "zh"))
    totals = (column[0].as_py() for column in results.query(_TOTALS, compared=compared).columns)
    tables = {"The commonest keywords that the truth lacks": _WRONG, "Missed": _MISSED}
    return Evaluation(
        precision_recall(*totals), {name: results.query(sql, compared=compared) for name, sql in tables.items()}
    )


REPORT = JobReport(evaluate)
