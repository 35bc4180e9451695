"""The candidate segments of names (sections 3.2 and 3.4): runs of words or characters, and such runs at a distance.

A name of n units has some 2^n segments. Here a segment grows by one piece at a time, and only while enough names have
it, since no longer segment can be more frequent.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.bilingual.letters import Letters, Texts
from onoma.methods.common.ragged import Indices, owners, spread
from onoma.schemas.model_parts import Parts

GAP = "Δ"
MOST_PIECES = 3


@dataclass(frozen=True)
class Side:
    column: str
    space: str
    longest: int  # units in a segment
    most: int  # segments of one name that are kept, the most frequent first


EN, ZH = Side("latin", " ", 5, 64), Side("native", "", 8, 96)
SIDES = (EN, ZH)
SEGMENTS = pa.schema({"side": pa.string(), "text": pa.string(), "count": pa.int64()})


@dataclass(frozen=True)
class Units:
    """Names as words or characters, with the place of each in its name as given."""

    offsets: Indices
    texts: pa.Array
    starts: Indices
    ends: Indices
    phrases: Indices  # the same for neighbours with no punctuation between them

    @classmethod
    def of(cls, names: Texts, side: Side) -> Self:
        if side is EN:
            letters = Letters.latin(names)
            offsets, bounds, phrases = letters.word_offsets, letters.bounds, owners(letters.word_offsets)
        else:
            letters = Letters.plain(names)
            offsets, bounds, phrases = letters.offsets, np.arange(len(letters.codes) + 1), np.cumsum(letters.opens)
        starts, ends = letters.places[bounds[:-1]], letters.places[bounds[1:] - 1] + 1
        return cls(offsets, letters.texts(bounds[:-1], bounds[1:]), starts, ends, phrases)


@dataclass(frozen=True)
class Occurrences:
    names: Indices
    texts: pa.Array
    spans: Indices  # [occurrence, piece] -> the start and stop of its units; 0, 0 for a piece that it lacks
    numbers: Indices  # among the frequent segments, once that is known

    def __getitem__(self, rows: Indices) -> "Occurrences":
        return Occurrences(self.names[rows], self.texts.take(rows), self.spans[rows], self.numbers[rows])

    def __add__(self, other: "Occurrences") -> "Occurrences":
        names, spans, numbers = (
            np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("names", "spans", "numbers")
        )
        return Occurrences(names, pa.concat_arrays([self.texts, other.texts]), spans, numbers)

    @property
    def sizes(self) -> Indices:
        return np.asarray((self.spans[:, :, 1] - self.spans[:, :, 0]).sum(axis=1))


@dataclass(frozen=True)
class Segments:
    """The frequent segments of up to `pieces` pieces."""

    KIND: ClassVar[str] = "frequent segments"

    table: pa.Table
    pieces: int

    def to_parts(self) -> Parts:
        return {"table": self.table, "pieces": self.pieces}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(parts["table"], parts["pieces"])

    def grown(self, longer: pa.Table) -> "Segments":
        """With the frequent segments that have one more piece."""
        rows = [longer.cast(SEGMENTS).sort_by("text")] if len(longer) else []
        return Segments(pa.concat_tables([self.table, *rows]), self.pieces + 1)

    @cached_property
    def of_side(self) -> dict[Side, pa.Table]:
        return {side: self.table.filter(pc.field("side") == side.column).combine_chunks() for side in SIDES}

    def find(self, units: Units, side: Side) -> Occurrences:
        """The frequent segments in each name, sorted by name. Only a piece may be there twice."""
        found = pieces = self._frequent(_pieces(units, side), side)
        for count in range(1, self.pieces):
            found = self._frequent(found + _extended(found, pieces, count, side), side)
        return found

    def count_longer(self, rows: pa.Table) -> pa.Table:
        """A step: `SEGMENTS` of one more piece, all of whose parts are frequent, once for each name that has them."""
        rows, counted = for_learning(rows), []
        for side in SIDES:
            units = Units.of(rows[side.column], side)
            found = _pieces(units, side)
            if self.pieces:
                found = _extended(self.find(units, side), self._frequent(found, side), self.pieces, side)
            encoded = found.texts.dictionary_encode()
            distinct = distinct_rows(found.names, encoded.indices.to_numpy())
            counts = np.bincount(encoded.indices.to_numpy()[distinct], minlength=len(encoded.dictionary))
            counted.append(pa.table([pa.repeat(side.column, len(counts)), encoded.dictionary, counts], schema=SEGMENTS))
        return pa.concat_tables(counted)

    def _frequent(self, found: Occurrences, side: Side) -> Occurrences:
        known = self.of_side[side]
        numbers = np.array(pc.fill_null(pc.index_in(found.texts, known["text"]), -1), np.int64)
        kept = np.flatnonzero(numbers >= 0)
        copies = np.where(found.spans[kept, 1, 1] > 0, 0, found.spans[kept, 0, 0] + 1)
        kept = kept[distinct_rows(found.names[kept], numbers[kept], copies)]
        kept = kept[np.lexsort((numbers[kept], -known["count"].to_numpy()[numbers[kept]], found.names[kept]))]
        ranks = np.arange(len(kept)) - np.searchsorted(found.names[kept], found.names[kept])
        return replace(found, numbers=numbers)[kept[ranks < side.most]]


NO_SEGMENTS = Segments(SEGMENTS.empty_table(), 0)


def for_learning(rows: pa.Table) -> pa.Table:
    """A name of one word has no part that could be a keyword (section 4)."""
    return rows.filter(np.diff(Letters.latin(rows[EN.column]).word_offsets) > 1)


def distinct_rows(*columns: Indices) -> Indices:
    """The first row of each distinct combination, in order."""
    names = [str(number) for number in range(len(columns))]
    table = pa.table([*columns, np.arange(len(columns[0]))], [*names, "row"])
    return np.array(table.group_by(names, use_threads=False).aggregate([("row", "min")])["row_min"], np.int64)


def _pieces(units: Units, side: Side) -> Occurrences:
    starts, texts, names = np.arange(len(units.texts)), units.texts, owners(units.offsets)
    found = _single(names, texts, starts, 1)
    for size in range(2, side.longest + 1):
        fits = np.append(units.phrases, -1)[starts + size - 1] == units.phrases[starts]
        starts = starts[fits]
        texts = pc.binary_join_element_wise(texts.filter(fits), units.texts.take(starts + size - 1), side.space)
        found += _single(names[starts], texts, starts, size)
    return found


def _single(names: Indices, texts: pa.Array, starts: Indices, size: int) -> Occurrences:
    spans = np.zeros((len(starts), MOST_PIECES, 2), np.int64)
    spans[:, 0, 0], spans[:, 0, 1] = starts, starts + size
    return Occurrences(names, texts, spans, np.full(len(starts), -1))


def _extended(found: Occurrences, pieces: Occurrences, count: int, side: Side) -> Occurrences:
    """Each segment of `count` pieces, with each piece that stands further on, at a distance."""
    heads = found[np.flatnonzero((found.spans[:, :, 1] > 0).sum(axis=1) == count)]
    pieces = pieces[np.argsort(pieces.spans[:, 0, 0], kind="stable")]
    first = np.searchsorted(pieces.spans[:, 0, 0], heads.spans[:, count - 1, 1], side="right")
    head, tail = spread(np.maximum(np.searchsorted(pieces.names, heads.names, side="right") - first, 0))
    tail += first[head]
    fits = heads.sizes[head] + pieces.sizes[tail] <= side.longest
    grown, tail = heads[head[fits]], tail[fits]
    grown.spans[:, count] = pieces.spans[tail, 0]
    return replace(
        grown, texts=pc.binary_join_element_wise(grown.texts, pieces.texts.take(tail), GAP.join([side.space] * 2))
    )
