"""Scores candidates, and turns the scores into probabilities.

The score is linear in the features, plus one hidden layer if there is a dictionary to fit it on. The loss asks both
that a right candidate beat the others of its word and that the score be the log odds of being right.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from onoma.methods.common.blas import one_blas_thread
from onoma.methods.common.ragged import Indices, offsets_of, spread
from onoma.methods.hanviet.features import Features, best_of_word
from onoma.methods.hanviet.sequences import Floats

ODDS_LOSS_WEIGHT = 0.3
PASSES = 8
WORDS_A_STEP = 64
LEARNING_RATE = 0.01
MOMENTUM, SQUARES_MOMENTUM = 0.9, 0.99
WEIGHT_DECAY = 0.05
CALIBRATED_SHARE = 0.5  # calibration looks at the candidates that have this share of their word's best odds


@dataclass(frozen=True)
class Examples:
    """Candidates with their truth. The words are numbered from 0, in order."""

    words: Indices
    features: Features
    is_right: NDArray[np.bool_]

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        firsts = offsets_of([part.words.max(initial=-1) + 1 for part in parts])
        return cls(
            np.concatenate([part.words + first for part, first in zip(parts, firsts, strict=False)]),
            {name: np.concatenate([part.features[name] for part in parts]) for name in parts[0].features},
            np.concatenate([part.is_right for part in parts]),
        )


@dataclass(frozen=True)
class Ranker:
    names: list[str]
    weights: NDArray[np.float32]  # a row for each feature and one for the bias; column 0 is linear, the others hidden
    hidden_weights: NDArray[np.float32]
    calibration: Floats  # the weights of the score, of the log of its share within the word, and of 1

    @classmethod
    def fit(cls, examples: Examples, hidden: int, seed: int) -> Self:
        names = [name for name, values in examples.features.items() if values.min() < values.max()]
        inputs = np.ascontiguousarray(_stack(examples.features, names).T)
        mean, deviation = inputs.mean(axis=0, dtype=np.float64), inputs.std(axis=0, dtype=np.float64)
        mean[-1], deviation[-1] = 0, 1
        inputs -= mean
        inputs /= deviation
        with one_blas_thread():
            scaled, hidden_weights = _descend(inputs, examples, hidden, seed)
        weights = scaled / deviation[:, None]
        weights[-1] -= mean @ weights
        ranker = cls(names, weights.astype(np.float32), hidden_weights, np.zeros(0))
        return replace(ranker, calibration=_calibrate(ranker._evidence(examples.words, examples.features), examples))

    def probabilities(self, words: Indices, features: Features) -> Floats:
        return np.asarray(expit((self.calibration[:, None] * self._evidence(words, features)).sum(axis=0)))

    def _evidence(self, words: Indices, features: Features) -> Floats:
        scores = _scores(_stack(features, self.names), self.weights, self.hidden_weights).astype(np.float64)
        return np.stack([scores, _log_shares(words, scores), np.ones(len(scores))])


def _stack(features: Features, names: list[str]) -> NDArray[np.float32]:
    return np.array([*(features[name] for name in names), np.ones(len(features[names[0]]))], np.float32)


@njit(cache=True, nogil=True)
def _scores(inputs: Floats, weights: Floats, hidden_weights: Floats) -> Floats:
    """Not BLAS, whose rounding depends on a row's place in its batch."""
    scores, sums = np.empty(inputs.shape[1], np.float32), np.empty(weights.shape[1], np.float32)
    for row in range(len(scores)):
        sums[:] = 0
        for feature in range(len(weights)):
            value = inputs[feature, row]
            if value:
                for unit in range(len(sums)):
                    sums[unit] += value * weights[feature, unit]
        scores[row] = sums[0]
        for unit in range(len(hidden_weights)):
            scores[row] += max(sums[unit + 1], 0) * hidden_weights[unit]
    return scores


def _log_shares(words: Indices, scores: Floats) -> Floats:
    shifted = scores - best_of_word(words, scores)
    return np.asarray(shifted - np.log(np.bincount(words, np.exp(shifted)))[words])


def _descend(inputs: Floats, examples: Examples, hidden: int, seed: int) -> list[NDArray[np.float32]]:
    """Adam, with decoupled weight decay and a rate that falls to zero."""
    random = np.random.default_rng(seed)
    sizes = np.bincount(examples.words)
    starts = offsets_of(sizes)
    parameters = [random.normal(0, 0.1, shape).astype(np.float32) for shape in ((inputs.shape[1], hidden + 1), hidden)]
    moments = [(np.zeros_like(each), np.zeros_like(each)) for each in parameters]
    order = np.concatenate([random.permutation(len(sizes)) for _ in range(PASSES)])
    steps = np.array_split(order, -(-len(order) // WORDS_A_STEP))
    for step, chosen in enumerate(steps, 1):
        words, place = spread(sizes[chosen])
        rows = starts[chosen][words] + place
        gradients = _gradients(inputs[rows], words, examples.is_right[rows], *parameters)
        rate = LEARNING_RATE * (1 - step / len(steps)) * (1 - SQUARES_MOMENTUM**step) ** 0.5 / (1 - MOMENTUM**step)
        for parameter, gradient, (mean, square) in zip(parameters, gradients, moments, strict=True):
            mean += (1 - MOMENTUM) * (gradient - mean)
            square += (1 - SQUARES_MOMENTUM) * (gradient**2 - square)
            parameter -= rate * (mean / (np.sqrt(square) + np.finfo(np.float32).eps) + WEIGHT_DECAY * parameter)
    return parameters


def _gradients(
    inputs: Floats, words: Indices, is_right: NDArray[np.bool_], weights: Floats, hidden_weights: Floats
) -> tuple[Floats, Floats]:
    sums = inputs @ weights
    active = np.maximum(sums[:, 1:], 0)
    scores = sums[:, 0] + active @ hidden_weights
    shares = np.exp(_log_shares(words, scores))
    right_share = np.bincount(words, shares * is_right)[words]
    within_word = np.where(right_share > 0, shares - shares * is_right / right_share.clip(np.finfo(float).tiny), 0)
    errors = (within_word + ODDS_LOSS_WEIGHT * (expit(scores) - is_right)).astype(np.float32)
    sums[:, 0], sums[:, 1:] = 1, (active > 0) * hidden_weights
    return inputs.T @ (sums * errors[:, None]), errors @ active


def _calibrate(evidence: Floats, examples: Examples) -> Floats:
    """A logistic regression whose slopes are not negative, so that probabilities fall with the rank."""
    leads = evidence[0] >= best_of_word(examples.words, evidence[0]) + np.log(CALIBRATED_SHARE)
    inputs, is_right = evidence[:, leads], examples.is_right[leads]

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = weights @ inputs
        return (np.logaddexp(0, odds) - odds * is_right).mean(), inputs @ (expit(odds) - is_right) / len(odds)

    return np.asarray(minimize(loss, [1.0, 0, 0], jac=True, bounds=[(0.1, None), (0, None), (None, None)]).x)
