"""CSV, TSV and lists. Arrow parses them; the few rows that it would refuse or misread are first put in order."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from onoma.io.tables import limits, streams
from onoma.io.tables.column_names import trim
from onoma.io.tables.dialect import Columns, Sample, find_columns, read_separator_line, sniff
from onoma.io.tables.header import COMMENT_MARKS
from onoma.io.tables.layout import Cells, Fault, Layout, Positions, Reading
from onoma.io.tables.record_index import NOT_UTF_8, RecordIndex, Span, fault, index_records, is_utf_8
from onoma.io.tables.records import Dialect, Records, are_unquoted, count_within, split_fields
from onoma.io.tables.text import Utf8File
from onoma.schemas.errors import InputError

# Arrow needs a separator even for a list. A value that holds this one is quoted first.
_LIST_SEPARATOR = b"\x1f"
_SHOWN_LENGTH = 60
_SHORT_HEAD_BYTES = 1 << 17
_ENOUGH_HEAD_LINES = 300
_SEARCHED_ROWS = 100_000


@dataclass(frozen=True)
class DelimitedPiece:
    span: Span
    columns: Columns
    header: bytes

    @property
    def row_count(self) -> int:
        return self.span.row_count

    def read(self, columns: Sequence[int]) -> Cells:
        block, records = self.span.load()
        # The trailing fields are read too, to see that they are empty.
        positions = [self.columns.positions[column] for column in columns]
        spare = list(range(self.columns.extent, self.columns.width))
        faults: dict[int, Fault] = {}
        table = self._parse_as_is(block, records, positions + spare)
        if table is None or any(table[str(position)].null_count < len(table) for position in spare):
            text, faults = self._put_in_order(block, records)
            table = self._parse(text, positions)
        values = [table[str(position)] for position in positions]
        if self.span.dialect.padded:
            values = [pc.utf8_trim(column, " ") for column in values]
        return Cells(values, records.lines, faults)

    @property
    def _separator(self) -> bytes:
        return self.span.dialect.separator or _LIST_SEPARATOR

    def _parse_as_is(self, block: bytes, records: Records, positions: list[int]) -> pa.Table | None:
        text = block[records.starts[0] : records.ends[-1]]
        if len(records.odd_quotes) or len(self._repeated_headers(block, records)) or not is_utf_8(text):
            return None
        if not self.span.dialect.separator and _LIST_SEPARATOR in text:
            return None
        try:
            table = self._parse(text, positions)
        except pa.ArrowInvalid:
            return None
        return table if len(table) == self.row_count else None

    def _parse(self, text: bytes, positions: list[int]) -> pa.Table:
        names = [str(position) for position in range(self.columns.width)]
        # Arrow would drop a byte-order mark that starts the first value, and refuses to parse nothing.
        text = b"\n" + text + b"\n"
        return pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            pyarrow.csv.ParseOptions(
                delimiter=self._separator.decode(), quote_char=self.span.dialect.quoted and '"', newlines_in_values=True
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[position] for position in positions or [0]],
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )

    def _put_in_order(self, block: bytes, records: Records) -> tuple[bytes, dict[int, Fault]]:
        """The records as strict CSV of one width, less the blank and the faulty ones."""
        starts, ends = records.starts, records.ends
        odd = self._odd_records(block, records)
        # Runs of good records are copied whole. More than a line end between two records is a blank row.
        gaps = np.flatnonzero(np.diff(records.lines) != 1) + 1
        firsts = np.unique(np.concatenate([[0, self.row_count], odd, odd + 1, gaps])).tolist()
        parts, faults, to_mend = [], {}, set(odd.tolist())
        for first, following in itertools.pairwise(firsts):
            text = block[starts[first] : ends[following - 1]]
            mended = self._mend(text) if first in to_mend else text
            if isinstance(mended, Fault):
                faults[first] = mended
            else:
                parts.append(mended)
        return b"\n".join(parts), faults

    def _odd_records(self, block: bytes, records: Records) -> Positions:
        starts, ends = records.starts, records.ends
        separators = np.flatnonzero(np.frombuffer(block, np.uint8) == ord(self._separator))
        separators = separators[are_unquoted(separators, records.quote_bounds)]
        odd = count_within(separators, starts, ends) != self.columns.width - 1
        odd |= count_within(records.odd_quotes, starts, ends) > 0
        if spare := self.columns.width - self.columns.extent:
            odd |= count_within(separators, ends - spare, ends) != spare
        if not is_utf_8(block):
            odd |= [not is_utf_8(block[start:end]) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
        odd[self._repeated_headers(block, records)] = True
        return np.flatnonzero(odd)

    def _repeated_headers(self, block: bytes, records: Records) -> Positions:
        """Files that were joined end to end repeat their header."""
        found = np.flatnonzero(records.ends - records.starts == len(self.header))
        data = np.frombuffer(block, np.uint8)
        for offset, byte in enumerate(self.header):
            if len(found):
                found = found[data[records.starts[found] + offset] == byte]
        return found

    def _mend(self, record: bytes) -> bytes | Fault:
        dialect, columns = self.span.dialect, self.columns
        values, unclosed_quote = split_fields(record, dialect)
        if not is_utf_8(record):
            return fault(NOT_UTF_8, record)
        if record == self.header:
            return fault("repeats the header", record)
        if len(values) == 1 < len(columns.names) and record.decode().startswith(COMMENT_MARKS):
            return fault("is a comment, not a row", record)
        if unclosed_quote and dialect.separator not in (b"", b"\t"):
            return fault("has a quote that is never closed", record)
        if len(values) > columns.max_width or b"".join(values[columns.extent :]).strip():
            return fault(
                f"has more fields than the header's {columns.extent}; quote values that hold a separator", record
            )
        values = values[: columns.extent]
        if dialect.quoted:
            values = [b'"%s"' % value.replace(b'"', b'""') for value in values]
        return self._separator.join(values) + self._separator * (columns.width - len(values))


def open_delimited(file: Utf8File, reading: Reading, dialect: Dialect | None = None) -> Layout | None:
    """None if the file is blank."""
    head, whole = _read_head(file)
    separator, skipped = (None, 0) if dialect else read_separator_line(head)
    head = head[skipped:]
    sample = sniff(head, whole, reading.expected, Dialect(separator) if separator else dialect)
    if sample is None:
        return None
    columns = find_columns(sample, reading.expected)
    limits.check_column_count(file.name, columns.max_width)
    line, start, header = 2 if skipped else 1, 0, b""
    if sample.header is not None:
        first, start = int(sample.records.starts[sample.header]), int(sample.records.ends[sample.header])
        header = head[first:start]
        line += int(sample.records.lines[sample.header])
        _check_header(f"{file.name}, line {line}", header, cut_short=start == len(head) and not whole)
    unit = "row" if sample.dialect.sheet else "line"
    reading.notes.extend(f"{file.name}: {note}" for note in _notes(sample, columns, f"{unit} {line}"))
    line += 0 if sample.dialect.sheet else len(header.splitlines()[1:])
    index = index_records(replace(file, start=file.start + skipped + start), sample.dialect, line)
    header = header if len(columns.names) > 1 else b""
    if index.row_count > len(sample.body):
        columns = _with_late_columns(index, columns, header)
    cut = functools.partial(_cut, index, columns, header)
    return Layout(file.name, columns.names, index.row_count, cut, unit, has_header=sample.header is not None)


def _with_late_columns(index: RecordIndex, columns: Columns, header: bytes) -> Columns:
    """A column without a heading, and empty in the first rows, may have a value further down."""
    names = dict(zip(columns.positions, columns.names, strict=True))
    unseen = tuple(position for position in range(columns.extent) if position not in names)
    for piece in _cut(index, replace(columns, positions=unseen), header, _SEARCHED_ROWS) if unseen else ():
        for position, values in zip(unseen, piece.read(range(len(unseen))).columns, strict=True):
            if pc.any(pc.match_substring_regex(values, r"\S")).as_py():
                names[position] = ""
    positions = tuple(sorted(names))
    return replace(columns, names=tuple(map(names.__getitem__, positions)), positions=positions)


def _read_head(file: Utf8File) -> tuple[bytes, bool]:
    """Enough of a file to hold its first rows, and whether that is all of it."""
    for size in (_SHORT_HEAD_BYTES, limits.MAX_HEADER_BYTES):
        head = streams.read_range(file.stored.path, file.start, size)
        if len(head) < size or len(head.strip(b"\r\n ,;\t").splitlines()) > _ENOUGH_HEAD_LINES:
            break
    return head, len(head) < size


def _check_header(place: str, header: bytes, cut_short: bool) -> None:
    if cut_short:
        limit = limits.megabytes(limits.MAX_HEADER_BYTES)
        raise InputError(f"{place}: the header is longer than the limit of {limit}. Check that the file is a table.")
    if not is_utf_8(header):
        raise InputError(f"{place}: the header {NOT_UTF_8}.")


def _notes(sample: Sample, columns: Columns, header_place: str) -> Iterator[str]:
    first = trim(" ".join(sample.rows[0].cells))[:_SHOWN_LENGTH]
    if sample.header is None:
        yield f"has no header, so each row, from {first!r} on, is one {columns.names[0]!r}."
    elif sample.header:
        yield f"the header is on {header_place}; what stands above it ({first!r}) was skipped."


def _cut(index: RecordIndex, columns: Columns, header: bytes, max_rows: int) -> Iterator[DelimitedPiece]:
    return (DelimitedPiece(span, columns, header) for span in index.spans(max_rows))
