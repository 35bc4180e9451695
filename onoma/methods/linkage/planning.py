"""What is decided on a bounded sample before any pair is formed: fields, frequencies and blocking."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.hashing import hash_texts
from onoma.methods.linkage.blocking_rules import choose_blocking
from onoma.methods.linkage.classes import MATCHES
from onoma.methods.linkage.comparison import Layout, compare
from onoma.methods.linkage.dependence import with_implications
from onoma.methods.linkage.expectations import usual_weights
from onoma.methods.linkage.fields import Fields, name_columns
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.records import spell_out, weigh
from onoma.methods.linkage.standardization import standardize_fields
from onoma.methods.linkage.weights import Weights
from onoma.methods.names.comparison import NameComparer

SAMPLED_RECORDS = 100_000
SAMPLED_VALUES = 3_000_000  # so a very wide table gives fewer records
RANDOM_PAIRS = 100_000

Hashes = NDArray[np.uint64]


@dataclass(frozen=True)
class Plan:
    model: LinkageModel  # with the usual weights, unless it was given
    frequencies: Frequencies
    names: NameComparer | None  # if a field is aligned
    random: Codes | None  # of random pairs, if the weights are yet to be fitted


def sampled_share(rows: int, columns: int) -> float:
    return min(min(SAMPLED_RECORDS, SAMPLED_VALUES / max(columns, 1)) / max(rows, 1), 1.0)


def content_hashes(columns: Sequence[pa.Array | pa.ChunkedArray], seed: int) -> Hashes:
    """A hash of each row's values. Whatever is drawn or ordered by it does not depend on the order of the rows."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for at, column in enumerate(columns):
        hashes += hash_texts(column, seed << 16 | at)
    return hashes


def draw_sample(rows: pa.Table, share: float, seed: int) -> pa.Table:
    """The rows whose hashes are the lowest share, in that order, and two copies at most of each. It can be repeated."""
    if not rows.num_columns:
        return rows
    hashes = content_hashes(rows.columns, seed)
    drawn = np.flatnonzero(hashes <= share * 2.0**64)
    drawn = drawn[np.argsort(hashes[drawn])]
    is_third = np.zeros(len(drawn), bool)
    is_third[2:] = hashes[drawn[2:]] == hashes[drawn[:-2]]
    return rows.take(drawn[~is_third])


def draw_by_id(rows: pa.Table, share: float, seed: int) -> pa.Table:
    """A cheaper draw for rows that have ids of their own."""
    return rows.filter(hash_texts(rows["id"], seed) <= share * 2.0**64).drop_columns("id")


def make_plan(given: Fields | LinkageModel, samples: Sequence[pa.Table], rows: int, share: float, seed: int) -> Plan:
    fields = given.fields if isinstance(given, LinkageModel) else given
    columns, sides = _distinct_records(fields, samples, seed)
    spelt = [columns[at].drop_null() for at in name_columns(fields).values()]
    names = NameComparer.fit(pa.concat_arrays(spelt)) if spelt else None
    sample = spell_out(fields, columns)
    frequencies = Frequencies.count(fields, sample, share)
    if isinstance(given, LinkageModel) and not is_outgrown(given, rows):
        return Plan(given, frequencies, names, None)
    weigh(sample, fields, frequencies.table, frequencies.rates)
    if isinstance(given, LinkageModel):
        blocking = choose_blocking(fields, sample, frequencies, rows, seed)
        return Plan(replace(given, blocking=blocking), frequencies, names, None)
    fields = with_implications(fields, sample, frequencies.typical)
    blocking = choose_blocking(fields, sample, frequencies, rows, seed)
    levels = np.array([usual_weights(field) for field in fields])
    weights = Weights(levels, frequencies.typical, (MATCHES.first_class(fields),))
    random = compare(Layout.of(fields), sample, sample, *_random_pairs(sides, len(samples), seed))
    return Plan(LinkageModel(fields, blocking, weights), frequencies, names, random)


def is_outgrown(model: LinkageModel, rows: int) -> bool:
    """Whether it was made for a table so small that all pairs were compared, which these rows are too many for."""
    return () in model.blocking.rules and rows > model.blocking.largest_block


def _distinct_records(
    fields: Fields, samples: Sequence[pa.Table], seed: int
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    tables = [standardize_fields(fields, rows, side) for side, rows in enumerate(samples)]
    hashes = np.concatenate([content_hashes(columns, seed) + np.uint64(side) for side, columns in enumerate(tables)])
    _, firsts = np.unique(hashes, return_index=True)
    columns = [pa.concat_arrays(list(parts)).take(firsts) for parts in zip(*tables, strict=True)]
    return columns, np.repeat(np.arange(len(samples)), list(map(len, samples)))[firsts]


def _random_pairs(sides: NDArray[np.int64], tables: int, seed: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """All pairs, if they are few."""
    lefts, rights = np.flatnonzero(sides == 0), np.flatnonzero(sides == tables - 1)
    if len(lefts) * len(rights) <= RANDOM_PAIRS * (3 - tables):
        left, right = np.repeat(lefts, len(rights)), np.tile(rights, len(lefts))
        kept = (left < right) | (tables == 2)
    else:
        random = np.random.default_rng(seed)
        left, right = np.sort(random.choice(lefts, RANDOM_PAIRS)), random.choice(rights, RANDOM_PAIRS)
        kept = left != right
    return left[kept], right[kept]
