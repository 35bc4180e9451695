"""Counts how often an English and a Chinese segment stand in one pair of names, for each type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import same_name
from onoma.methods.bilingual.mining.segments import EN, SIDES, ZH, Segments, Units, distinct_rows, for_learning
from onoma.methods.common.ragged import Indices, owners

SEGMENTS_AT_ONCE = 20_000  # English ones, each of which meets up to a hundred Chinese ones
ATTRACTION = 2.0
RECORDS, LEARNING = " records", " learning"  # in place of a word, which has no space


def count_words(rows: pa.Table) -> pa.Table:
    """A step for the paper's Table 3: type ("" for none), word and count."""
    units, types = Units.of(rows[EN.column], EN), pc.fill_null(rows["type"], "")
    groups = [
        (types.take(owners(units.offsets)), units.texts),
        (types, pa.repeat(RECORDS, len(rows))),
        (types.filter(np.diff(units.offsets) > 1), pa.repeat(LEARNING, int((np.diff(units.offsets) > 1).sum()))),
    ]
    names = ["type", "word", "count"]
    return pa.concat_tables(pa.table([kinds, words, np.ones(len(words), np.int64)], names) for kinds, words in groups)


def sum_words(words: pa.Table) -> pa.Table:
    """A step: from the summed rows of `count_words` to records, learning and vocabulary by type."""
    counted = {
        name: pc.if_else(pc.equal(words["word"], mark), words["count"], 0)
        for name, mark in (("records", RECORDS), ("learning", LEARNING))
    }
    vocabulary = pc.invert(pc.starts_with(words["word"], " ")).cast(pa.int64())
    return sum_statistics(pa.table({"type": words["type"], **counted, "vocabulary": vocabulary}))


def sum_statistics(rows: pa.Table) -> pa.Table:
    sums = rows.group_by("type", use_threads=False).aggregate([(name, "sum") for name in rows.column_names[1:]])
    return sums.rename_columns(rows.column_names).sort_by("type")


def kinds_of(rows: pa.Table, types: Sequence[str]) -> Indices:
    return np.array(pc.index_in(pc.fill_null(rows["type"], ""), pa.array(types, pa.string())), np.int64)


def count_pairs(segments: Segments, rows: pa.Table, types: Sequence[str]) -> pa.Table:
    """A step: key and count. The number one past a side's last segment stands for any."""
    rows, sides = for_learning(rows), []
    for side in SIDES:
        found = segments.find(Units.of(rows[side.column], side), side)
        distinct = distinct_rows(found.names, found.numbers)
        names = np.append(found.names[distinct], np.arange(len(rows)))
        numbers = np.append(found.numbers[distinct], np.full(len(rows), len(segments.of_side[side])))
        order = np.argsort(names, kind="stable")
        sides.append((names[order], numbers[order]))
    (names, en), (zh_names, zh) = sides
    kinds, shape, counted = kinds_of(rows, types), _shape(segments, types), []
    for start in range(0, len(names) + 1, SEGMENTS_AT_ONCE):
        left, right = same_name(names[start : start + SEGMENTS_AT_ONCE], zh_names)
        keys = np.ravel_multi_index((kinds[names[start + left]], en[start + left], zh[right]), shape)
        counted.append(pa.Table.from_struct_array(pa.array(keys, pa.int64()).value_counts()))
    return pa.concat_tables(counted).rename_columns(["key", "count"])


def frequent(counts: pa.Table, least: int) -> pa.Table:
    return counts.filter(pc.field("count") >= least)


@dataclass(frozen=True)
class PairCounts:
    """The frequent pairs of segments, sorted by type and English segment."""

    kinds: Indices
    en: Indices
    zh: Indices
    together: Indices
    en_alone: Indices  # how many names of the type have the English segment
    zh_alone: Indices
    names: Indices  # of the type

    @classmethod
    def of(cls, counts: pa.Table, segments: Segments, types: Sequence[str]) -> Self:
        keys, together = (np.array(counts[name] if len(counts) else [], np.int64) for name in ("key", "count"))
        order = np.argsort(keys)
        keys, together, shape = keys[order], together[order], _shape(segments, types)
        kinds, en, zh = np.unravel_index(keys, shape)
        pair = (en < shape[1] - 1) & (zh < shape[2] - 1)
        kinds, en, zh = kinds[pair], en[pair], zh[pair]
        any_en, any_zh = np.full_like(en, shape[1] - 1), np.full_like(zh, shape[2] - 1)
        places = ((kinds, en, any_zh), (kinds, any_en, zh), (kinds, any_en, any_zh))
        totals = (together[np.searchsorted(keys, np.ravel_multi_index(place, shape))] for place in places)
        return cls(kinds, en, zh, together[pair], *totals)

    @property
    def attracted(self) -> NDArray[np.bool_]:
        """Whether the Chinese segment is much likelier in a name with the English one than in a name without."""
        without = (self.zh_alone - self.together) / np.maximum(self.names - self.en_alone, 1)
        return np.asarray(self.together / self.en_alone >= ATTRACTION * without)

    @property
    def groups(self) -> Indices:
        """The same number for the rows of one English segment in one type."""
        return np.asarray(np.cumsum((np.diff(self.en, prepend=-1) != 0) | (np.diff(self.kinds, prepend=-1) != 0)) - 1)


def _shape(segments: Segments, types: Sequence[str]) -> tuple[int, int, int]:
    return max(len(types), 1), len(segments.of_side[EN]) + 1, len(segments.of_side[ZH]) + 1
