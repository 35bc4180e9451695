"""Counts which of a gene's phrases (GO terms, tissues) an abstract holds, with their words in any order."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numba
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.genes.lists import KeyedLists, Lists
from onoma.methods.genes.spelling import keys_of


@dataclass(frozen=True)
class Phrases:
    of_gene: Lists
    with_word: KeyedLists

    @classmethod
    def build(cls, phrases_of_gene: pa.ChunkedArray) -> Self:
        phrases = pc.list_flatten(phrases_of_gene).fill_null("").combine_chunks().dictionary_encode()
        genes = pc.list_parent_indices(phrases_of_gene).to_numpy()
        words = pc.ascii_split_whitespace(keys_of(phrases.dictionary)[-1])
        with_word = KeyedLists.grouping(words.flatten(), words.value_parent_indices())
        return cls(Lists.grouping(genes, phrases.indices, len(phrases_of_gene)), with_word)

    @cached_property
    def _word_counts(self) -> NDArray[np.intp]:
        return np.bincount(self.with_word.lists.values)

    @cached_property
    def _rarity(self) -> NDArray[np.float64]:
        """From 0 for a phrase that every gene has to 1 for one gene's own."""
        genes_with_it = np.bincount(self.of_gene.values)
        return np.asarray(1 - np.log(np.maximum(genes_with_it, 1)) / np.log(len(self.of_gene) + 1))

    def found(self, words: Iterable[str], genes: list[int]) -> dict[int, tuple[int, float]]:
        """For each of the genes that has phrases made of these distinct words: how many, and their summed rarity."""
        counts, rarities = _count_found(
            np.array(self.with_word.places_of(words), np.int32),
            np.array(genes, np.int32),
            (self.with_word.lists.offsets, self.with_word.lists.values),
            (self.of_gene.offsets, self.of_gene.values),
            self._word_counts,
            self._rarity,
        )
        totals = zip(genes, counts.tolist(), rarities.tolist(), strict=True)
        return {gene: (count, rarity) for gene, count, rarity in totals if count}


_Lists = tuple[NDArray[np.int32], NDArray[np.int32]]


@numba.njit(cache=True, nogil=True)
def _count_found(
    words: NDArray[np.int32],
    genes: NDArray[np.int32],
    with_word: _Lists,
    of_gene: _Lists,
    word_counts: NDArray[np.intp],
    rarity: NDArray[np.float64],
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    present = np.zeros(len(word_counts), np.int32)
    for word in words:
        for phrase in with_word[1][with_word[0][word] : with_word[0][word + 1]]:
            present[phrase] += 1
    counts, rarities = np.zeros(len(genes), np.int32), np.zeros(len(genes))
    for place, gene in enumerate(genes):
        for phrase in of_gene[1][of_gene[0][gene] : of_gene[0][gene + 1]]:
            if present[phrase] == word_counts[phrase]:
                counts[place] += 1
                rarities[place] += rarity[phrase]
    return counts, rarities
