"""The posterior of a linear-chain CRF over typed spans, by the scaled forward-backward algorithm.

Label 0 is "outside"; each type then has four labels: first, inner and last token of a span, and a one-token span.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

OUTSIDE, FIRST, INNER, LAST, SINGLE = range(5)
LABELS_PER_TYPE = 4
LOWEST_SCORE = -60.0  # below a token's best label; keeps every allowed path above zero


class Spans(NamedTuple):
    """Typed spans. Places count tokens from the start of the first sequence; `stop` is exclusive."""

    start: Integers
    stop: Integers
    type: Integers

    @staticmethod
    def none() -> "Spans":
        return Spans(*np.empty((3, 0), np.int64))

    @staticmethod
    def joined(parts: "Sequence[Spans]") -> "Spans":
        return Spans._make(np.concatenate(columns) for columns in zip(*parts, strict=True))

    def strictly_hold(self, places: Integers) -> NDArray[np.bool_]:
        """Whether each place between tokens lies inside one of these spans, which are in order and do not overlap."""
        return np.asarray(np.searchsorted(self.start, places) > np.searchsorted(self.stop, places, side="right"))

    def take(self, which: Integers | NDArray[np.bool_]) -> "Spans":
        return Spans(self.start[which], self.stop[which], self.type[which])


def label_count(type_count: int) -> int:
    return 1 + LABELS_PER_TYPE * type_count


def allowed_transitions(type_count: int) -> NDArray[np.bool_]:
    """Which label may follow which. A sequence starts and ends as if it stood between two outside tokens."""
    kind, role = np.divmod(np.arange(label_count(type_count)) - 1, LABELS_PER_TYPE)
    leaves_open = (kind >= 0) & np.isin(role + 1, (FIRST, INNER))
    continues = (kind >= 0) & np.isin(role + 1, (INNER, LAST))
    return np.where(leaves_open[:, None], continues & (kind[:, None] == kind), ~continues)


@njit(cache=True, nogil=True)
def label_tokens(spans: Spans, token_count: int) -> Integers:
    """The label of each token, given spans that do not overlap."""
    labels = np.zeros(token_count, np.int64)
    for at in range(len(spans.start)):
        start, stop, base = spans.start[at], spans.stop[at], LABELS_PER_TYPE * spans.type[at]
        labels[start:stop] = base + INNER
        labels[start] = base + FIRST
        labels[stop - 1] = base + (SINGLE if stop - start == 1 else LAST)
    return labels


@njit(cache=True, nogil=True, fastmath=True)
def forward_backward(emit: Floats, move: Floats, alpha: Floats, beta: Floats) -> None:
    """Fill `alpha` and `beta` for one sequence, so that their product is each label's marginal.

    `emit` arrives as log scores and leaves as factors, already divided by each step's scale.
    """
    length, labels = emit.shape
    arrivals = move.T.copy()
    for t in range(length):
        best, total = emit[t].max(), 0.0
        for label in range(labels):
            arriving = arrivals[label, OUTSIDE]
            if t:
                arriving = 0.0
                for before in range(labels):
                    arriving += alpha[t - 1, before] * arrivals[label, before]
            emit[t, label] = np.exp(max(emit[t, label] - best, LOWEST_SCORE))
            if t == length - 1:
                emit[t, label] *= move[label, OUTSIDE]
            alpha[t, label] = arriving * emit[t, label]
            total += alpha[t, label]
        for label in range(labels):
            alpha[t, label] /= total
            emit[t, label] /= total
    beta[length - 1 :] = 1.0
    for t in range(length - 2, -1, -1):
        for label in range(labels):
            leaving = 0.0
            for after in range(labels):
                leaving += move[label, after] * emit[t + 1, after] * beta[t + 1, after]
            beta[t, label] = leaving


@njit(cache=True, nogil=True)
def _sweep(emit: Floats, move: Floats, offsets: Integers) -> tuple[Floats, Floats]:
    alpha, beta = np.empty_like(emit), np.empty_like(emit)
    for sequence in range(len(offsets) - 1):
        start, stop = offsets[sequence], offsets[sequence + 1]
        forward_backward(emit[start:stop], move, alpha[start:stop], beta[start:stop])
    return alpha, beta


def label_marginals(scores: Floats, move: Floats, offsets: Integers) -> Floats:
    """The probability of each token's labels in any chain whose label 0 stands before and after each sequence."""
    alpha, beta = _sweep(scores.copy(), move, offsets)
    return np.asarray(alpha * beta)


class _Tables(NamedTuple):
    emit: Floats
    move: Floats
    alpha: Floats
    beta: Floats


@dataclass(frozen=True)
class SpanLattice:
    """Every way to tag some sequences, with its probability."""

    tables: _Tables

    @classmethod
    def from_scores(cls, scores: Floats, transitions: Floats, offsets: Integers) -> "SpanLattice":
        """From the log scores of each token's labels, and of each label following another."""
        emit = np.array(scores, np.float64)
        move = np.exp(transitions, dtype=np.float64) * allowed_transitions(len(transitions) // LABELS_PER_TYPE)
        return cls(_Tables(emit, move, *_sweep(emit, move, offsets)))

    def probability(self, spans: Spans) -> Floats:
        """The probability that each span is tagged with exactly these bounds and this type."""
        return np.asarray(_probabilities(self.tables, spans))

    def likely_spans(self, least: float) -> tuple[Spans, Floats]:
        """Every span whose probability is at least `least` (above 0), in order of place. They may overlap."""
        spans = Spans(*np.ascontiguousarray(_likely_spans(self.tables, least).T))
        return spans, self.probability(spans)


@njit(cache=True, nogil=True)
def _probabilities(tables: _Tables, spans: Spans) -> Floats:
    emit, move, alpha, beta = tables
    result = np.empty(len(spans.start))
    for at in range(len(result)):
        start, stop, base = spans.start[at], spans.stop[at], LABELS_PER_TYPE * spans.type[at]
        label = base + (SINGLE if stop - start == 1 else FIRST)
        mass = alpha[start, label]
        for t in range(start + 1, stop):
            following = base + (LAST if t == stop - 1 else INNER)
            mass *= move[label, following] * emit[t, following]
            label = following
        result[at] = min(mass * beta[stop - 1, label], 1.0)
    return result


@njit(cache=True, nogil=True)
def _likely_spans(tables: _Tables, least: float) -> Integers:
    emit, move, alpha, beta = tables
    found = []
    for start in range(len(emit)):
        for kind in range(emit.shape[1] // LABELS_PER_TYPE):
            base = LABELS_PER_TYPE * kind
            if alpha[start, base + SINGLE] * beta[start, base + SINGLE] >= least:
                found.append((start, start + 1, kind))
            t, label = start, base + FIRST
            mass = alpha[start, label]
            # No span is open at the last token of a sequence, so this stops there at the latest.
            while mass * beta[t, label] >= least:
                t += 1
                if mass * move[label, base + LAST] * emit[t, base + LAST] * beta[t, base + LAST] >= least:
                    found.append((start, t + 1, kind))
                mass *= move[label, base + INNER] * emit[t, base + INNER]
                label = base + INNER
    table = np.empty((len(found), 3), np.int64)
    for at in range(len(found)):
        table[at, 0], table[at, 1], table[at, 2] = found[at]
    return table


def keep_disjoint(start: Integers, stop: Integers, score: Floats) -> NDArray[np.bool_]:
    """Which spans remain when, from the best score down, each one that overlaps a kept one is dropped."""
    return np.asarray(_keep_in_order(start, stop, np.argsort(-score, kind="stable"), int(stop.max(initial=0))))


@njit(cache=True, nogil=True)
def _keep_in_order(start: Integers, stop: Integers, order: Integers, size: int) -> NDArray[np.bool_]:
    taken, kept = np.zeros(size, np.bool_), np.zeros(len(order), np.bool_)
    for at in order:
        if not taken[start[at] : stop[at]].any():
            taken[start[at] : stop[at]] = True
            kept[at] = True
    return kept
