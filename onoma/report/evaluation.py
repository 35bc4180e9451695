"""Scores a finished run against the truth."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.io.store.results import Results, open_results
from onoma.report.jobs import Evaluation, Judged, report_of
from onoma.report.truth import Truth
from onoma.schemas.batch import table_of
from onoma.schemas.errors import InputError
from onoma.schemas.options import Table

BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99, 1)
CALIBRATION = pa.schema(
    {"probability": pa.string(), "answers": pa.int64(), "mean": pa.float64(), "right": pa.float64()}
)
THRESHOLD_STEPS = 10


def evaluate(
    db: str, truth: Table, run_id: int | None = None, encoding: str | None = None, sheet: str | None = None
) -> Evaluation:
    """With what the report draws as curves in two more tables."""
    with open_results(db, run_id) as results:
        evaluation = evaluate_run(results, Truth.of(truth, encoding, sheet))
    if (judged := evaluation.judged) is None or not len(judged.scores):
        return evaluation
    tables = {"By threshold": by_threshold(judged, THRESHOLD_STEPS)}
    if judged.are_probabilities:
        tables["Calibration"] = calibration(judged.scores, judged.right)
    return replace(evaluation, tables={**tables, **evaluation.tables})


def evaluate_run(results: Results, truth: Truth) -> Evaluation:
    measure = report_of(results.job).evaluate
    if measure is None:
        raise InputError(
            f"{results.db}: run {results.run_id} is of {results.job}, which has no measure. Choose one with --run."
        )
    return measure(results, truth)


def by_threshold(judged: Judged, steps: int) -> pa.Table:
    """The measures if only the answers that reach a threshold were kept, from the highest that keeps them all."""
    scores, right = np.asarray(judged.scores, float), np.asarray(judged.right, bool)
    if judged.are_probabilities:
        thresholds = np.union1d(np.arange(steps) / steps, BANDS[-3:-1])
    else:
        thresholds = np.unique(np.linspace(scores.min(), scores.max(), steps + 1))
    lowest = scores.min() if judged.threshold is None else min(scores.min(), max(judged.threshold, thresholds[0]))
    thresholds = thresholds[(thresholds >= thresholds[thresholds <= lowest].max()) & (thresholds <= scores.max())]
    found_from = scores[right] if judged.found_from is None else np.asarray(judged.found_from, float)
    kept, kept_right, found = (
        len(each) - np.searchsorted(np.sort(each), thresholds) for each in (scores, scores[right], found_from)
    )
    precision, recall = kept_right / kept, found / max(judged.true_count, 1)
    return pa.table({"threshold": thresholds, judged.unit: kept, "precision": precision, "recall": recall})


def precision_recall(right: int, found: int, true: int) -> dict[str, float]:
    """The usual three, from the numbers of right answers, of all answers, and of what there was to find."""
    return {
        "precision": right / found if found else 0.0,
        "recall": right / true if true else 0.0,
        "f1": 2 * right / (found + true) if found + true else 0.0,
    }


def calibration(probabilities: pa.Array | pa.ChunkedArray, right: pa.Array | pa.ChunkedArray) -> pa.Table:
    """For each band of probability that has answers: how many, their mean probability, and the share that is right."""
    probability, is_right = np.asarray(probabilities, float), np.asarray(right, float)
    band = np.digitize(probability, BANDS[1:-1])
    rows = [
        (f"{BANDS[at]:g} to {BANDS[at + 1]:g}", int(chosen.sum()), probability[chosen].mean(), is_right[chosen].mean())
        for at in np.unique(band)
        for chosen in [band == at]
    ]
    return table_of(rows, CALIBRATION)
