"""Minimum error rate training, with the exact line search of Och (2003)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from onoma.methods.alignment.names import Floats

MOST_PASSES = 4
BEYOND = 0.1  # how far past the outermost crossing a step goes


class Hypotheses(NamedTuple):
    """The answers that one sentence may get."""

    features: Floats  # [hypothesis, feature]
    errors: Floats


def errors_of(sentences: Sequence[Hypotheses], weights: Floats) -> float:
    return float(sum(each.errors[np.argmax(each.features @ weights)] for each in sentences))


def optimize(sentences: Sequence[Hypotheses], weights: Floats) -> Floats:
    """Move along each axis in turn, for as long as that lowers the errors."""
    errors = errors_of(sentences, weights)
    for _ in range(MOST_PASSES):
        before = errors
        for axis in np.eye(len(weights)):
            step, fewer = line_search(sentences, weights, axis)
            if fewer < errors:
                weights, errors = weights + step * axis, fewer
        if errors == before:
            break
    return weights


def line_search(sentences: Sequence[Hypotheses], weights: Floats, direction: Floats) -> tuple[float, float]:
    """The step along `direction` with the fewest errors, the shortest of equals, and their number."""
    errors, crossings = 0.0, [(0.0, 0.0)]
    for each in sentences:
        envelope = _upper_envelope(each.features @ weights, each.features @ direction)
        errors += each.errors[envelope[0][1]]
        crossings += [(at, each.errors[new] - each.errors[old]) for (_, old), (at, new) in pairwise(envelope)]
    places, changes = np.array(crossings).T
    places, which = np.unique(places.round(9), return_inverse=True)
    totals = errors + np.cumsum([0, *np.bincount(which, changes)])
    steps = np.concatenate([[places[0] - BEYOND], (places[:-1] + places[1:]) / 2, [places[-1] + BEYOND]])
    best = np.lexsort((np.abs(steps), totals))[0]
    return float(steps[best]), float(totals[best])


def _upper_envelope(offsets: Floats, slopes: Floats) -> list[tuple[float, int]]:
    """From left to right, the step from which each line that is ever highest is so."""
    envelope: list[tuple[float, int]] = []
    offset, slope = offsets.tolist(), slopes.round(9).tolist()
    for line in np.lexsort((-offsets, slopes.round(9))).tolist():
        if envelope and slope[line] == slope[envelope[-1][1]]:
            continue
        crossing = -np.inf
        while envelope:
            since, top = envelope[-1]
            crossing = (offset[top] - offset[line]) / (slope[line] - slope[top])
            if crossing > since:
                break
            envelope.pop()
        envelope.append((crossing, line))
    return envelope
