"""The characters that a model knows, and how likely each is after another in a name picked at random."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
from anyascii import anyascii
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Letters
from onoma.methods.common.feature_keys import KeyIndex, joined
from onoma.methods.common.folding import code_points

Ids = NDArray[np.int32]

UNKNOWN = 0  # the id of every character that is not listed
WORD_START = -1
LEAST_BIGRAM_COUNT = 2
DISCOUNT = 0.9
PRIOR_SHARE = 0.1  # of the unigram probability, which comes from the language at large and not from the names


@dataclass(frozen=True)
class Alphabet:
    """`characters`: character, syllable, probability; sorted, from `UNKNOWN` on. `bigrams`: before, after, count."""

    characters: pa.Table
    bigrams: pa.Table

    @classmethod
    def fit(cls, names: Letters, readings: pa.Table) -> Self:
        """`readings` has a row for each way to read a character: character, syllable, count."""
        syllable_of, commonness = {"\0": ""}, {"\0": 1.0}
        for row in readings.sort_by("count").to_pylist():
            syllable_of[row["character"]] = row["syllable"]
            commonness[row["character"]] = commonness.get(row["character"], 0.0) + row["count"]
        listed = sorted({*syllable_of, *map(chr, np.unique(names.codes))})
        ids = np.searchsorted([ord(character) for character in listed], names.codes)
        prior = np.array([commonness.get(character, 1.0) for character in listed])
        seen = np.bincount(ids, minlength=len(listed)) / max(len(ids), 1)
        characters = {
            "character": listed,
            "syllable": [syllable_of.get(character, anyascii(character).lower()) for character in listed],
            "probability": (PRIOR_SHARE * prior / prior.sum() + (1 - PRIOR_SHARE) * seen).astype(np.float32),
        }
        pairs = pa.table({"before": _before(ids, names).astype(np.int32), "after": ids.astype(np.int32)})
        counts = pairs.group_by(["before", "after"], use_threads=False).aggregate([([], "count_all")])
        counts = counts.rename_columns(["before", "after", "count"])
        counts = counts.filter(counts["count"].to_numpy() >= LEAST_BIGRAM_COUNT)
        return cls(pa.table(characters), counts.sort_by([("before", "ascending"), ("after", "ascending")]))

    def __len__(self) -> int:
        return len(self.characters)

    @cached_property
    def probabilities(self) -> NDArray[np.float32]:
        return np.array(self.characters["probability"], np.float32)

    @cached_property
    def syllables(self) -> Ids:
        """For each character, a number that it shares with those that are read like it."""
        return np.array(self.characters["syllable"].combine_chunks().dictionary_encode().indices, np.int32)

    def ids(self, codes: NDArray[np.int32]) -> Ids:
        places = np.minimum(np.searchsorted(self._codes, codes), len(self) - 1)
        return np.where(self._codes[places] == codes, places, UNKNOWN).astype(np.int32)

    def background(self, names: Letters) -> NDArray[np.float64]:
        """ln P(character | the one before it), by absolute discounting."""
        ids = self.ids(names.codes)
        before = _before(ids, names)
        index, discounted, left_over = self._bigram_model
        direct = discounted[index.find(joined(before, ids))]
        return np.asarray(np.log(direct + left_over[before] * self.probabilities[ids]))

    @cached_property
    def _codes(self) -> NDArray[np.int32]:
        return code_points(self.characters["character"])[1]

    @cached_property
    def _bigram_model(self) -> tuple[KeyIndex, NDArray[np.float64], NDArray[np.floating]]:
        before, after, counts = (self.bigrams[name].to_numpy() for name in ("before", "after", "count"))
        contexts = before % (len(self) + 1)
        # Each kept bigram also stands for about two that were seen once and left out.
        totals = np.bincount(contexts, counts + LEAST_BIGRAM_COUNT, len(self) + 1)
        discounted = (counts - DISCOUNT) / totals[contexts]
        left_over = 1.0 - np.bincount(contexts, discounted, len(self) + 1)
        return KeyIndex(joined(before, after)), np.append(discounted, 0), left_over


def _before(ids: NDArray[np.integer], names: Letters) -> NDArray[np.int64]:
    return np.where(names.opens, WORD_START, np.roll(ids, 1)).astype(np.int64)
