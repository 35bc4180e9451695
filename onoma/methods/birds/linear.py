"""A ridge classifier on fixed features. It has a closed form, so cross-validation takes a moment."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from onoma.methods.birds.note_shapes import unit_rows
from onoma.methods.common.spectrogram import Floats

PENALTY = 0.1  # in units of the features' total variance, against a weight of 1 for each clip
LEAST_VARIANCE = 0.01


@dataclass(frozen=True)
class LinearScorer:
    """Scores are near 1 for a window's class and near 0 for the others. A strange sound scores low for all."""

    coefficients: Floats  # (features, classes)
    intercepts: Floats

    @classmethod
    def fit(cls, features: Floats, labels: NDArray[np.int64], class_count: int, weights: Floats) -> Self:
        rows, targets = unit_rows(features), np.eye(class_count, dtype=np.float32)[labels]
        shares = weights / weights.sum()
        centre, prior = shares @ rows, shares @ targets
        roots = np.sqrt(weights)[:, None]
        rows -= centre
        rows *= roots
        targets = (targets - prior) * roots
        penalty = PENALTY * max(1 - float(centre @ centre), LEAST_VARIANCE)
        if len(rows) < rows.shape[1]:
            coefficients = rows.T @ _solve(rows @ rows.T, penalty, targets)
        else:
            coefficients = _solve(rows.T @ rows, penalty, rows.T @ targets)
        return cls(coefficients, prior - centre @ coefficients)

    def scores(self, features: Floats) -> Floats:
        return unit_rows(features) @ self.coefficients + self.intercepts


def _solve(gram: Floats, penalty: float, targets: Floats) -> Floats:
    gram[np.diag_indices_from(gram)] += penalty
    solution: Floats = scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram, overwrite_a=True), targets)
    return solution
