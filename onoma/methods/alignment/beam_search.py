"""Beam search for the best set of pairs of which no two overlap on either side (the paper's diagram 1, step C)."""

import numpy as np
from numba import njit

from onoma.methods.alignment.names import Floats
from onoma.methods.common.ragged import Indices

NO_PAIR = -1


def best_sets(bounds: Indices, gains: Floats, most: Indices, width: int) -> list[Indices]:
    """For each row that has candidates, the final beam, best first: [set, place] -> a candidate, or `NO_PAIR`.

    A set is worth the sum of its `gains`, and has at most `most[row]` pairs.
    """
    order = np.lexsort((-gains, bounds[:, 0]))
    rows = np.split(order, np.flatnonzero(np.diff(bounds[order, 0])) + 1) if len(order) else []
    return [_search(bounds, gains, row, min(most[bounds[row[0], 0]], len(row)), width) for row in rows]


def best_pairs(bounds: Indices, gains: Floats, most: Indices, width: int) -> Indices:
    """The candidates of each row's best set, in order of place."""
    chosen = np.concatenate([np.empty(0, np.int64), *(beam[0] for beam in best_sets(bounds, gains, most, width))])
    chosen = chosen[chosen != NO_PAIR]
    return np.asarray(chosen[np.lexsort((bounds[chosen, 1], bounds[chosen, 0]))])


@njit(cache=True, nogil=True)
def _search(bounds: Indices, gains: Floats, candidates: Indices, most: int, width: int) -> Indices:
    """Take the candidates from the best down. Each set of the beam may stay as it is, or grow by the candidate."""
    sets = np.full((1, most), NO_PAIR, np.int64)
    sizes, worth = np.zeros(1, np.int64), np.zeros(1)
    for new in candidates:
        parents, options = np.empty(2 * len(sets), np.int64), np.empty(2 * len(sets))
        count = len(sets)
        for at in range(len(sets)):
            parents[at], options[at] = at, worth[at]
            if sizes[at] < most and not _clashes(bounds, sets[at, : sizes[at]], new):
                parents[count], options[count] = at, worth[at] + gains[new]
                count += 1
        if count == len(sets):
            continue
        kept, staying = np.argsort(-options[:count], kind="mergesort")[:width], len(sets)
        sets, sizes, worth = sets[parents[kept]], sizes[parents[kept]], options[kept]
        for at in range(len(kept)):
            if kept[at] >= staying:
                sets[at, sizes[at]] = new
                sizes[at] += 1
    return sets


@njit(cache=True, nogil=True)
def _clashes(bounds: Indices, chosen: Indices, new: int) -> bool:
    for old in chosen:
        for start in (1, 3):
            if bounds[old, start] < bounds[new, start + 1] and bounds[new, start] < bounds[old, start + 1]:
                return True
    return False
