"""Turns class scores into probabilities. The last class is the background: no species of the model."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from onoma.methods.common.spectrogram import Floats

START = (8.0, 8.0, 1.0)  # what suits scores between 0 and 1, and stays when nothing can be cross-validated
PULL = 0.002  # towards the start; it also keeps a set without errors from giving certainty
LEAST_SHARPNESS = 0.1


@dataclass(frozen=True)
class Calibration:
    """A softmax. Through its offset, the background also wins where no species scores well."""

    sharpness: float
    background_sharpness: float
    background_offset: float

    @classmethod
    def fit(cls, scores: Floats, labels: NDArray[np.int64], weights: Floats) -> Self:
        """`scores` come from models that did not learn from these rows. `weights` count clips.

        The Brier score is minimized. A few clips always hold another bird or an unheard call, and under the log loss
        they would make the model timid about all the rest.
        """
        from scipy.optimize import minimize

        def loss(settings: NDArray[np.float64]) -> float:
            errors = cls(*settings).probabilities(scores)
            errors[np.arange(len(labels)), labels] -= 1
            return float(PULL * np.sum((settings - START) ** 2) + weights @ np.sum(errors**2, axis=1))

        bounds = [(LEAST_SHARPNESS, None), (0, None), (None, None)]
        return cls(*map(float, minimize(loss, START, method="L-BFGS-B", bounds=bounds).x))

    def probabilities(self, scores: Floats) -> NDArray[np.float64]:
        logits = scores.astype(np.float64) * self.sharpness
        logits[:, -1] = scores[:, -1].astype(np.float64) * self.background_sharpness + self.background_offset
        return np.asarray(softmax(logits, axis=1))

    def species_probabilities(self, scores: Floats) -> Floats:
        return self.probabilities(scores)[:, :-1].astype(np.float32)
