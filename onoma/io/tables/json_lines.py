"""JSON Lines. Arrow parses the blocks that hold no surprise; the rest is parsed line by line."""

import functools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from onoma.io.tables import json_values, limits
from onoma.io.tables.json_values import Shape, arrow_type, is_nested
from onoma.io.tables.layout import Cells, Fault, Layout
from onoma.io.tables.record_index import NOT_UTF_8, RecordIndex, Span, fault, index_records, is_utf_8
from onoma.io.tables.records import Dialect, Records
from onoma.io.tables.text import Utf8File
from onoma.schemas.errors import InputError

_DIALECT = Dialect(b"", quoted=False)
_LEARNING_ROWS = 200
# Arrow fills in every missing value, which for many sparse keys would take more memory than the text.
_MAX_ARROW_CELLS = 20_000_000
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


@dataclass(frozen=True)
class JsonPiece:
    span: Span
    shapes: tuple[tuple[str, Shape], ...] = field(hash=False)

    @property
    def row_count(self) -> int:
        return self.span.row_count

    def read(self, columns: Sequence[int]) -> Cells:
        block, records = self.span.load()
        shapes = dict(self.shapes[column] for column in columns)
        # Arrow would round a long number, and cannot read one as text.
        table = None if float in shapes.values() else _parse_block(block, records, dict(self.shapes))
        if table is not None:
            return Cells([table[key] for key in shapes], records.lines, {})
        parsed = [_parse_line(line) for line in _lines(block, records)]
        rows = [row for row in parsed if not isinstance(row, Fault)]
        faults = {index: row for index, row in enumerate(parsed) if isinstance(row, Fault)}
        return Cells([_column(rows, key, shape) for key, shape in shapes.items()], records.lines, faults)


@dataclass
class _Survey:
    """Learns the keys of a file and the shape of their values."""

    name: str
    unit: str
    shapes: dict[str, Shape] = field(default_factory=dict)
    first_fault: str | None = None

    def inspect(self, block: bytes, records: Records) -> None:
        rows = zip(records.lines.tolist(), _lines(block, records), strict=True)
        for count, (number, line) in enumerate(rows):
            if count == _LEARNING_ROWS and _parse_block(block, records, self.shapes) is not None:
                return
            self._learn(line, f"{self.name}, {self.unit} {number}")

    def _learn(self, line: bytes, place: str) -> None:
        try:
            row = _parse_line(line)
            if isinstance(row, Fault):
                self.first_fault = self.first_fault or f"{place}: {row.reason}"
            else:
                json_values.widen(self.shapes, row)
        except (RecursionError, json_values.TooDeepError) as error:
            raise limits.nested_too_deep(place) from error
        limits.check_column_count(self.name, len(self.shapes))


def open_json_lines(file: Utf8File, unit: str = "line") -> Layout | None:
    """None if the file is blank."""
    survey = _Survey(file.name, unit)
    index = index_records(file, _DIALECT, inspect=survey.inspect)
    if not survey.shapes:
        if survey.first_fault:
            raise InputError(f'{survey.first_fault}. Each row must be an object, such as {{"name": "Ali"}}.')
        return None
    shapes = tuple(survey.shapes.items())
    nested = {position: arrow_type(shape) for position, (_, shape) in enumerate(shapes) if is_nested(shape)}
    cut = functools.partial(_cut, index, shapes)
    return Layout(file.name, list(survey.shapes), index.row_count, cut, unit, nested)


def _cut(index: RecordIndex, shapes: tuple[tuple[str, Shape], ...], max_rows: int) -> Iterator[JsonPiece]:
    return (JsonPiece(span, shapes) for span in index.spans(max_rows))


def _lines(block: bytes, records: Records) -> Iterator[bytes]:
    return (block[start:end] for start, end in zip(records.starts.tolist(), records.ends.tolist(), strict=True))


def _parse_block(block: bytes, records: Records, shapes: dict[str, Shape]) -> pa.Table | None:
    """None unless each line is one object of these shapes."""
    text, count = block[records.starts[0] : records.ends[-1]], len(records.starts)
    data = np.frombuffer(block, np.uint8)
    braced = (data[records.starts] == ord("{")).all() and (data[records.ends - 1] == ord("}")).all()
    if not braced or count * len(shapes) > _MAX_ARROW_CELLS:
        return None
    schema = pa.schema({key: arrow_type(shape) for key, shape in shapes.items()})
    try:
        table = pyarrow.json.read_json(
            pa.BufferReader(text),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(text) + 1),
            pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="error"),
        )
        table.validate(full=True)
    except (pa.ArrowException, UnicodeError):
        return None
    return table if len(table) == count else None


def _parse_line(line: bytes) -> dict[str, Any] | Fault:
    if not is_utf_8(line):
        return fault(NOT_UTF_8, line)
    text = line.decode()
    try:
        row = json_values.DECODER.decode(text)
        if _SURROGATE_ESCAPE.search(text):
            json.dumps(row, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        return fault(f"is not valid JSON ({error.msg.removesuffix(' at')} at character {error.pos + 1})", line)
    except UnicodeEncodeError:
        return fault("has half of a \\u escape pair", line)
    return row if isinstance(row, dict) else fault("is not a JSON object", line)


def _column(rows: list[dict[str, Any]], key: str, shape: Shape) -> pa.Array:
    values = [row.get(key) for row in rows]
    if is_nested(shape):
        return pa.array([json_values.conform(value, shape) for value in values], arrow_type(shape))
    return pa.array(values if shape is str else [json_values.as_text(value) for value in values], pa.string())
