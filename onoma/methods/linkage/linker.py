"""What a worker needs for any step of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from onoma.methods.linkage.comparison import Layout, Rows, compare
from onoma.methods.linkage.fields import Fields, name_columns
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.labels import Labels
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.name_weights import NameWeigher
from onoma.methods.linkage.partitions import Partitions
from onoma.methods.linkage.records import Records
from onoma.methods.linkage.weights import Scorer, Size, weight_of

# Bits below the threshold within which a pair is a near miss, and may still join two clusters or compete for a record.
EDGE_MARGIN = 3


@dataclass(frozen=True)
class Goal:
    is_linking: bool
    one_to_one: bool
    threshold: float

    @property
    def has_rivals(self) -> bool:
        """Whether the choice of one link bears on that of others."""
        return self.one_to_one or not self.is_linking


@dataclass(frozen=True)
class Linker:
    model: LinkageModel
    frequencies: Frequencies
    labels: Labels
    partitions: Partitions
    size: Size
    goal: Goal
    names: NameWeigher | None

    @property
    def fields(self) -> Fields:
        return self.model.fields

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.fields)

    @cached_property
    def scorer(self) -> Scorer:
        return self.model.weights.scorer(self.fields, self.size)

    @property
    def least_weight(self) -> float:
        """Of a link."""
        return weight_of(self.goal.threshold)

    @property
    def one_to_one_bits(self) -> float:
        return self.model.weights.one_to_one_bits(self.size) if self.goal.one_to_one else 0.0

    @property
    def least_edge_weight(self) -> float:
        """Of a pair that is kept for selection."""
        if not self.goal.has_rivals:
            return self.least_weight - EDGE_MARGIN
        return min(self.least_weight, 0) - EDGE_MARGIN - self.one_to_one_bits

    def encode(self, records: pa.Table) -> Records:
        return self.frequencies.encode(self.fields, values_of(records))

    def refine(self, codes: Codes, left: pa.Table, right: pa.Table, left_rows: Rows, right_rows: Rows) -> Codes:
        """Let the name models weigh the names of these pairs of records, in place."""
        for at, column in name_columns(self.fields).items():
            assert self.names
            names = left[value_column(column)], right[value_column(column)]
            self.names.refine(codes[:, at], self.fields[at].by_sound, *names, left_rows, right_rows)
        return codes

    def compare(self, records: pa.Table, encoded: Records, left_rows: Rows, right_rows: Rows) -> Codes:
        codes = compare(self.layout, encoded, encoded, left_rows, right_rows)
        return self.refine(codes, records, records, left_rows, right_rows)

    def compare_tables(self, left: pa.Table, right: pa.Table, left_rows: Rows, right_rows: Rows) -> Codes:
        codes = compare(self.layout, self.encode(left), self.encode(right), left_rows, right_rows)
        return self.refine(codes, left, right, left_rows, right_rows)


def value_table(values: Sequence[pa.Array], **others: Any) -> pa.Table:
    return pa.table(others | {value_column(at): column for at, column in enumerate(values)})


def value_column(field: int) -> str:
    return f"value_{field}"


def values_of(records: pa.Table) -> list[pa.ChunkedArray]:
    """The standardized values, as `standardize_fields` gives them."""
    return [records[name] for name in records.column_names if name.startswith("value_")]
