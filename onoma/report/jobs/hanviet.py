"""Scores translated words against the accepted translations."""

import numpy as np
import pyarrow as pa

from onoma.io.store.results import Results
from onoma.methods.hanviet.spelling import fold_vietnamese
from onoma.report.evaluation import calibration
from onoma.report.jobs import Evaluation, JobReport
from onoma.report.truth import read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

COVERAGES = (0.1, 0.2, 0.28, 0.4, 0.6, 0.8, 1.0)  # 28% is what the paper's first stage answers


def evaluate(results: Results, truth_path: str) -> Evaluation:
    """A word of the truth that the run lacks counts as wrong."""
    if len(results.query("FROM translated_texts LIMIT 1")):
        raise InputError(f"{results.db}: run {results.run_id} translated sentences. Choose a run of words with --run.")
    accepted = _accepted(results, truth_path)
    answers = results.query(
        """SELECT id, list(coalesce(vi, '') ORDER BY rank) AS ranked, arg_min(stage, rank) AS stage,
            arg_min(probability, rank) AS probability
        FROM translations SEMI JOIN truth USING (id) GROUP BY id ORDER BY probability DESC, id""",
        truth=pa.table({"id": pa.array(list(accepted), pa.string())}),
    )
    if not len(answers):
        raise InputError(f"{truth_path}: it has none of the ids of run {results.run_id}. Check its 'id' column.")
    hits = [
        [fold_vietnamese(vi) in accepted[id] for vi in ranked]
        for id, ranked in zip(answers["id"].to_pylist(), answers["ranked"].to_pylist(), strict=True)
    ]
    answers = answers.append_column("right", pa.array([own[0] for own in hits]))
    measures = {"words": len(accepted), "accuracy": sum(own[0] for own in hits) / len(accepted)}
    if (top := results.options["top"]) > 1:
        measures[f"accuracy_at_{top}"] = sum(map(any, hits)) / len(accepted)
    stages = results.query(
        """SELECT stage, count(*) / ? AS coverage, avg("right"::INT) AS precision
        FROM answers GROUP BY stage ORDER BY coverage DESC, stage""",
        len(accepted),
        answers=answers,
    )
    tables = {
        "Precision against coverage": _precision_by_coverage(answers, len(accepted)),
        "By stage": stages,
        "Calibration": calibration(answers["probability"], answers["right"]),
    }
    return Evaluation(measures, tables)


def _accepted(results: Results, path: str) -> dict[str, set[str]]:
    columns = (Column("accepted", pa.list_(pa.string()), required=False), Column("vi", required=False))
    accepted: dict[str, set[str]] = {}
    for row in read_truth(results, path, *columns, any_of=("accepted", "vi")).to_pylist():
        translations = filter(None, [*(row.get("accepted") or ()), row.get("vi")])
        accepted.setdefault(row["id"], set()).update(map(fold_vietnamese, translations))
    return accepted


def _precision_by_coverage(surest_first: pa.Table, total: int) -> pa.Table:
    counts = np.unique(np.round(np.multiply(COVERAGES, total)).astype(int).clip(1, len(surest_first)))
    return pa.table(
        {
            "coverage": counts / total,
            "precision": np.cumsum(surest_first["right"].to_pylist())[counts - 1] / counts,
            "least probability": surest_first["probability"].take(counts - 1),
        }
    )


REPORT = JobReport(evaluate)
