"""A sparse index of the records in a text file, from which spans of any number of rows are cut."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from onoma.io.paths import FileInfo
from onoma.io.tables import limits, streams
from onoma.io.tables.layout import Fault, Positions
from onoma.io.tables.records import Dialect, Records, find_records
from onoma.io.tables.text import Utf8File

NOT_UTF_8 = "has bytes that are not UTF-8; if the whole file is in another encoding, give --encoding"

_ROWS_PER_MARK = 256


@dataclass(frozen=True)
class Span:
    """`row_count` records, after the first `skip`, in the bytes from `start`, which is on `line`, to `stop`."""

    stored: FileInfo
    dialect: Dialect
    start: int
    stop: int
    line: int
    skip: int
    row_count: int

    def load(self) -> tuple[bytes, Records]:
        """The bytes, and the span's own records in them with their lines in the file."""
        streams.check_unchanged(self.stored)
        block = streams.read_range(self.stored.path, self.start, self.stop - self.start)
        found = find_records(block, self.dialect)
        own = slice(self.skip, self.skip + self.row_count)
        return block, found._replace(starts=found.starts[own], ends=found.ends[own], lines=found.lines[own] + self.line)


@dataclass(frozen=True)
class RecordIndex:
    """The row, byte offset and line of some records. The last mark is the end of the file."""

    stored: FileInfo
    dialect: Dialect
    rows: Positions
    offsets: Positions
    lines: Positions

    @property
    def row_count(self) -> int:
        return int(self.rows[-1])

    def spans(self, max_rows: int) -> Iterator[Span]:
        row = 0
        while row < self.row_count:
            first = int(np.searchsorted(self.rows, row, side="right")) - 1
            furthest = np.searchsorted(self.offsets[:-1], self.offsets[first] + limits.MAX_SPLIT_BYTES)
            end = min(row + max_rows, int(self.rows[furthest]))
            start, stop = int(self.offsets[first]), int(self.offsets[np.searchsorted(self.rows, end)])
            skip = row - int(self.rows[first])
            yield Span(self.stored, self.dialect, start, stop, int(self.lines[first]), skip, end - row)
            row = end


def index_records(
    file: Utf8File, dialect: Dialect, line: int = 1, inspect: Callable[[bytes, Records], None] | None = None
) -> RecordIndex:
    """Pass once over a file that starts on `line`, showing `inspect` each block and its records."""
    marks = []
    row, offset, rest = 0, file.start, b""
    chunks = streams.read_chunks(file.stored.path, file.start, unpack=False)
    chunk = next(chunks, b"")
    while chunk:
        block, chunk = rest + chunk, next(chunks, b"")
        found = find_records(block, dialect, final=not chunk)
        found = found._replace(lines=found.lines + line)
        if inspect and len(found.starts):
            inspect(block, found)
        marked = np.arange(0, len(found.starts), _ROWS_PER_MARK)
        marks.append(np.stack([row + marked, offset + found.starts[marked], found.lines[marked]]))
        row, offset, line = row + len(found.starts), offset + found.size, line + found.line_count
        rest = block[found.size :]
        if len(rest) > limits.MAX_ROW_BYTES:
            raise limits.row_too_long(f"{file.name}, line {line}")
    rows, offsets, lines = np.concatenate([*marks, np.array([[row], [offset], [line]])], axis=1)
    return RecordIndex(file.stored, dialect, rows, offsets, lines)


def is_utf_8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def fault(reason: str, record: bytes) -> Fault:
    return Fault(reason, record.decode(errors="backslashreplace"))
