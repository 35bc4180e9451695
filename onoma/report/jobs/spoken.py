"""Shows the names that were found for each query, and scores them by recall and mean reciprocal rank (equation 2)."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from rapidfuzz.distance import Levenshtein

from onoma.io.store.results import Results
from onoma.methods.spoken.folding import fold_name
from onoma.report.jobs import Evaluation, JobReport, Judged
from onoma.report.page import summaries
from onoma.report.page.blocks import MOST_ROWS, Block, Facts, Section, Table
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

ERRORS_SHOWN = 10
OTHERS_SHOWN = 5

_FACTS = """
    SELECT count(*) AS "queries answered", count(*) FILTER (occurrences > 0) AS "best name found in the texts",
        count(*) FILTER (occurrences = 0) AS "best name made up from its sound"
    FROM spoken_names WHERE rank = 1
"""
_ANSWERS = """
    SELECT id, any_value(query_syllables) AS syllables, list(name ORDER BY rank) AS names, arg_min(score, rank) AS score
    FROM spoken_names SEMI JOIN wanted USING (id) GROUP BY id ORDER BY score DESC, id
"""


def sections(results: Results) -> list[Section]:
    firsts = "SELECT score, if(occurrences > 0, 'found', 'made up') AS name FROM spoken_names WHERE rank = 1"
    blocks: list[Block] = [
        Facts(summaries.one_row(results, _FACTS)),
        summaries.histogram(results, "Scores of the best names", firsts, "queries"),
        _queries(results),
    ]
    return [Section("Results", blocks)]


def _queries(results: Results) -> Table:
    given = ", ".join(column for column in ("path", "syllables") if column in results.origins("queries"))
    query = f"SELECT id, _row, concat_ws(' ', {given or 'NULL'}) AS query FROM input_queries"
    rows = results.query(
        f"""SELECT id, query, any_value(query_syllables) AS "read as", arg_min(name, rank) AS name,
            arg_min(score, rank) AS score, arg_min(occurrences, rank) AS occurrences,
            list(name ORDER BY rank)[2:{OTHERS_SHOWN + 1}] AS "next best"
        FROM sampled JOIN spoken_names USING (id) GROUP BY id, _row, query ORDER BY _row, id""",
        sampled=summaries.sample(results, query, MOST_ROWS),
    )
    return Table("Names", rows, total=summaries.count(results, "FROM spoken_names WHERE rank = 1"))


def evaluate(results: Results, given: Truth) -> Evaluation:
    """Names are compared in Simplified characters and without dots. A query that the run lacks counts as wrong."""
    accepted = _accepted(results, given)
    answers = results.query(_ANSWERS, wanted=pa.table({"id": pa.array(list(accepted), pa.string())}))
    if not len(answers):
        raise InputError(f"{given}: it has none of the ids of run {results.run_id}. Check its 'id' column.")
    judged = [(accepted[row["id"]], list(map(fold_name, row["names"]))) for row in answers.to_pylist()]
    ranks = np.array([next((at for at, name in enumerate(names, 1) if name in keys), np.inf) for keys, names in judged])
    measures = {
        "queries": len(accepted),
        "accuracy": float((ranks == 1).sum()) / len(accepted),
        f"recall_at_{results.options['top']}": float(np.isfinite(ranks).sum()) / len(accepted),
        "mrr": float((1 / ranks).sum()) / len(accepted),
        "character_accuracy": sum(_character_accuracy(names[0], keys) for keys, names in judged) / len(accepted),
    }
    errors = pa.table(
        {
            "id": answers["id"],
            "read as": answers["syllables"],
            "name": [names[0].as_py() for names in answers["names"]],
            "score": answers["score"],
            "accepted": [" ".join(sorted(keys)) for keys, _ in judged],
            "its rank": pa.array(np.nan_to_num(ranks, posinf=0).astype(int), mask=np.isinf(ranks)),
        }
    ).filter(ranks != 1)
    title, verdicts = "The surest errors", Judged(answers["score"], pa.array(ranks == 1), len(accepted), "queries")
    examples = [Table(title, errors[:MOST_ROWS], total=len(errors))]
    return Evaluation(measures, {title: errors[:ERRORS_SHOWN]}, verdicts, examples=lambda: examples)


def _character_accuracy(name: str, keys: set[str]) -> float:
    """The term of equations 3 and 4."""
    return max(0.0, *(1 - Levenshtein.distance(key, name) / len(key) for key in keys))


def _accepted(results: Results, given: Truth) -> dict[str, set[str]]:
    """By id, or for a file that the run heard by its path."""
    columns = (Column(name, required=False) for name in ("accepted", "name", "path"))
    heard = results.query("SELECT path, id FROM spoken_names WHERE rank = 1 AND path IS NOT NULL")
    ids = dict(zip(heard["path"].to_pylist(), heard["id"].to_pylist(), strict=True))
    accepted: dict[str, set[str]] = {}
    for row in read_truth(results, given, *columns, any_of=("accepted", "name")).to_pylist():
        if keys := {fold_name(key) for key in _listed(row.get("accepted") or row.get("name") or "")} - {""}:
            accepted.setdefault(ids.get(row.get("path"), row["id"]), set()).update(keys)
    return accepted


def _listed(cell: str) -> list[Any]:
    """A list comes as JSON; in a text file, bars may divide it."""
    try:
        return [str(key) for key in json.loads(cell) if key] if cell.startswith("[") else cell.split("|")
    except ValueError:
        return cell.split("|")


REPORT = JobReport(sections, evaluate)
