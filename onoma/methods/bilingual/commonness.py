"""How much less a part says for being common in the list at hand, which the model cannot know: محمد, or 大学.

The probability of the part's characters in a random name becomes the model's own plus that in the list.
"""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Indices, owners, spread
from onoma.methods.bilingual.links import COPIED, NO_CUT, Links
from onoma.methods.bilingual.model import LatinNames, NativeNames
from onoma.methods.common.feature_keys import KeyIndex, Keys, joined

Floats = NDArray[np.float64]

PIECES_OF_A_PART = 3  # at most, between the places where a part may end
LEAST_LIST = 200  # words; a shorter list is taken as part of one that long


class NativeCounts:
    def __init__(self, names: NativeNames) -> None:
        self._names = names
        cuts = np.append(np.flatnonzero(names.arrays.cuts > NO_CUT), len(names.arrays.cuts))
        first, more = spread(np.minimum(len(cuts) - 1 - np.arange(len(cuts) - 1), PIECES_OF_A_PART))
        starts, stops, rows = cuts[first], cuts[first + more + 1], owners(names.letters.offsets)
        within = rows[starts] == rows[stops - 1]
        self._index, self._shares = _shares(names.letters.keys(starts[within], stops[within]), len(cuts))
        self._background = np.concatenate([[0], np.cumsum(names.arrays.background, dtype=np.float64)])

    def discounts(self, parts: Links, _: Indices, listed: Indices) -> Floats:
        """What to take off each pair's weight."""
        parts = parts[parts["how"] <= COPIED]
        first = self._names.letters.offsets[listed[parts["pair"]]]
        starts, stops = first + parts["start"], first + parts["stop"]
        shares = self._shares[self._index.find(self._names.letters.keys(starts, stops))]
        ratios = shares * np.exp(np.minimum(self._background[starts] - self._background[stops], 100))
        return np.asarray(np.bincount(parts["pair"], np.log1p(ratios), len(listed)))


class LatinCounts:
    """The list has no native characters, so their probability is told by the commonest word linked to them."""

    def __init__(self, names: LatinNames) -> None:
        self._letters = names.letters
        self._keys = names.letters.keys(names.letters.bounds[:-1], names.letters.bounds[1:])
        self._index, self._shares = _shares(self._keys, len(self._keys))

    def discounts(self, parts: Links, queries: Indices, listed: Indices) -> Floats:
        parts = parts[parts["how"] <= COPIED]
        first = self._letters.word_offsets[listed[parts["pair"]]]
        ends = (self._keys[first + word] for word in (parts["word"], parts["word_stop"] - 1))
        shares = np.minimum(*(self._shares[self._index.find(keys)] for keys in ends))
        _, spans = np.unique(joined(queries[parts["pair"]], parts["start"], parts["stop"]), return_inverse=True)
        ratios = np.zeros(spans.max(initial=0) + 1)
        single = parts["word_stop"] - parts["word"] == 1
        np.maximum.at(ratios, spans, single * shares * np.exp(np.minimum(parts["weight"], 80), dtype=np.float64))
        return np.asarray(np.bincount(parts["pair"], np.log1p(ratios[spans]), len(listed)))


def _shares(keys: Keys, total: int) -> tuple[KeyIndex, Floats]:
    """The share of each key, without one occurrence, which may be the very name that is looked for; then 0."""
    distinct, counts = np.unique(keys, return_counts=True)
    return KeyIndex(distinct[counts > 1]), np.append((counts[counts > 1] - 1) / max(total, LEAST_LIST), 0)
