"""Cuts a run of Chinese characters into words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Self

import numpy as np
import pyarrow as pa

from onoma.methods.common.chinese_dictionaries import jieba_dictionary
from onoma.methods.common.feature_keys import slice_keys
from onoma.methods.common.word_segmentation import LONGEST_WORD, likeliest_words
from onoma.methods.hanviet.sequences import Sequences
from onoma.methods.hanviet.sparse import Sums

LISTED_COUNT = 100  # what a word of the user's dictionary gains, as occurrences in jieba's corpus
FUNCTION_WORDS = frozenset("的了着过是在和与我你您他她它们这那不没很也都就把被有去吗呢吧啊")
LONGEST_UNKNOWN = 4  # characters of a word that is put together from leftovers


@dataclass(frozen=True)
class Segmenter:
    counts: Sums
    total: int

    @classmethod
    def of(cls, listed: pa.ChunkedArray) -> Self:
        tagged = jieba_dictionary()
        keys = np.concatenate([Sequences.of_characters(words).keys() for words in (tagged["word"], listed.unique())])
        counts = np.pad(np.asarray(tagged["count"]), (0, len(keys) - len(tagged)), constant_values=LISTED_COUNT)
        return cls(Sums.of(keys, counts), int(counts.sum()))

    def segment(self, runs: list[str]) -> list[list[str]]:
        """By a unigram model. It knows no unknown word, so the lone characters that it leaves are then joined."""
        text = Sequences.of_characters(pa.array(runs, pa.string()))
        starts, ends = np.arange(len(text.values)), text.offsets[1:][text.owners]
        entries = np.full((len(starts), LONGEST_WORD + 1), -1, np.int32)
        for length in range(1, LONGEST_WORD + 1):
            fits = starts[starts + length <= ends]
            entries[fits, length] = self.counts.index.find(slice_keys(text.values, fits, fits + length))
        bounds = likeliest_words(entries, self.counts.values.astype(np.int64), self.total)
        joined = "".join(runs)
        words = [joined[start:stop] for start, stop in pairwise(bounds.tolist())]
        firsts = np.searchsorted(bounds, text.offsets).tolist()
        return [list(_with_unknown_words(words[first:last])) for first, last in pairwise(firsts)]


def _with_unknown_words(words: list[str]) -> Iterator[str]:
    for is_function, group in groupby(words, FUNCTION_WORDS.__contains__):
        stretch = list(group)
        if is_function:
            yield from stretch
        elif sum(map(len, stretch)) <= LONGEST_UNKNOWN and min(map(len, stretch)) == 1:
            yield "".join(stretch)
        else:
            for length, alike in groupby(stretch, len):
                same = list(alike)
                yield from ["".join(same)] if length == 1 and len(same) <= LONGEST_UNKNOWN else same
