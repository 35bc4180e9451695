"""Scores a finished run against the truth."""

import numpy as np
import pyarrow as pa

from onoma.io.store.results import open_results
from onoma.report.jobs import Evaluation, report_of
from onoma.schemas.errors import InputError

BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99, 1)
CALIBRATION = pa.schema(
    {"probability": pa.string(), "answers": pa.int64(), "mean": pa.float64(), "right": pa.float64()}
)


def evaluate(db: str, truth: str, run_id: int | None = None) -> Evaluation:
    with open_results(db, run_id) as results:
        measure = report_of(results.job).evaluate
        if measure is None:
            raise InputError(
                f"{db}: run {results.run_id} is of {results.job}, which has no measure. Choose one with --run."
            )
        return measure(results, truth)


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
    return pa.table(list(map(list, zip(*rows, strict=True))) or [[]] * len(CALIBRATION), schema=CALIBRATION)
