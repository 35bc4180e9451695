"""How much less a part says for being common in the list at hand, which the model cannot know: محمد, or 大学.

A stranger's name is taken to come from the model's idea of a name, or else from the list. So a part of the query loses
ln(1 + share x Bayes factor), for whichever of the listed parts that were linked to it makes that largest.
"""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.bilingual.links import COPIED, NO_CUT, Links
from onoma.methods.bilingual.model import LatinNames, NativeNames
from onoma.methods.common.feature_keys import KeyIndex, Keys, joined
from onoma.methods.common.ragged import Indices, owners, spread

Floats = NDArray[np.float64]

PIECES_OF_A_PART = 3  # at most, between the places where a native part may end
LEAST_LIST = 200  # words; a shorter list is taken as part of one that long


class Commonness:
    def __init__(self, names: NativeNames | LatinNames) -> None:
        self._letters, self._is_latin = names.letters, isinstance(names, LatinNames)
        cuts, most = names.letters.bounds, 1
        if isinstance(names, NativeNames):
            cuts, most = np.flatnonzero(np.append(names.arrays.cuts, 0) > NO_CUT), PIECES_OF_A_PART
        first, more = spread(np.minimum(np.arange(len(cuts) - 1, 0, -1), most))
        starts, stops, rows = cuts[first], cuts[first + more + 1], owners(names.letters.offsets)
        within = rows[starts] == rows[stops - 1]
        keys, counts = np.unique(names.letters.keys(starts[within], stops[within]), return_counts=True)
        # One occurrence may be the very name that is looked for.
        self._index = KeyIndex(keys[counts > 1])
        self._shares = np.append((counts[counts > 1] - 1) / max(len(cuts), LEAST_LIST), 0)

    def discounts(self, parts: Links, queries: Indices, listed: Indices) -> Floats:
        """What to take off the weight of each pair of a query and a listed name. A query's pairs must all be here."""
        parts = parts[parts["how"] <= COPIED]
        shares = self._shares[self._index.find(self._listed_keys(parts, listed[parts["pair"]]))]
        typed = (parts[name] for name in (("start", "stop") if self._is_latin else ("word", "word_stop")))
        distinct, spans = np.unique(joined(queries[parts["pair"]], *typed), return_inverse=True)
        ratios = np.zeros(len(distinct))
        np.maximum.at(ratios, spans, shares * np.exp(parts["weight"], dtype=np.float64))
        return np.asarray(np.bincount(parts["pair"], np.log1p(ratios[spans]), len(listed)))

    def _listed_keys(self, parts: Links, names: Indices) -> Keys:
        letters = self._letters
        if self._is_latin:
            return letters.keys(
                *(letters.bounds[letters.word_offsets[names] + parts[at]] for at in ("word", "word_stop"))
            )
        return letters.keys(*(letters.offsets[names] + parts[at] for at in ("start", "stop")))
