"""Candidates from an anchor, by moving each of its boundaries (Chen, Zong and Su 2010, section 3.3)."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from onoma.methods.alignment.names import Names
from onoma.methods.bilingual.letters import Letters
from onoma.methods.common.chinese_folding import fold_chinese, to_codes
from onoma.methods.common.feature_keys import Keys
from onoma.methods.common.ragged import Indices, owners

# How far a boundary may move in and out: characters in Chinese, words in English.
CHINESE_MOVES, ENGLISH_MOVES = np.arange(-4, 5), np.arange(-2, 4)


class Units(NamedTuple):
    """The characters or the words of a batch of sentences, one after another."""

    row: Indices
    start: Indices
    end: Indices
    keys: Keys

    @staticmethod
    def characters(sentences: list[str]) -> "Units":
        offsets = np.cumsum([0, *map(len, sentences)])
        row = owners(offsets)
        start = np.arange(len(row)) - offsets[row]
        return Units(row, start, start + 1, to_codes("".join(map(fold_chinese, sentences))).astype(np.uint64))

    @staticmethod
    def words(sentences: list[str]) -> "Units":
        letters = Letters.latin(pa.array(sentences, pa.string()))
        first, stop = letters.bounds[:-1], letters.bounds[1:]
        places = letters.places.astype(np.int64)
        return Units(owners(letters.word_offsets), places[first], places[stop - 1] + 1, letters.keys(first, stop))

    def within(self, names: Names) -> tuple[Indices, Indices]:
        """The first unit that each name touches, and the one after its last."""
        width = max(self.end.max(initial=0), names.end.max(initial=0)) + 1
        first = np.searchsorted(self.row * width + self.end, names.row * width + names.start, "right")
        return first, np.searchsorted(self.row * width + self.start, names.row * width + names.end)


class Expanded(NamedTuple):
    """Candidates, anchor by anchor."""

    names: Names  # `anchor` is their anchor's type
    origin: Indices  # their anchor
    left: Indices  # units by which the boundary moved out; negative for in
    right: Indices
    first: Indices  # units
    stop: Indices

    def take(self, which: Indices) -> "Expanded":
        return Expanded(self.names.take(which), *(column[which] for column in self[1:]))


def expand(anchors: Names, units: Units, moves: Indices) -> Expanded:
    """Every move of both boundaries that leaves at least one unit, and stays in the sentence."""
    first, stop = units.within(anchors)
    origin, left, right = (grid.ravel() for grid in np.meshgrid(np.arange(len(first)), moves, moves, indexing="ij"))
    first, stop, row = first[origin] - left, stop[origin] + right, anchors.row[origin]
    fits = (
        (first < stop) & (first >= np.searchsorted(units.row, row)) & (stop <= np.searchsorted(units.row, row, "right"))
    )
    origin, left, right, first, stop = (column[fits] for column in (origin, left, right, first, stop))
    names = anchors.take(origin)
    # A boundary that has not moved stays as it was, with the full stop of "U.S."
    start, end = np.where(left, units.start[first], names.start), np.where(right, units.end[stop - 1], names.end)
    return Expanded(names._replace(start=start, end=end), origin, left, right, first, stop)
