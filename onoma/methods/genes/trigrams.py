"""Finds the names most like a given one, by the cosine of their character 3-grams, each weighted by its rarity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numba
import numpy as np
from numpy.typing import NDArray

from onoma.methods.genes.lists import Lists

_ALPHABET = " abcdefghijklmnopqrstuvwxyz0123456789"
_CODES = np.zeros(256, np.int32)
_CODES[list(_ALPHABET.encode())] = np.arange(len(_ALPHABET))
TRIGRAM_COUNT = len(_ALPHABET) ** 3


def trigrams(keys: list[str]) -> Lists:
    """The distinct 3-grams of each key. None spans two words, so that their order does not matter."""
    codes = _CODES[np.frombuffer(f" {' '.join(keys)} ".encode("ascii"), np.uint8)]
    grams = (codes[:-2] * len(_ALPHABET) + codes[1:-1]) * len(_ALPHABET) + codes[2:]
    owners = np.repeat(np.arange(len(keys)), [len(key) + 1 for key in keys])[:-1]
    within_word = codes[1:-1] != 0
    return Lists.grouping(owners[within_word], grams[within_word], len(keys))


@dataclass(frozen=True)
class TrigramIndex:
    keys_with_gram: Lists
    key_count: int

    @classmethod
    def build(cls, keys: list[str]) -> Self:
        grams = trigrams(keys)
        return cls(Lists.grouping(grams.values, grams.owners(), TRIGRAM_COUNT), len(keys))

    @cached_property
    def _squared_weights(self) -> NDArray[np.float32]:
        rarity = 1 + np.log((self.key_count + 1) / (self.keys_with_gram.lengths() + 1))
        return np.asarray(rarity**2, np.float32)

    @cached_property
    def _norms(self) -> NDArray[np.float32]:
        squares = np.repeat(self._squared_weights, self.keys_with_gram.lengths())
        return np.sqrt(np.bincount(self.keys_with_gram.values, squares, self.key_count)).astype(np.float32)

    def nearest(self, key: str, top: int, least: float) -> list[tuple[int, float]]:
        """The places and cosines of up to `top` keys with a cosine above `least`, best first."""
        postings = self.keys_with_gram
        grams = trigrams([key]).values
        places, cosines = _cosines_above(
            grams, postings.offsets, postings.values, self._squared_weights, self._norms, least
        )
        best = np.argsort(-cosines, kind="stable")[:top]
        return list(zip(places[best].tolist(), cosines[best].tolist(), strict=True))


@numba.njit(cache=True, nogil=True)
def _cosines_above(
    grams: NDArray[np.int32],
    offsets: NDArray[np.int32],
    keys: NDArray[np.int32],
    squared_weights: NDArray[np.float32],
    norms: NDArray[np.float32],
    least: float,
) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
    products = np.zeros(len(norms), np.float32)
    squares = 0.0
    for gram in grams:
        weight = squared_weights[gram]
        squares += weight
        for key in keys[offsets[gram] : offsets[gram + 1]]:
            products[key] += weight
    norm = np.float32(np.sqrt(squares))
    bar = np.float32(least * norm)
    places = np.array([key for key in range(len(norms)) if products[key] > bar * norms[key]], np.intp)
    return places, products[places] / (norm * norms[places])
