"""The patterns of some snippets: the inner nodes of their PAT tree, read off a suffix array (section 3)."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.spoken.beams import Integers
from onoma.methods.spoken.codes import EDGE, Codes, from_units
from onoma.methods.spoken.index import Places, suffix_array
from onoma.methods.spoken.lattice import MAX_SYLLABLES

SHORTEST = 2


def find_patterns(text: Codes) -> Integers:
    """Rows of a place, a length and a frequency, for each repeated string that not always goes on the same way."""
    return np.asarray(_inner_nodes(text, suffix_array(text))) if len(text) else np.zeros((0, 3), np.int64)


def pattern_texts(text: Codes, patterns: Integers) -> list[str]:
    return [from_units(text[place : place + length]) for place, length, _ in patterns.tolist()]


@njit(cache=True, nogil=True)
def _inner_nodes(text: Codes, order: Places) -> Integers:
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
