"""Shows and scores a run of `match`."""

import pyarrow.compute as pc

from onoma.io.store.results import Results
from onoma.report.evaluation import calibration
from onoma.report.jobs import Evaluation, JobReport
from onoma.report.linkage_formats import MATCH_TABLES
from onoma.report.truth import read_truth
from onoma.schemas.errors import InputError

CONFIDENT = 0.95
ERRORS_SHOWN = 10

# With --documents the list is a corpus, and a document is shown by its beginning.
_NAMES = "(SELECT id, left(coalesce(*COLUMNS('^(name|text)$')), 80) AS name FROM input_names)"

PREVIEW = f"""
    SELECT queries.name AS query, names.name AS match, right_id, probability, evidence
    FROM links JOIN input_queries queries ON queries.id = left_id JOIN {_NAMES} names ON names.id = right_id
    ORDER BY queries._row, rank
"""

# A query that the truth lacks, or gives no right_id, belongs to nobody in the list.
_FIRST_LINKS = """
    SELECT *, EXISTS (FROM truth WHERE truth.left_id = links.left_id AND truth.right_id = links.right_id) AS is_right
    FROM links WHERE rank = 1
"""
# A tie among k people earns 1/k.
_CREDIT = """
    WITH firsts AS (SELECT left_id, right_id FROM links WHERE rank = 1 UNION SELECT left_id, right_id FROM ties),
    known AS (SELECT DISTINCT left_id, right_id FROM truth WHERE right_id <> '')
    SELECT coalesce(credit, 0) AS credit, coalesce(1 / best_rank, 0) AS reciprocal_rank
    FROM (SELECT DISTINCT left_id FROM known SEMI JOIN asked USING (left_id))
    LEFT JOIN (
        SELECT firsts.left_id, count(known.right_id) / count(*) AS credit
        FROM firsts LEFT JOIN known ON firsts.left_id = known.left_id AND firsts.right_id = known.right_id GROUP BY 1
    ) USING (left_id)
    LEFT JOIN (SELECT left_id, min(rank) AS best_rank FROM links JOIN known USING (left_id, right_id) GROUP BY 1)
    USING (left_id)
"""
_ASKED = "SELECT id AS left_id FROM input_queries UNION SELECT id FROM ({rejects}) WHERE input = 'queries'"
_SUREST_ERRORS = f"""
    SELECT queries.name AS query, linked.name AS linked, true_one.name AS true_name, probability
    FROM firsts JOIN input_queries queries ON queries.id = firsts.left_id
    JOIN {_NAMES} linked ON linked.id = firsts.right_id
    LEFT JOIN (SELECT left_id, min(right_id) AS id FROM truth GROUP BY 1) answer USING (left_id)
    LEFT JOIN {_NAMES} true_one ON true_one.id = answer.id
    WHERE NOT is_right ORDER BY probability DESC, left_id LIMIT {ERRORS_SHOWN}
"""


def evaluate(results: Results, truth_path: str) -> Evaluation:
    truth = read_truth(results, truth_path, "left_id", "right_id").select(["left_id", "right_id"])
    asked = results.query(_ASKED.format(rejects=results.view_query("rejects")))
    answers = results.query(_CREDIT, truth=truth, asked=asked)
    if not len(answers):
        raise InputError(
            f"{truth_path}: it gives no right_id for any query of run {results.run_id}. "
            "left_id must hold the ids of the queries, and right_id those of the names."
        )
    measures = {"queries": len(answers), "top1": pc.mean(answers["credit"]).as_py()}
    if (top := results.options["top"]) > 1:
        ranks = answers["reciprocal_rank"]
        measures |= {f"top{top}": pc.mean(pc.greater(ranks, 0)).as_py(), "mrr": pc.mean(ranks).as_py()}

    firsts = results.query(_FIRST_LINKS, truth=truth)
    confident = firsts["is_right"].filter(pc.greater_equal(firsts["probability"], CONFIDENT))
    measures["confident_links"] = len(confident)
    if len(confident):
        measures["confident_precision"] = pc.mean(confident).as_py()
    tables = {
        "Calibration": calibration(firsts["probability"], firsts["is_right"]),
        "The surest errors": results.query(_SUREST_ERRORS, firsts=firsts, truth=truth),
    }
    return Evaluation(measures, tables)


REPORT = JobReport(evaluate, tables=MATCH_TABLES)
