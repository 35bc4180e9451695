"""The patterns of some snippets: the inner nodes of their PAT tree, read off a suffix array (section 3)."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.spoken.beams import Integers
from onoma.methods.spoken.codes import EDGE, Codes, from_units
from onoma.methods.spoken.lattice import MAX_SYLLABLES

SHORTEST = 2
CODES_PER_KEY = 4


def find_patterns(text: Codes) -> Integers:
    """Rows of a place, a length and a frequency, for each repeated string that not always goes on the same way."""
    return np.asarray(_inner_nodes(text, _sorted_suffixes(text)))


def pattern_texts(text: Codes, patterns: Integers) -> list[str]:
    return [from_units(text[place : place + length]) for place, length, _ in patterns.tolist()]


@njit(cache=True, nogil=True)
def _sorted_suffixes(text: Codes) -> Integers:
    """As far as a name can be long. For a text this short, divsufsort's set-up takes many times as long."""
    order, keys = np.flatnonzero(text != EDGE), np.zeros(len(text) + 1, np.uint64)
    for at in range(len(text) - 1, -1, -1):
        if text[at] != EDGE:
            keys[at] = np.uint64(text[at]) << np.uint64(48) | keys[at + 1] >> np.uint64(16)
    unsorted = [(0, len(order), 0)]
    while unsorted:
        first, last, depth = unsorted.pop()
        order[first:last] = order[first:last][np.argsort(keys[order[first:last] + depth])]
        tied = first
        for at in range(first + 1, last + 1):
            key = keys[order[tied] + depth]
            if at == last or keys[order[at] + depth] != key:
                if at - tied > 1 and key & np.uint64(0xFFFF) and depth + CODES_PER_KEY < MAX_SYLLABLES:
                    unsorted.append((tied, at, depth + CODES_PER_KEY))
                tied = at
    return order


@njit(cache=True, nogil=True)
def _inner_nodes(text: Codes, order: Integers) -> Integers:
    nodes, count = np.empty((len(order), 3), np.int64), 0
    open_nodes = [(0, 0)]  # each with its length, and the first suffix under it
    for at in range(1, len(order) + 1):
        shared, first = 0, at - 1
        while at < len(order) and shared < MAX_SYLLABLES:
            if text[order[at] + shared] != text[order[at - 1] + shared] or text[order[at] + shared] == EDGE:
                break
            shared += 1
        while shared < open_nodes[-1][0]:
            length, first = open_nodes.pop()
            if length >= SHORTEST:
                nodes[count, 0], nodes[count, 1], nodes[count, 2] = order[first], length, at - first
                count += 1
        if shared > open_nodes[-1][0]:
            open_nodes.append((shared, first))
    return nodes[:count]


@njit(cache=True, nogil=True)
def edit_distances(query: Codes, text: Codes, patterns: Integers) -> NDArray[np.int64]:
    """RapidFuzz would need each of a query's tens of thousands of patterns as a Python string."""
    distances, row = np.empty(len(patterns), np.int64), np.empty(len(query) + 1, np.int64)
    for pattern in range(len(patterns)):
        for at in range(len(row)):
            row[at] = at
        for code in text[patterns[pattern, 0] : patterns[pattern, 0] + patterns[pattern, 1]]:
            diagonal = row[0]
            row[0] += 1
            for at in range(1, len(row)):
                diagonal, row[at] = row[at], min(diagonal + (query[at - 1] != code), row[at] + 1, row[at - 1] + 1)
        distances[pattern] = row[-1]
    return distances
