"""Opens what the user gave as an input, be it a file, a table in memory or a job's own format, for workers to read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.io.columns import ColumnPlan, repeated
from onoma.io.tables import LINE, ROW, ReadOptions, Split, TableSource, open_table, read_split, text_table
from onoma.io.tables.column_names import distinct_names
from onoma.io.tables.sheet_to_csv import cell_text
from onoma.io.whole_file import whole_file
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError

SPLIT_ROWS = 262_144
SPLIT_FILE_BYTES = 16 * 2**20
IN_MEMORY = "a table in memory"
PARSED = {"_file": "onoma_file", LINE: "onoma_line"}  # the readers would overwrite these columns

# Reads a job's own file format on the driver, a part at a time; gives None for an ordinary table. The parts have the
# same columns, at least one part comes even if it is empty, and `_file` and `_line` may say where each row stands.
Parser = Callable[[str], Iterable[Batch] | None]


@dataclass(frozen=True)
class Source:
    name: str
    table: TableSource
    files: tuple[str, ...]
    spooled: bool = False
    rejects: Sequence[pa.Table] = ()  # found while it was parsed

    @property
    def columns(self) -> list[str]:
        return [name for name in self.table.columns if name not in PARSED.values()]

    def splits(self, role: str, plan: ColumnPlan, rows_before: int) -> list["InputSplit"]:
        rows = min(SPLIT_ROWS, max(1, self.table.row_count * SPLIT_FILE_BYTES // max(self.table.size, 1)))
        parsed = tuple(name for name in PARSED.values() if name in self.table.columns)
        label = self.name if self.spooled else None
        return [InputSplit(role, split, plan, rows_before, label, parsed) for split in self.table.splits(rows)]


@dataclass(frozen=True)
class InputSplit:
    role: str
    split: Split
    plan: ColumnPlan
    rows_before: int  # in the same input's earlier sources
    label: str | None  # stands for the name of a file that only we know of
    parsed: tuple[str, ...]

    @property
    def row_count(self) -> int:
        return self.split.row_count

    def read(self) -> Batch:
        read = read_split(self.split, [*self.plan.needed, *self.parsed])
        rows = read.table
        columns = {name: rows[name] for name in self.plan.needed} | {
            ROW: pc.add(rows[ROW], self.rows_before),
            "_file": repeated(self.label or self.split.file, len(rows)),
            "_unit": repeated("line" if PARSED[LINE] in self.parsed else self.split.unit, len(rows)),
            LINE: rows[LINE],
        }
        columns |= {ours: rows[kept].cast(columns[ours].type) for ours, kept in PARSED.items() if kept in self.parsed}
        batch = self.plan.conform(pa.table(columns))
        unread = rejected(**{name: read.rejects[name] for name in read.rejects.column_names})
        return replace(batch, rejects=[unread, *batch.rejects], role=self.role)


def open_source(
    given: str | pa.Table, options: ReadOptions, expected: Sequence[str], spool: str, parse: Parser | None = None
) -> Source:
    """`spool` is a folder that the workers can read."""
    if isinstance(given, pa.Table):
        named = given.rename_columns(distinct_names(given.column_names))
        return _spooled(IN_MEMORY, [Batch(text_table(named))], spool, files=())
    parts = parse(given) if parse else None
    if parts is not None:
        return _spooled(given, parts, spool, files=(paths.absolute(given),))
    table = open_table(given, options, expected=expected, spool=spool)
    return Source(given, table, tuple(table.files))


def as_arrow(given: Any) -> pa.Table:
    """An Arrow table from a data frame, a dictionary of columns, a list of rows, or anything that speaks Arrow."""
    try:
        if type(given).__module__.partition(".")[0] == "pandas" and hasattr(given, "columns"):
            named_index = [name for name in given.index.names if name is not None and name not in given.columns]
            frame = given.reset_index(named_index) if named_index else given
            return pa.table([_from_series(series) for _, series in frame.items()], [str(name) for name in frame])
        return pa.Table.from_struct_array(pa.array(given)) if isinstance(given, list) else pa.table(given)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"A {type(given).__name__} cannot be read as a table ({error}). Give a path, a table or a data frame."
        ) from error


def _from_series(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # numbers and text in one column, as spreadsheets have them
        return pa.array([None if gap else cell_text(value) for value, gap in zip(series, series.isna(), strict=True)])


def _spooled(name: str, parts: Iterable[Batch], spool: str, files: tuple[str, ...]) -> Source:
    rejects: list[pa.Table] = []
    for number, part in enumerate(parts):
        rejects.extend(part.rejects)
        with whole_file(paths.join(spool, f"{number:06d}.parquet")) as stream:
            renamed = part.table.rename_columns([PARSED.get(column, column) for column in part.table.column_names])
            pq.write_table(renamed, stream, row_group_size=SPLIT_ROWS, compression="lz4")
    return Source(name, open_table(spool, ReadOptions()), files, spooled=True, rejects=rejects)
