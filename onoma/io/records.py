"""An input after it was read: its rows in the job's own columns, as shards."""

from dataclasses import dataclass, replace

import pyarrow as pa

from onoma.io.shards import BYTES_AT_ONCE, ROWS_AT_ONCE, Shards

# Where each row came from: its file, "line" or "row", and that line's number. Kept for the store, hidden from steps.
PROVENANCE = ("_file", "_unit", "_line")
SET_ASIDE = "set_aside"  # the rejected rows of an input that is kept whole


@dataclass(frozen=True)
class Records:
    role: str
    name: str  # as the user gave it, for messages
    rows: Shards
    schema: pa.Schema  # of the shards
    origins: dict[str, tuple[str, ...]]  # for each of the job's columns, the user's columns that it was read from
    fingerprint: str  # of all that decides the rows: a key for what is built from them
    files: tuple[str, ...]  # none for a table in memory
    set_aside: Shards

    @property
    def row_count(self) -> int:
        return self.rows.row_count

    @property
    def columns(self) -> list[str]:
        """Those that the user's table gave to the job, without `id` and `_row`."""
        return [name for name in self.origins if name != "id" and name in (self.rows.columns or ())]

    def splits(self, rows: int = ROWS_AT_ONCE, size: int = BYTES_AT_ONCE) -> list[Shards]:
        return self.rows.splits(rows, size)

    def sample(self, rows: int, seed: int = 0) -> pa.Table:
        return self.rows.sample(rows, seed)

    def with_provenance(self) -> Shards:
        """The rows together with their `PROVENANCE` columns."""
        return replace(self.rows, columns=None)
