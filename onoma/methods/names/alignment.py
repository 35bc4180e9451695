"""The likelihood that a listed name was typed as a query, summed over the ordered alignments of their tokens.

Each listed token is kept or dropped, by its place in the name. A kept one is typed by the token model of `spelling`.
A query token that comes from none is a stray, drawn by its frequency. The kernels take `gains[i, j]`: how much better
listed token j explains query token i than a stray does. They give the likelihood relative to that of all strays.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.names.habits import ARABIC, AS_LISTED, LISTED_SURNAME_FIRST, OTHER_ORDER, SURNAME_FIRST, Floats

UNALIGNED = -1


@njit(cache=True, nogil=True)
def order_kind(order: int, count: int) -> int:
    """Orders 0 to count - 1 are the rotations of a query's tokens; order `count` swaps its ends."""
    if order <= 1:
        return SURNAME_FIRST if order else AS_LISTED
    return LISTED_SURNAME_FIRST if order == count - 1 else OTHER_ORDER


@njit(cache=True, nogil=True, inline="always")
def in_order(order: int, count: int, place: int) -> int:
    """Which query token stands at `place` once the query is put into the listed order."""
    if order < count:
        return place + order - (count if place + order >= count else 0)
    return count - 1 - place if place in (0, count - 1) else place


@njit(cache=True, nogil=True, inline="always")
def ordered_likelihood(gains: Floats, count: int, length: int, kept: Floats, order: int, sums: Floats) -> float:
    """For `count` query tokens in one order and `length` listed ones. `sums` is room to work in."""
    for place in range(count + 1):
        sums[place] = 1.0  # over the alignments of the listed tokens so far with the first `place` query tokens
    for j in range(length):
        keep = kept[j]
        aligned = 0.0
        for place in range(count):
            before = sums[place]
            sums[place] = (1 - keep) * before + keep * aligned
            aligned += before * gains[in_order(order, count, place), j]
        sums[count] = (1 - keep) * sums[count] + keep * aligned
    return float(sums[count])


@njit(cache=True, nogil=True, inline="always")
def likelihood(
    gains: Floats, count: int, length: int, kept: Floats, script: int, orders: Floats, sums: Floats
) -> tuple[float, int]:
    """That of the likeliest order, and the order."""
    best, best_order = 0.0, 0
    for order in range(1 if script == ARABIC else count + (count > 2)):
        prior = 1.0 if script == ARABIC or count == 1 else orders[order_kind(order, count)]
        found = prior * ordered_likelihood(gains, count, length, kept, order, sums)
        if found > best:
            best, best_order = found, order
    return best, best_order


@njit(cache=True, nogil=True)
def best_alignment(
    gains: Floats, count: int, length: int, kept: Floats, order: int, table: Floats, sources: NDArray[np.int8]
) -> None:
    """Write into `sources` the listed token that each query token most likely came from, or UNALIGNED."""
    for place in range(count + 1):
        table[place, 0] = 1.0
    for j in range(length):
        table[0, j + 1] = table[0, j] * (1 - kept[j])
        for place in range(count):
            aligned = table[place, j] * kept[j] * gains[in_order(order, count, place), j]
            table[place + 1, j + 1] = max(aligned, table[place + 1, j] * (1 - kept[j]), table[place, j + 1])
    j = length
    for place in range(count - 1, -1, -1):
        while j > 0 and table[place + 1, j] == table[place + 1, j - 1] * (1 - kept[j - 1]):
            j -= 1
        is_stray = j == 0 or table[place + 1, j] == table[place, j]
        j -= not is_stray
        sources[in_order(order, count, place)] = UNALIGNED if is_stray else j
