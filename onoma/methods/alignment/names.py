"""The names of one side of a batch of sentence pairs, and candidate pairs of them, as arrays."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.ragged import Indices, spread

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

TYPES = ("PER", "LOC", "ORG")
SYNONYMS = {"PERSON": "PER", "GPE": "LOC", "LOCATION": "LOC", "ORGANIZATION": "ORG", "ORGANISATION": "ORG"}
NO_ANCHOR = -1
POSSESSIVE = ("'s", "’s")


class Names(NamedTuple):
    row: Indices
    start: Indices
    end: Indices
    chances: Floats  # [name, type]: the recognizer's probability
    anchor: Indices  # the type with which it was given or recognized outright, or `NO_ANCHOR`

    @staticmethod
    def of(row: Indices, start: Indices, end: Indices) -> "Names":
        row, start, end = (np.asarray(each, np.int64) for each in (row, start, end))
        return Names(row, start, end, np.zeros((len(row), len(TYPES))), np.full(len(row), NO_ANCHOR))

    @staticmethod
    def recognized(found: pa.Table, *, as_anchors: bool) -> "Names":
        """From the recognizer's rows."""
        kinds = kinds_of(found["type"])
        names = Names.of(*(found[column].to_numpy() for column in ("row", "start_char", "end_char")))
        names.chances[np.arange(len(kinds)), kinds] = found["score"].to_numpy()
        return (names._replace(anchor=kinds) if as_anchors else names).take(kinds != NO_ANCHOR).merged()

    @staticmethod
    def listed(lists: pa.ChunkedArray, prefix: str = "") -> "Names":
        """Anchors from a column of lists of `start`, `end` and `type`, in their order. Other types are left out."""
        spans = pc.list_flatten(lists)
        start, end = (pc.struct_field(spans, prefix + bound).to_numpy() for bound in ("start", "end"))
        names = Names.of(pc.list_parent_indices(lists).to_numpy(), start, end)
        kinds = kinds_of(pc.struct_field(spans, "type"))
        return names._replace(anchor=kinds).take(kinds != NO_ANCHOR)

    def take(self, which: Indices | Mask) -> "Names":
        return Names._make(column[which] for column in self)

    def merged(self, *others: "Names") -> "Names":
        """Each span once, in order of place, with all that is known of it."""
        every = Names._make(np.concatenate(columns) for columns in zip(self, *others, strict=True))
        if not len(every.row):
            return every
        every = every.take(np.lexsort((every.end, every.start, every.row)))
        firsts = np.flatnonzero(np.diff(np.column_stack(every[:3]), axis=0, prepend=-1).any(axis=1))
        chances, anchor = (np.maximum.reduceat(column, firsts) for column in (every.chances, every.anchor))
        return every.take(firsts)._replace(chances=chances, anchor=anchor)

    def texts(self, sentences: list[str]) -> list[str]:
        return [sentences[row][start:end] for row, start, end in zip(*(c.tolist() for c in self[:3]), strict=True)]

    def places(self, sentences: list[str]) -> Floats:
        """Where each name's middle lies in its sentence, from 0 to 1."""
        lengths = np.array([len(sentence) for sentence in sentences], np.int64)
        return np.asarray((self.start + self.end) / 2 / lengths[self.row])

    def overlaps(self, other: "Names") -> tuple[Indices, Indices]:
        """The pairs of one of these and one of the others, which are in order of place, that share a character."""
        width = max(self.end.max(initial=0), other.end.max(initial=0)) + 1
        reach = np.maximum.accumulate(other.row * width + other.end)
        first = np.searchsorted(reach, self.row * width + self.start, "right")
        stop = np.searchsorted(other.row * width + other.start, self.row * width + self.end)
        mine, steps = spread(np.maximum(stop - first, 0))
        theirs = first[mine] + steps
        shared = other.end[theirs] > self.start[mine]
        return mine[shared], theirs[shared]


class Sides(NamedTuple):
    """A batch of sentence pairs, and the names found in them so far."""

    zh_sentences: list[str]
    en_sentences: list[str]
    zh: Names
    en: Names

    def only(self, rows: Mask) -> "Sides":
        """Without the names of the other rows, whose numbers stay."""
        return self._replace(zh=self.zh.take(rows[self.zh.row]), en=self.en.take(rows[self.en.row]))

    def nearby_pairs(self, most: int) -> tuple[Indices, Indices]:
        """Each Chinese name with the English ones of its sentence: the `most` that lie nearest, in a long one."""
        first, stop = (np.searchsorted(self.en.row, self.zh.row, side) for side in ("left", "right"))
        en_places = np.maximum.accumulate(self.en.row + self.en.places(self.en_sentences))
        nearest = np.searchsorted(en_places, self.zh.row + self.zh.places(self.zh_sentences))
        start = np.clip(nearest - most // 2, first, np.maximum(stop - most, first))
        left, steps = spread(np.minimum(stop - start, most))
        return left, start[left] + steps


class Scored(NamedTuple):
    """Candidate pairs in order of row, each with its type."""

    bounds: Indices  # [pair]: row, zh start, zh end, en start, en end
    kind: Indices
    score: Floats
    factors: Floats  # [pair, factor]

    def take(self, which: Indices | Mask) -> "Scored":
        return Scored._make(column[which] for column in self)

    def side(self, column: int) -> Names:
        """The Chinese names for 1, the English ones for 3, as anchors."""
        names = Names.of(self.bounds[:, 0], self.bounds[:, column], self.bounds[:, column + 1])
        return names._replace(anchor=self.kind)


ZH, EN = 1, 3  # the columns of `Scored.bounds` at which each side starts


def pair_bounds(zh: Names, en: Names) -> Indices:
    return np.column_stack([zh.row, zh.start, zh.end, en.start, en.end])


def true_pairs(lists: pa.ChunkedArray) -> Scored:
    """From a column of lists of `zh_start`, `zh_end`, `en_start`, `en_end` and `type`."""
    zh, en = Names.listed(lists, "zh_"), Names.listed(lists, "en_")
    return Scored(pair_bounds(zh, en), zh.anchor, np.ones(len(zh.row)), np.empty((len(zh.row), 0)))


def true_kinds(bounds: Indices, truth: Scored) -> Indices:
    """The type of each pair that is true, and `NO_ANCHOR` for the others."""
    known = dict(zip(map(tuple, truth.bounds.tolist()), truth.kind.tolist(), strict=True))
    return np.array([known.get(pair, NO_ANCHOR) for pair in map(tuple, bounds.tolist())], np.int64)


def kinds_of(types: pa.ChunkedArray) -> Indices:
    spellings = [*TYPES, *SYNONYMS]
    kinds = np.array([*(TYPES.index(SYNONYMS.get(name, name)) for name in spellings), NO_ANCHOR])
    return np.asarray(kinds[pc.index_in(pc.utf8_upper(types), pa.array(spellings)).fill_null(-1).to_numpy()])


def best_in_groups(groups: Indices, scores: Floats, most: int) -> Indices:
    """The places of the `most` best scores of each group, group by group, best first."""
    order = np.lexsort((-scores, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < most]
