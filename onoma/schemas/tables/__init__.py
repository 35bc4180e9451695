"""How a job declares the tables that it reads and writes. Each job's own are in a module here."""

from dataclasses import dataclass, field

import pyarrow as pa


@dataclass(frozen=True)
class Column:
    """An input column. The job's option of the same name, if it has one, chooses it among the user's columns."""

    name: str
    type: pa.DataType = field(default_factory=pa.string)  # numbers and nested values are cast to it
    required: bool = True  # an optional column that the user's table lacks is absent from the batches
    reject_empty: bool = False


@dataclass(frozen=True)
class Input:
    """A table that a job reads. Its batches have `id`, the columns below, and `_row`, the row's number from 1."""

    role: str  # the option that holds the table
    columns: tuple[Column, ...] = ()
    any_of: tuple[str, ...] = ()  # at least one of these optional columns must be there
    other_columns: bool = False  # also read every other column, under its own name
    has_ids: bool = True  # if not, a column called `id` means nothing, and rows are numbered
    kept_whole: bool = False  # an export gives it back, so the store also keeps its unused columns and rejected rows


@dataclass(frozen=True)
class Output:
    """A table that a job writes to the store, where a view of this name shows the latest run's rows."""

    name: str
    schema: pa.Schema


@dataclass(frozen=True)
class DerivedView:
    """A view that a query computes from a job's outputs, so that it also sums over runs that continue each other."""

    name: str
    sql: str


REJECTS = pa.schema([(name, pa.string()) for name in ("input", "file", "place", "id", "reason", "value")])
