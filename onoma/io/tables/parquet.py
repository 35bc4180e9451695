"""Parquet files, shared out by row group. A large group is decoded once a process; a huge one is first cut up."""

import functools
import threading
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.layout import Cells, Layout, Reading
from onoma.io.tables.parquet_sizes import unpacked_bytes

COPY_GROUP_ROWS = 1 << 16

_MAX_GROUP_ROWS = 1 << 21
_MAX_GROUP_BYTES = 256 * limits.MIB
_CACHED_GROUPS = 3
_CACHED_FOOTERS = 8
_STREAM_BUFFER_BYTES = limits.MIB
_PANDAS_INDEX = "__index_level_0__"
_decoding = threading.Lock()


@dataclass(frozen=True)
class _Opened:
    """The key of the caches. A file can be rewritten within one tick of its clock, so each opening has its own."""

    info: paths.FileInfo
    opening: uuid.UUID = field(default_factory=uuid.uuid4)

    @property
    def path(self) -> str:
        return self.info.path


@dataclass(frozen=True)
class ParquetPiece:
    """`row_count` rows, after the first `skip`, of consecutive row groups that start at `first_row` of the file."""

    file: _Opened
    groups: range
    first_row: int
    skip: int
    row_count: int
    shares_group: bool

    def read(self, columns: Sequence[int]) -> Cells:
        streams.check_unchanged(self.file.info)
        with streams.reading_errors(self.file.path):
            if self.shares_group:
                with _decoding:
                    whole = _read_shared_groups(self.file, self.groups, tuple(columns))
            else:
                whole = _read_groups(self.file, self.groups, tuple(columns))
            values = [column.slice(self.skip, self.row_count) for column in whole]
        if any(len(column) != self.row_count for column in values):
            raise streams.damaged(self.file.path, "it holds fewer rows than it says")
        return Cells(values, np.arange(self.row_count) + self.first_row + self.skip + 1, {})


def open_parquet(info: paths.FileInfo, reading: Reading, name: str | None = None) -> Layout:
    """`name` is what the user knows the file by, if it is our copy of a table."""
    is_copy, name, file = name is not None, name or info.path, _Opened(info)
    with streams.reading_errors(name):
        schema = _footer(file).schema.to_arrow_schema()
        limits.check_column_count(name, len(schema))
        groups = _group_sizes(file)
        if not is_copy:
            limits.check_parquet_size(name, info.size, sum(size for _, size in groups))
        if any(rows > _MAX_GROUP_ROWS or size > _MAX_GROUP_BYTES for rows, size in groups):
            batch_rows = min(_rows_per_piece(COPY_GROUP_ROWS, *group) for group in groups)
            file = _Opened(reading.spool.keep_batches(schema, _stream(file.path, batch_rows)))
            groups = _group_sizes(file)
        # pandas stores its row numbers last.
        names = schema.names[:-1] if schema.names[-1:] == [_PANDAS_INDEX] and _is_row_number(schema) else schema.names
    nested = {position: kind for position, kind in enumerate(schema.types) if pa.types.is_nested(kind)}
    return Layout(name, names, sum(rows for rows, _ in groups), functools.partial(_cut, file, groups), "row", nested)


def _is_row_number(schema: pa.Schema) -> bool:
    return bool(pa.types.is_integer(schema.types[-1]))


def _group_sizes(file: _Opened) -> list[tuple[int, int]]:
    """The rows and the unpacked bytes of each row group."""
    footer = _footer(file)
    groups = [footer.row_group(index) for index in range(footer.num_row_groups)]
    if any(group.num_rows < 0 for group in groups) or sum(group.num_rows for group in groups) != footer.num_rows:
        raise streams.damaged(file.path, "its row counts disagree")
    with paths.open_input(file.path) as stream:
        return [(group.num_rows, unpacked_bytes(stream, footer, at)) for at, group in enumerate(groups)]


def _rows_per_piece(max_rows: int, rows: int, size: int) -> int:
    return max(1, min(max_rows, rows * limits.MAX_SPLIT_BYTES // max(size, 1))) if rows else max_rows


def _cut(file: _Opened, groups: list[tuple[int, int]], max_rows: int) -> Iterator[ParquetPiece]:
    """Small groups are joined and large ones divided."""
    first = first_row = 0
    while first < len(groups):
        stop, (rows, size) = first + 1, groups[first]
        while stop < len(groups) and rows + groups[stop][0] <= max_rows and size < limits.MAX_SPLIT_BYTES:
            stop, rows, size = stop + 1, rows + groups[stop][0], size + groups[stop][1]
        step = _rows_per_piece(max_rows, rows, size)
        for skip in range(0, rows, step):
            yield ParquetPiece(file, range(first, stop), first_row, skip, min(step, rows - skip), step < rows)
        first, first_row = stop, first_row + rows


def _stream(path: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
    with streams.reading_errors(path), paths.open_input(path) as stream:
        reader = pq.ParquetFile(stream, buffer_size=_STREAM_BUFFER_BYTES, pre_buffer=False)
        yield from reader.iter_batches(batch_rows, use_threads=False)


def _read_groups(
    file: _Opened, groups: range, columns: tuple[int, ...], threads: bool = False
) -> list[pa.ChunkedArray]:
    footer = _footer(file)
    names = footer.schema.to_arrow_schema().names
    with paths.open_input(file.path) as stream:
        reader = pq.ParquetFile(stream, metadata=footer)
        # Arrow selects by name, and takes a dot for a path into a struct.
        if len(set(names)) < len(names) or any("." in names[column] for column in columns):
            table = reader.read_row_groups(groups, use_threads=threads).select(columns)
        else:
            table = reader.read_row_groups(groups, [names[column] for column in columns], use_threads=threads)
    table.validate(full=True)
    return list(table.columns)


# On all cores, since the other splits of the group wait for it.
_read_shared_groups = functools.lru_cache(maxsize=_CACHED_GROUPS)(functools.partial(_read_groups, threads=True))


@functools.lru_cache(maxsize=_CACHED_FOOTERS)
def _footer(file: _Opened) -> pq.FileMetaData:
    with paths.open_input(file.path) as stream:
        return pq.read_metadata(stream)
