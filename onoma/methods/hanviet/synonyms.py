"""Translates a word that cannot be composed through its synonyms: words with like English glosses or characters."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array, hstack

from onoma.methods.common.feature_keys import KeyIndex
from onoma.methods.hanviet.chinese import CODE_POINTS, ChineseWords
from onoma.methods.hanviet.sequences import Entries, Floats, Sequences, distinct
from onoma.methods.hanviet.sparse import largest, matrix, row_numbers

CLUE_WEIGHTS = (0.8, 1.0, 1.0)  # of a gloss, an English word and a character
WORDS_A_CLUE = 60  # a common clue leads only to the words in which it weighs most
NEIGHBOURS = 20


@dataclass(frozen=True)
class Synonyms:
    """An index of the words whose translations are known, by their clues: glosses, English words and characters."""

    words: KeyIndex
    clue_weights: Floats
    by_clue: csr_array  # clue by word
    translations: csr_array  # word by phrase
    phrases: Sequences
    syllables: csr_array  # phrase by syllable

    @classmethod
    def of(cls, entries: Entries, chinese: ChineseWords, syllable_count: int) -> Self:
        entries = entries.merged()
        keys = entries.zh.keys()
        (first_word, word), (first_phrase, phrase) = distinct(keys), distinct(entries.vi.keys())
        clues = _clues(entries.zh.take(first_word), chinese)
        sizes = (chinese.glosses.shape[1], chinese.stems.shape[1], CODE_POINTS)
        rarity = np.log((len(first_word) + 2) / (clues.sum(axis=0) + 1))
        weights = (rarity * np.repeat(CLUE_WEIGHTS, sizes)).astype(np.float32)
        phrases = entries.vi.take(first_phrase)
        return cls(
            KeyIndex(keys[first_word]),
            weights,
            largest(_unit_rows(clues, weights).T.tocsr(), WORDS_A_CLUE),
            matrix(entries.weights.clip(max=1), word, phrase, (len(first_word), len(first_phrase))),
            phrases,
            matrix(1, phrases.owners, phrases.values, (len(phrases), syllable_count)),
        )

    def votes(self, words: Sequences, chinese: ChineseWords) -> csr_array:
        """Word by phrase. The other words most like it vote for their translations, with their squared cosines."""
        cosines = _unit_rows(_clues(words, chinese), self.clue_weights) @ self.by_clue
        cosines.data[cosines.indices == self.words.find(words.keys())[row_numbers(cosines)]] = 0
        return largest(cosines, NEIGHBOURS).power(2) @ self.translations


def _clues(words: Sequences, chinese: ChineseWords) -> csr_array:
    rows = chinese.rows(words.keys())
    characters = matrix(1, words.owners, words.values, (len(words), CODE_POINTS)).sign()
    return hstack([chinese.glosses[rows], chinese.stems[rows], characters], format="csr")


def _unit_rows(clues: csr_array, weights: Floats) -> csr_array:
    values, rows = weights[clues.indices], row_numbers(clues)
    values /= np.sqrt(np.bincount(rows, values**2))[rows]
    return csr_array((values, clues.indices, clues.indptr), shape=clues.shape)
