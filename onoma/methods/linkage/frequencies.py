"""How common each value, word and trigram is, counted on a sample. Agreement on a rare one is stronger evidence."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.fields import Field, Fields
from onoma.methods.linkage.kernels import inner_loop
from onoma.methods.linkage.levels import Comparator
from onoma.methods.linkage.records import Rates, Records, chars_of, spell_out, stem_of, weigh
from onoma.methods.linkage.spelling import SPACE, word_end
from onoma.methods.linkage.terms import TRIGRAM, VALUE, WORD, Counts, count_table, hash_chars, term_key, trigram_at
from onoma.schemas.model_parts import Parts

IMAGINED_RECORDS = 200  # with the usual frequencies of each kind, so that a tiny table's counts do not rule
IMAGINED_VALUES = 10
MOST_TRIGRAMS = 3_000_000  # counted for one field


@dataclass(frozen=True)
class Frequencies:
    KIND: ClassVar[str] = "linkage frequencies"

    keys: NDArray[np.uint32]  # of the terms that occur twice or more
    counts: NDArray[np.uint32]
    rates: tuple[Rates, ...]
    typical: tuple[float, ...]  # for each field, the chance that two records have the same value
    is_complete: bool  # the sample is the whole table, so a word that is not listed is in one record only

    @classmethod
    def count(cls, fields: Fields, sample: Records, sampled_share: float) -> Self:
        counted = map_threads(lambda at: _count_field(fields[at], at, sample, sampled_share), range(len(fields)))
        keys, counts, rates, typical = zip(*counted, strict=True)
        return cls(np.concatenate(keys), np.concatenate(counts).astype(np.uint32), rates, typical, sampled_share == 1)

    def to_parts(self) -> Parts:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        rates = tuple(Rates(*each) for each in parts["rates"])
        return cls(parts["keys"], parts["counts"], rates, tuple(parts["typical"]), parts["is_complete"])

    @cached_property
    def table(self) -> Counts:
        return count_table(self.keys.copy(), self.counts.copy())

    def encode(self, fields: Fields, columns: Sequence[pa.Array | pa.ChunkedArray]) -> Records:
        records = spell_out(fields, columns)
        weigh(records, fields, self.table, self.rates)
        return records


def _count_field(
    field: Field, at: int, sample: Records, sampled_share: float
) -> tuple[NDArray[np.uint32], NDArray[np.int64], Rates, float]:
    cells = sample.cells[:, at]
    cells = cells[cells["length"] > 0]
    _, firsts, value_counts = np.unique(cells["hash"], return_index=True, return_counts=True)
    distinct = cells[firsts]
    is_text = field.comparator == Comparator.TEXT
    if is_text:
        distinct = distinct[np.cumsum(distinct["length"]) <= MOST_TRIGRAMS]
    terms = [_terms(cells, sample.pool, at, VALUE, False)]
    if is_text or field.comparator == Comparator.NAME:
        terms.append(_terms(cells, sample.pool, at, WORD, is_text))
    if is_text:
        terms.append(_terms(distinct, sample.pool, at, TRIGRAM, False))
    keys, counts = np.unique(np.concatenate(terms), return_counts=True)

    size = len(cells) + IMAGINED_RECORDS
    imagined = IMAGINED_RECORDS * field.traits.frequency / size
    # Good and Turing's estimate for a value seen once at most. The record at hand may be one of those counted.
    once, twice = ((value_counts == count).sum() for count in (1, 2))
    unseen = min(max(2 * twice / max(once, 1), sampled_share), 2 - sampled_share)
    rates = Rates(1 / size, imagined - sampled_share / size, imagined + unseen / size, len(distinct) + IMAGINED_VALUES)
    typical = imagined + max(float(value_counts @ (value_counts - 1)) / max(len(cells), 1), sampled_share / 8) / size
    return keys[counts > 1], counts[counts > 1], Rates(*map(float, rates)), typical


def _terms(
    cells: NDArray[np.void], pool: NDArray[np.uint16], field: int, term_type: int, stems: bool
) -> NDArray[np.uint32]:
    keys = np.empty(len(cells) if term_type == VALUE else int(cells["length"].sum()), np.uint32)
    return keys[: _list_terms(cells, pool, field, term_type, stems, keys)]


@inner_loop
def _list_terms(
    cells: NDArray[np.void], pool: NDArray[np.uint16], field: int, term_type: int, stems: bool, keys: NDArray[np.uint32]
) -> int:
    size = 0
    for row in range(len(cells)):
        chars = chars_of(pool, cells[row])
        for at in range(1 if term_type == VALUE else len(chars)):
            if term_type == VALUE:
                term = np.int64(cells[row]["hash"])
            elif chars[at] == SPACE or (term_type == WORD and at > 0 and chars[at - 1] != SPACE):
                continue
            elif term_type == WORD:
                word = chars[at : word_end(chars, at)]
                term = stem_of(word) if stems else hash_chars(word)
            else:
                term = trigram_at(chars, at)
            keys[size] = term_key(term, field, term_type)
            size += 1
    return size
