"""Cuts Chinese text into the words of a dictionary."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.span_lattice import Integers

Entries = NDArray[np.int32]  # [place, n]: the dictionary's entry for the n characters from that place on, or -1

LONGEST_WORD = 12


@njit(cache=True, nogil=True)
def likeliest_words(entries: Entries, count: Integers, total: int) -> Integers:
    """The bounds of the words in the segmentation that a unigram model likes best."""
    length = np.ones(len(entries), np.int64)
    best = np.zeros(LONGEST_WORD + len(entries))
    for start in range(len(entries) - 1, -1, -1):
        best[start] = -np.inf
        for size in range(1, LONGEST_WORD + 1):
            if size == 1 or entries[start, size] >= 0:
                # Whole numbers keep the sums exact, so that a tie falls the same way wherever a text stands.
                score = best[start + size] + np.round(16 * np.log((count[entries[start, size]] + 1) / total))
                if score >= best[start]:
                    best[start], length[start] = score, size
    bounds = [0]
    while bounds[-1] < len(entries):
        bounds.append(bounds[-1] + length[bounds[-1]])
    return np.array(bounds)
