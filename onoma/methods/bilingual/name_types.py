"""The type that a name's keywords and shape suggest (Chen, Yang and Lin 2003, section 5), by naive Bayes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Letters
from onoma.methods.common.feature_keys import KeyIndex, Keys, joined
from onoma.methods.common.ragged import Indices, owners
from onoma.schemas.model_parts import Parts

Clues = tuple[Indices, Keys]  # the name that has each clue, and its key

LEAST_COUNT = 8  # of a clue that is kept
PRIOR_WEIGHT = 4.0
OVERLAP = 0.6  # the clues of one name are far from independent, so each counts for this much
DOUBT = 0.03  # the probability that the clues mislead
EVIDENT = 0.9
AGREEMENT_TRUST = 0.5  # the parts of a pair already show much of what its keywords say
LONG_NAME = 6
WORD, WORD_COUNT, ENDING, BEGINNING, SHAPE = range(5)


def latin_clues(names: Letters) -> Clues:
    words = joined(WORD, names.keys(names.bounds[:-1], names.bounds[1:]))
    counts = joined(WORD_COUNT, np.minimum(np.diff(names.word_offsets), LONG_NAME))
    return np.concatenate([owners(names.word_offsets), np.arange(len(names))]), np.concatenate([words, counts])


def native_clues(names: Letters) -> Clues:
    starts, stops = names.offsets[:-1], names.offsets[1:]
    keys = [joined(ENDING, length, names.keys(np.maximum(stops - length, starts), stops)) for length in (1, 2)]
    keys.append(joined(BEGINNING, names.keys(starts, np.minimum(starts + 1, stops))))
    keys.append(joined(SHAPE, np.diff(names.word_offsets) > 1, np.minimum(stops - starts, 2 * LONG_NAME)))
    return np.tile(np.arange(len(names)), len(keys)), np.concatenate(keys)


@dataclass(frozen=True)
class NameTypes:
    names: tuple[str, ...]
    shares: NDArray[np.float64]  # P(type)
    keys: Keys
    odds: NDArray[np.float32]  # [clue, type] -> ln P(type | clue) - ln P(type)

    @classmethod
    def fit(cls, names: tuple[str, ...], kinds: Indices, natives: Letters, latins: Letters) -> Self:
        """`kinds` has each pair's place in `names`, or `len(names)` for a pair without a type."""
        rows, keys = map(np.concatenate, zip(native_clues(natives), latin_clues(latins), strict=True))
        distinct, numbers = np.unique(keys, return_inverse=True)
        counts = np.zeros((len(distinct), len(names) + 1))
        np.add.at(counts, (numbers, kinds[rows]), 1)
        counts = counts[:, :-1]
        kept = counts.sum(axis=1) >= LEAST_COUNT
        shares = np.bincount(kinds, minlength=len(names) + 1)[:-1] / max((kinds < len(names)).sum(), 1)
        smoothed = counts[kept] + PRIOR_WEIGHT * shares
        odds = np.log(smoothed / smoothed.sum(axis=1, keepdims=True) / shares)
        return cls(names, shares, distinct[kept], odds.astype(np.float32))

    def to_parts(self) -> Parts:
        return {"types": list(self.names), "type_shares": self.shares, "clues": self.keys, "clue_odds": self.odds}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(tuple(parts["types"]), parts["type_shares"], parts["clues"], parts["clue_odds"])

    def odds_of(self, clues: Clues, count: int) -> NDArray[np.float32]:
        """[name, type] -> ln P(type | name) - ln P(type)."""
        found = self._index.find(clues[1])
        sums = np.zeros((count, len(self.names)))
        np.add.at(sums, clues[0][found >= 0], self.odds[found[found >= 0]])
        ratios = np.exp(OVERLAP * (sums - sums.max(axis=1, keepdims=True, initial=-np.inf)))
        ratios /= np.maximum(ratios @ self.shares, np.finfo(float).tiny)[:, None]
        return np.asarray(np.log(DOUBT + (1 - DOUBT) * ratios), np.float32)

    def evident(self, odds: NDArray[np.float32]) -> Indices:
        """Each name's type where its clues leave little doubt, and else one past the last."""
        chances = np.column_stack([np.exp(odds) * self.shares, np.full(len(odds), EVIDENT)])
        return np.asarray(chances.argmax(axis=1))

    def agreement(self, first: NDArray[np.float32], second: NDArray[np.float32]) -> tuple[Indices, NDArray[np.float64]]:
        """The likeliest type of each pair of names, and the log Bayes factor for their being of one type."""
        if not self.names:
            return np.zeros(len(first), np.int64), np.zeros(len(first))
        joint = np.exp(first + second) * self.shares
        return joint.argmax(axis=1), AGREEMENT_TRUST * np.log(joint.sum(axis=1))

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)
