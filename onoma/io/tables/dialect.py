"""The separator, quoting, header and columns of delimited text, from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from onoma.io.tables.column_names import list_column
from onoma.io.tables.header import Row, count_expected, find_header, find_list_header, looks_like_header
from onoma.io.tables.records import Dialect, Records, find_records, split_fields

TAB, COMMA = b"\t", b","
# In the order that wins a tie: the later ones are more often part of a value.
_SEPARATORS = (TAB, b";", b"|", COMMA)
_SEPARATOR_LINE = re.compile(rb'"?sep=([\t!#-/:-@|~^])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE_ROWS = 100
_LIST_COLUMN = "name"  # for a job that takes any columns
_REGULAR_SHARE = 0.6


@dataclass(frozen=True)
class Sample:
    """The first rows as one dialect reads them. `header` is None for a list without one."""

    dialect: Dialect
    records: Records
    rows: list[Row]
    header: int | None

    @property
    def heading(self) -> Row:
        return Row([]) if self.header is None else self.rows[self.header]

    @property
    def body(self) -> list[Row]:
        return self.rows if self.header is None else self.rows[self.header + 1 :]

    @property
    def regularity(self) -> float:
        """The share of rows that are as wide as the header."""
        width, extent = len(self.heading.cells), self.heading.extent
        fitting = [len(row.cells) == width or row.extent <= extent <= len(row.cells) for row in self.body]
        return sum(fitting) / len(fitting) if fitting else 1.0


@dataclass(frozen=True)
class Columns:
    """The named columns are the fields at `positions`. Rows usually have `width` fields, and none has more than
    `max_width`; those from `extent` on are left by trailing separators, and must be empty."""

    names: tuple[str, ...]
    positions: tuple[int, ...]
    extent: int
    width: int
    max_width: int


def read_separator_line(head: bytes) -> tuple[bytes | None, int]:
    """The separator that a first line such as `sep=;` declares, and that line's length."""
    match = _SEPARATOR_LINE.match(head)
    return (match[1], match.end()) if match else (None, 0)


def sniff(head: bytes, whole: bool, expected: Sequence[str], declared: Dialect | None) -> Sample | None:
    """The best reading of the start of a file, or None if it is blank."""
    if declared:
        table = _sample(head, whole, declared, expected)
        return table and _as_list_if_narrow(table, expected)
    samples = [_sample(head, whole, Dialect(mark), expected) for mark in _SEPARATORS if mark in head]
    if None in samples:
        return None
    tables = [sample for sample in samples if sample and len(sample.heading.cells) > 1]
    table = max(tables, key=lambda sample: _merit(sample, expected), default=None)
    lines = _sample(head, whole, Dialect(b""), expected)
    if lines and (table is None or _is_list(table, lines, expected)):
        return replace(lines, header=find_list_header(lines.rows, expected))
    return table and _as_list_if_narrow(_with_habits(table, head, whole, expected), expected)


def find_columns(sample: Sample, expected: Sequence[str]) -> Columns:
    heading, body = sample.heading, sample.body
    used = Counter(position for row in body for position, cell in enumerate(row.cells) if cell.strip())
    width = max(len(heading.cells), 1)
    usual_width = Counter(len(row.cells) for row in body).most_common(1)[0][0] if body else width
    if sample.header is None:
        position = min(used, default=0)
        names = {position: list_column(expected) or _LIST_COLUMN}
    else:
        # Past the last heading, a few values are the overflow of rows with too many fields, which sheets cannot have.
        needed = 0 if sample.dialect.sheet else len(body) / 2
        names = {
            position: name
            for position, name in enumerate(heading.cells)
            if name.strip() or used[position] > (needed if position >= heading.extent else 0)
        }
    extent = width if sample.dialect.sheet and sample.header is not None else max(names, default=0) + 1
    trailing = sum(len(row.cells) == usual_width and row.extent <= extent for row in body)
    width = usual_width if usual_width >= extent and 2 * trailing > len(body) else max(width, extent)
    return Columns(tuple(names.values()), tuple(names), extent, width, max(width, len(heading.cells)))


def _sample(head: bytes, whole: bool, dialect: Dialect, expected: Sequence[str]) -> Sample | None:
    records = find_records(head, dialect, final=whole)
    if not len(records.starts):
        records = find_records(head, dialect)
    starts, ends = records.starts[: _SAMPLE_ROWS + 1].tolist(), records.ends[:_SAMPLE_ROWS].tolist()
    rows = []
    for start, end, following in zip(starts, ends, [*starts[1:], None], strict=False):
        cells = [value.decode(errors="replace") for value in split_fields(head[start:end], dialect).values]
        rows.append(Row(cells, following is not None and head[end:following] not in (b"\n", b"\r", b"\r\n")))
    return Sample(dialect, records, rows, find_header(rows, expected)) if rows else None


def _merit(sample: Sample, expected: Sequence[str]) -> tuple[float, ...]:
    """With a wrong separator the true header passes for a title, so the earliest header wins among regular tables."""
    regularity = sample.regularity
    named = count_expected(sample.heading, expected)
    return named, regularity >= _REGULAR_SHARE, -(sample.header or 0), regularity, sample.heading.filled


def _is_list(table: Sample, lines: Sample, expected: Sequence[str]) -> bool:
    """Whether what looks like separators is the punctuation of one column, as in "Surname, Given"."""
    regular = table.regularity >= _REGULAR_SHARE
    named = count_expected(table.heading, expected) > 0
    list_header = find_list_header(lines.rows, expected)
    if list_header is not None and count_expected(lines.rows[list_header], expected):
        return not (named and regular)
    if named or looks_like_header(table.heading):
        return False
    if table.header == 0 and not list_column(expected):
        return False
    has_numbers = any(cell.strip().isdigit() for row in table.body for cell in row.cells)
    return not regular or (table.dialect.separator == COMMA and _is_padded(table) and not has_numbers)


def _is_padded(sample: Sample) -> bool:
    """Whether a space follows the separators, in the header and in most rows."""

    def padded(row: Row) -> bool:
        return all(cell.startswith(" ") for cell in row.cells[1:] if cell)

    return padded(sample.heading) and 2 * sum(map(padded, sample.body)) >= len(sample.body)


def _with_habits(sample: Sample, head: bytes, whole: bool, expected: Sequence[str]) -> Sample:
    dialect = replace(sample.dialect, padded=sample.heading.extent > 1 and _is_padded(sample))
    # Many programs write tabs without any quoting. One that quotes leaves no stray quotes.
    if dialect.separator == TAB and len(sample.records.odd_quotes) > len(sample.records.quote_bounds):
        return _sample(head, whole, replace(dialect, quoted=False), expected) or sample
    return replace(sample, dialect=dialect)


def _as_list_if_narrow(sample: Sample, expected: Sequence[str]) -> Sample:
    """A sheet with one filled column, or a list with trailing separators, may lack a header like any list."""
    filled = {position for row in sample.rows for position, cell in enumerate(row.cells) if cell.strip()}
    return replace(sample, header=find_list_header(sample.rows, expected)) if len(filled) == 1 else sample
