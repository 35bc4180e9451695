"""The one element that passes through every transform."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import pyarrow as pa
import pyarrow.compute as pc

from onoma.schemas.model_parts import Model
from onoma.schemas.tables import REJECTS

PARTITION = "_partition"  # an integer column that shuffles a stage's rows; see `Shards.partitions`
MAX_REJECTED_VALUE = 200  # characters kept of a value that was rejected


@dataclass(frozen=True)
class Batch:
    """Some thousand rows, and what travels with them. A step returns a bare table if it has nothing to add.

    Counts and rejects are data, not Beam metrics or tagged outputs, because the Dask runner has neither.
    """

    table: pa.Table
    outputs: Mapping[str, pa.Table | Model] = field(default_factory=dict)  # written beside the rows, by name
    counts: Mapping[str, int] = field(default_factory=dict)  # summed over the run, for its summary
    rejects: Sequence[pa.Table] = ()  # made by `rejected`
    joined: Mapping[str, Any] = field(default_factory=dict)  # the next step gets these as keyword arguments
    role: str | None = None  # the input that the rows came from
    shard: str = ""

    def followed_by(self, result: "pa.Table | Batch") -> Self:
        """This batch after a step gave `result`."""
        if not isinstance(result, Batch):
            return replace(self, table=result, joined={})
        counts = Counter(self.counts)
        counts.update(result.counts)
        return replace(
            self,
            table=result.table,
            outputs={**self.outputs, **result.outputs},
            counts=counts,
            rejects=(*self.rejects, *result.rejects),
            joined=result.joined,
        )

    def all_rejects(self) -> pa.Table:
        rejects = pa.concat_tables([REJECTS.empty_table(), *self.rejects])
        return rejects.set_column(0, "input", pc.fill_null(rejects["input"], pa.scalar(self.role, pa.string())))


class Split(Protocol):
    """A small, picklable reference to the rows of one batch. Its `repr` names its shard, so it must be stable."""

    @property
    def row_count(self) -> int:
        """Its share of the stage's work, for the progress bar."""

    def read(self) -> Batch: ...


def rejected(reason: Any, **columns: Any) -> pa.Table:
    """Rows for the `rejects` table. Each of `reason` and the other columns is an array, a list or one string for all.

    Give the `id` and the `value`; the store finds the file and the place. Give `file` and `place` where there is no id.
    """
    columns["reason"] = reason
    lengths = [len(column) for column in columns.values() if not isinstance(column, str | None)]
    count = lengths[0] if lengths else 1

    def text(column: Any) -> pa.Array:
        if isinstance(column, str | None):
            return pa.repeat(pa.scalar(column, pa.string()), count)
        return (column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column)).cast(pa.string())

    table = {name: text(columns.pop(name, None)) for name in REJECTS.names}
    if columns:
        raise TypeError(f"rejects have no column {', '.join(columns)}")
    table["value"] = pc.utf8_slice_codeunits(table["value"], 0, MAX_REJECTED_VALUE)
    return pa.table(table, schema=REJECTS)


def table_of(rows: Sequence[tuple[Any, ...]], schema: pa.Schema) -> pa.Table:
    return pa.table(list(map(list, zip(*rows, strict=True))), schema=schema) if rows else schema.empty_table()


def reject_where(rows: pa.Table, mask: Any, reason: str, shown: str | None = None) -> Batch:
    """Move the rows that `mask` marks to the rejects. `shown` names the column that holds the offending value."""
    mask = pc.fill_null(mask, False)
    if not pc.any(mask).as_py():
        return Batch(rows)
    bad = rows.filter(mask)
    return Batch(rows.filter(pc.invert(mask)), rejects=[rejected(reason, id=bad["id"], value=shown and bad[shown])])
