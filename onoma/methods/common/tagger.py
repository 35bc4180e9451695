"""A trainable tagger of typed spans: a linear-chain CRF (Lafferty et al. 2001) over keys and vectors.

It is not CRFsuite, which takes features as Python strings and holds the GIL: here features are arrays, every kernel
releases the GIL, tokens may carry vectors, and any span has a probability. It is fitted by AdaGrad with dropout, in a
few passes where L-BFGS takes a hundred.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import ABSENT, KeyIndex, Keys, joined
from onoma.methods.common.span_lattice import (
    LABELS_PER_TYPE,
    OUTSIDE,
    Floats,
    Integers,
    SpanLattice,
    Spans,
    allowed_transitions,
    forward_backward,
    label_count,
    label_tokens,
)
from onoma.schemas.model_parts import Parts

Matrix = NDArray[np.float32]

WEIGHT_STEP = 1 / 64  # keys' weights are whole multiples of this, which makes a model file several times smaller
FIRST_SQUARES = 0.1  # AdaGrad's starting sum: damps a feature's first steps
NEGLIGIBLE_ERROR = 1e-3  # a token that is tagged this well teaches nothing


@dataclass(frozen=True)
class Features:
    """The tokens of many sequences, end to end. Sequence i is `offsets[i]:offsets[i + 1]`.

    Each column is one template: a key or whole number for each token, or ABSENT. Columns are told apart by their
    place, so a model needs them in the order that it was fitted with. `vectors` has a row for each token.
    """

    offsets: Integers
    columns: Sequence[NDArray[np.integer]]
    vectors: NDArray[np.floating] | None = None

    def salted(self, place: int) -> Keys:
        return np.where(self.columns[place] == ABSENT, ABSENT, joined(place, self.columns[place]))

    def vector_matrix(self) -> Matrix:
        if self.vectors is None:
            return np.empty((self.offsets[-1], 0), np.float32)
        return np.ascontiguousarray(self.vectors, np.float32)


class Schedule(NamedTuple):
    """How a tagger is fitted."""

    passes: int = 12
    rate: float = 0.1
    vector_rate: float = 0.03
    dropout: float = 0.2
    """The share of a token's keys that is hidden at each step, so that weak features are learnt beside strong ones."""
    least_count: int = 1
    """A key that occurs less often gets no weights."""
    least_weight: float = 0.03
    """A key whose weights all stay below this is dropped."""
    seed: int = 0


class _Weights(NamedTuple):
    keys: Matrix  # key by label
    vectors: Matrix  # label by dimension
    transitions: Matrix  # label by following label


@dataclass(frozen=True)
class Tagger:
    """Serial and safe to call from many threads: give each thread some of the sequences."""

    KIND: ClassVar[str] = "tagger"

    index: KeyIndex
    weights: _Weights

    @classmethod
    def fit(cls, features: Features, spans: Spans, type_count: int, schedule: Schedule | None = None) -> Self:
        """Learn from spans that do not overlap. The weights are the mean over the later half of the passes."""
        return cls.fit_in_parts([(features, spans)], type_count, schedule or Schedule())

    @classmethod
    def fit_in_parts(cls, parts: Sequence[tuple[Features, Spans]], type_count: int, schedule: Schedule) -> Self:
        """As `fit`, with no copy of all the data. Sequences are shuffled only within a part, so deal them at random."""
        places = range(len(parts[0][0].columns))
        columns = (np.concatenate([features.salted(place) for features, _ in parts]) for place in places)
        index = KeyIndex(np.concatenate([_frequent_keys(column, schedule.least_count) for column in columns]))
        rows = [_rows(index, features) for features, _ in parts]
        size, allowed = label_count(type_count), allowed_transitions(type_count)
        shapes = (len(index.keys), size), (size, parts[0][0].vector_matrix().shape[1]), (size, size)
        weights, mean, squares = (
            _Weights(*(np.full(shape, value, np.float32) for shape in shapes)) for value in (0, 0, FIRST_SQUARES)
        )
        random = np.random.default_rng(schedule.seed)
        averaged = range(schedule.passes // 2, schedule.passes)
        for done in range(schedule.passes):
            for at in random.permutation(len(parts)):
                features, spans = parts[at]
                tokens = rows[at], features.vector_matrix(), label_tokens(spans, len(rows[at])), features.offsets
                order = random.permutation(len(features.offsets) - 1)
                _one_pass(weights, squares, allowed, *tokens, order, schedule, random)
            if done in averaged:
                for total, part in zip(mean, weights, strict=True):
                    total += part / len(averaged)
        kept = np.abs(mean.keys).max(axis=1) >= schedule.least_weight
        rounded = np.round(mean.keys[kept] / WEIGHT_STEP) * WEIGHT_STEP
        return cls(KeyIndex(index.keys[kept]), mean._replace(keys=rounded))

    @property
    def type_count(self) -> int:
        return len(self.weights.transitions) // LABELS_PER_TYPE

    def scores(self, features: Features) -> Floats:
        """The log score of each label at each token."""
        vectors = features.vector_matrix()
        if vectors.shape[1] != self.weights.vectors.shape[1]:
            raise ValueError(f"Vectors of {vectors.shape[1]} numbers, fitted on {self.weights.vectors.shape[1]}")
        scores: Floats = _scores(self.weights, _rows(self.index, features), vectors)
        return scores

    def lattice(self, features: Features, temperature: float = 1.0) -> SpanLattice:
        """The posterior over spans. A temperature above 1 makes it less sure."""
        transitions = self.weights.transitions.astype(np.float64)
        return SpanLattice.from_scores(self.scores(features) / temperature, transitions / temperature, features.offsets)

    def to_parts(self) -> Parts:
        return {
            "keys": self.index.keys,
            "key_weights": np.round(self.weights.keys / WEIGHT_STEP).astype(np.int16),
            "vector_weights": self.weights.vectors,
            "transitions": self.weights.transitions,
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        matrices = parts["key_weights"] * WEIGHT_STEP, parts["vector_weights"], parts["transitions"]
        weights = _Weights(*(np.array(matrix, np.float32, order="C") for matrix in matrices))
        size = label_count(len(weights.transitions) // LABELS_PER_TYPE)
        shapes = weights.keys.shape, weights.vectors.shape[:-1], weights.transitions.shape
        if shapes != ((len(parts["keys"]), size), (size,), (size, size)):
            raise ValueError("the tagger's weights do not fit together")
        return cls(KeyIndex(parts["keys"]), weights)


def _frequent_keys(column: Keys, least_count: int) -> Keys:
    keys, counts = np.unique(column, return_counts=True)
    return keys.compress((counts >= least_count) & (keys != ABSENT))


def _rows(index: KeyIndex, features: Features) -> NDArray[np.int32]:
    return np.stack([index.find(features.salted(place)) for place in range(len(features.columns))], axis=1)


@njit(cache=True, nogil=True, fastmath=True)
def _scores(weights: _Weights, rows: NDArray[np.int32], vectors: Matrix) -> Floats:
    scores = np.empty((len(rows), len(weights.transitions)))
    for t in range(len(rows)):
        for label in range(scores.shape[1]):
            total = np.float32(0)
            for dimension in range(vectors.shape[1]):
                total += weights.vectors[label, dimension] * vectors[t, dimension]
            scores[t, label] = total
        for row in rows[t]:
            if row >= 0:
                for label in range(scores.shape[1]):
                    scores[t, label] += weights.keys[row, label]
    return scores


@njit(cache=True, nogil=True, fastmath=True)
def _one_pass(
    weights: _Weights,
    squares: _Weights,
    allowed: NDArray[np.bool_],
    rows: NDArray[np.int32],
    vectors: Matrix,
    labels: Integers,
    offsets: Integers,
    order: Integers,
    schedule: Schedule,
    random: np.random.Generator,
) -> None:
    """One AdaGrad step for each sequence, on its negative log likelihood."""
    for sequence in order:
        start, stop = offsets[sequence], offsets[sequence + 1]
        if start == stop:
            continue
        shown = rows[start:stop].copy()
        for t in range(len(shown)):
            for column in range(shown.shape[1]):
                if random.random() < schedule.dropout:
                    shown[t, column] = -1
        emit = _scores(weights, shown, vectors[start:stop])
        errors, transition_errors = _errors(emit, weights.transitions, allowed, labels[start:stop])
        vector_errors = np.zeros_like(weights.vectors)
        for t in range(len(shown)):
            if errors[t, labels[start + t]] < -NEGLIGIBLE_ERROR:
                for row in shown[t]:
                    if row >= 0:
                        _step(weights.keys[row], squares.keys[row], errors[t], schedule.rate)
                _add_outer(vector_errors, errors[t], vectors[start + t])
        for label in range(len(allowed)):
            _step(weights.vectors[label], squares.vectors[label], vector_errors[label], schedule.vector_rate)
            _step(weights.transitions[label], squares.transitions[label], transition_errors[label], schedule.rate)


@njit(cache=True, nogil=True, fastmath=True)
def _errors(emit: Floats, transitions: Matrix, allowed: NDArray[np.bool_], labels: Integers) -> tuple[Matrix, Matrix]:
    """Expected less observed counts of each token's labels, and of the transitions."""
    size = len(allowed)
    move, alpha, beta = np.zeros((size, size)), np.empty_like(emit), np.empty_like(emit)
    for before in range(size):
        for label in range(size):
            if allowed[before, label]:
                move[before, label] = np.exp(transitions[before, label])
    forward_backward(emit, move, alpha, beta)
    errors, moved = np.empty(emit.shape, np.float32), np.zeros((size, size), np.float32)
    for t in range(len(emit)):
        for label in range(size):
            errors[t, label] = alpha[t, label] * beta[t, label] - (label == labels[t])
        if t:
            for before in range(size):
                for label in range(size):
                    moved[before, label] += alpha[t - 1, before] * move[before, label] * emit[t, label] * beta[t, label]
            moved[labels[t - 1], labels[t]] -= 1
    for label in range(size):
        moved[OUTSIDE, label] += errors[0, label]
        moved[label, OUTSIDE] += errors[-1, label]
    return errors, moved


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _add_outer(total: Matrix, left: Matrix, right: Matrix) -> None:
    for row in range(len(left)):
        for column in range(len(right)):
            total[row, column] += left[row] * right[column]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _step(weights: Matrix, squares: Matrix, gradient: Matrix, rate: float) -> None:
    for at in range(len(gradient)):
        squares[at] += gradient[at] * gradient[at]
        weights[at] -= np.float32(rate) * gradient[at] / np.sqrt(squares[at])
