"""Scores aligned pairs by their four offsets, with and without their type, and exports the glossary."""

from onoma.io.sentence_pairs import write_tbx
from onoma.io.store.results import Results
from onoma.report.evaluation import calibration, precision_recall
from onoma.report.jobs import Evaluation, Format, JobReport
from onoma.report.truth import read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column
from onoma.schemas.tables.align import TRUE_PAIRS

# Only the sentences that both the truth and the run have count.
COMPARED = """
    SELECT found.type AS found_type, listed.type AS true_type, score
    FROM (FROM entity_pairs SEMI JOIN truth USING (id)) AS found
    FULL JOIN (SELECT DISTINCT id, unnest(pairs, recursive := true) FROM truth SEMI JOIN input_pairs USING (id))
    AS listed USING (id, zh_start, zh_end, en_start, en_end)
"""
COUNTS = """
    SELECT count(*) FILTER (found_type = true_type) AS typed, count(found_type || true_type) AS untyped,
        count(found_type) AS found, count(true_type) AS listed
    FROM compared
"""
CONFUSIONS = """
    SELECT coalesce(true_type, 'no pair') AS "true", coalesce(found_type, 'missed') AS found, count(*) AS pairs
    FROM compared GROUP BY ALL ORDER BY ALL
"""


def evaluate(results: Results, truth_path: str) -> Evaluation:
    truth = read_truth(results, truth_path, Column("pairs", TRUE_PAIRS))
    if not results.query("FROM truth SEMI JOIN input_pairs USING (id) LIMIT 1", truth=truth):
        raise InputError(f"{truth_path}: none of its ids is in run {results.run_id}. Check the file, or --run.")
    compared = results.query(COMPARED, truth=truth)
    typed, untyped, found, listed = results.query(COUNTS, compared=compared).to_pylist()[0].values()
    measures = {"pairs": listed, **precision_recall(typed, found, listed)}
    measures |= {f"untyped_{name}": value for name, value in precision_recall(untyped, found, listed).items()}
    tables = {"Types": results.query(CONFUSIONS, compared=compared)}
    scored = results.query(
        "SELECT score, true_type IS NOT NULL AS is_right FROM compared WHERE score BETWEEN 0 AND 1", compared=compared
    )
    if len(scored) == found:  # the paper's scores are no probabilities
        tables["Calibration"] = calibration(scored["score"], scored["is_right"])
    return Evaluation(measures, tables)


def write_glossary(results: Results, path: str) -> None:
    write_tbx(results.batches("FROM name_lexicon"), path)


REPORT = JobReport(evaluate, {"tbx": Format(write_glossary, (".tbx",))})
