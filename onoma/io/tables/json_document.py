"""JSON that is not one object a line: an array of any size, indented objects, or an object that wraps the rows."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.column_names import ID, find_name, list_column
from onoma.io.tables.encoding import Encoding
from onoma.io.tables.header import Row, count_expected, looks_like_header
from onoma.io.tables.json_lines import open_json_lines
from onoma.io.tables.json_values import DECODER, dump
from onoma.io.tables.layout import Layout, Reading
from onoma.io.tables.text import Utf8File, as_utf_8, decode_chunks
from onoma.schemas.errors import InputError

_NEXT_TOKEN = re.compile(r"[^ \t\r\n]")
_BRACED_LINE = re.compile(r"^\{.*\}[ \t]*$", re.MULTILINE)
# A value or an error this near the end of what has been read may be due to the cut.
_LOOKAHEAD = 64
_ROWS_PER_WRITE = 4096
_LIST_COLUMN = "value"
_WRAPPER_KEYS = ("data", "rows", "records")


class _Scanner:
    """Reads one JSON value after another, holding little more than one in memory."""

    def __init__(self, path: str, encoding: Encoding) -> None:
        self._path = path
        self._chunks = decode_chunks(path, encoding)
        self._text = ""
        self._position = 0
        self._line = 1

    def peek(self) -> str:
        """The next character that is not white space; nothing at the end."""
        while not (token := _NEXT_TOKEN.search(self._text, self._position)):
            self._position = len(self._text)
            if not self._read_more():
                return ""
        self._position = token.start()
        return token[0]

    def take(self, token: str) -> bool:
        found = self.peek() == token
        self._position += found
        return found

    def value(self) -> tuple[Any, str]:
        """The next value, and its text."""
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._position)
            except RecursionError as error:
                raise limits.nested_too_deep(self._place(self._position)) from error
            except json.JSONDecodeError as error:
                cut = error.pos + _LOOKAHEAD > len(self._text) or error.msg.startswith("Unterminated")
                if not (cut and self._read_more()):
                    raise self.error(error.msg.removesuffix(" at"), error.pos) from error
            else:
                if end + _LOOKAHEAD <= len(self._text) or not self._read_more():
                    start, self._position = self._position, end
                    return value, self._text[start:end]

    def error(self, cause: str, position: int | None = None) -> InputError:
        place = self._place(self._position if position is None else position)
        return InputError(f"{place}: is not valid JSON ({cause}). Mend it, or export the file again.")

    def _place(self, position: int) -> str:
        line = self._line + self._text.count("\n", 0, position)
        return f"{self._path}, line {line}"

    def _read_more(self) -> bool:
        if len(self._text) - self._position > limits.MAX_ROW_BYTES:
            limit = limits.megabytes(limits.MAX_ROW_BYTES)
            raise InputError(
                f"{self._place(self._position)}: one JSON value is longer than the limit of {limit}. "
                "Save the rows as a plain array or as JSON Lines."
            )
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._line += self._text.count("\n", 0, self._position)
            self._text, self._position = self._text[self._position :] + chunk, 0
        return chunk is not None


def open_json(file: paths.FileInfo, encoding: Encoding, reading: Reading, named_lines: bool) -> Layout | None:
    """Any JSON table, whatever its suffix says; None if it has no rows. `named_lines`: the suffix says JSON Lines."""
    head = streams.read_head(file.path, limits.MAX_HEADER_BYTES, encoding.start).decode(encoding.codec, "replace")
    if _is_json_lines(head, named_lines):
        return open_json_lines(as_utf_8(file, encoding, reading))
    lines = _as_lines(file.path, _rows(_Scanner(file.path, encoding), reading.expected), reading.expected)
    return open_json_lines(Utf8File(file.path, reading.spool.keep_bytes(lines)), "item")


def _is_json_lines(head: str, named_lines: bool) -> bool:
    head = head.strip().replace("\r", "\n")
    first, _, rest = head.partition("\n")
    if first.startswith("[") or first.strip() == "{" or (first.rstrip().endswith(("[", "{")) and not named_lines):
        return False
    return named_lines or bool(_BRACED_LINE.search(rest))


def _rows(scanner: _Scanner, expected: Sequence[str]) -> Iterator[tuple[Any, str]]:
    if scanner.take("["):
        while not scanner.take("]"):
            yield scanner.value()
            if not scanner.take(",") and scanner.peek() != "]":
                raise scanner.error("Expecting ',' or ']'")
        if scanner.peek():
            raise scanner.error("more follows the end of the array")
    elif scanner.peek():
        value, text = scanner.value()
        wrapped = None if scanner.peek() else _unwrap(value, expected)
        yield from [(value, text)] if wrapped is None else ((row, dump(row)) for row in wrapped)
        while scanner.peek():
            yield scanner.value()


def _unwrap(document: Any, expected: Sequence[str]) -> list[Any] | None:
    """The rows of `{"data": [...]}`, of an object of rows by their ids, or of one of columns; None if it is a row."""
    if not isinstance(document, dict) or not document:
        return None
    named = [document[key] for name in expected if (key := find_name(name, list(document))) is not None]
    tables = [
        key for key, member in document.items() if isinstance(member, list) and member and isinstance(member[0], dict)
    ]
    if len(tables) == 1:
        rows = list(document[tables[0]])
        if not named or (tables[0].casefold() in _WRAPPER_KEYS and count_expected(Row(list(rows[0])), expected)):
            return rows
    if any(not isinstance(value, list | dict) for value in named):
        return None
    members = list(document.values())
    if all(isinstance(member, dict) for member in members) and not named and _is_by_id(document, expected):
        return [row if find_name(ID, list(row)) else {ID: key, **row} for key, row in document.items()]
    if all(isinstance(member, list) and len(member) == len(members[0]) for member in members):
        return [dict(zip(document, row, strict=True)) for row in zip(*members, strict=True)]
    if all(isinstance(member, dict) and member.keys() == members[0].keys() for member in members):
        return [{name: column[key] for name, column in document.items()} for key in members[0]]
    return None


def _is_by_id(document: dict[str, dict[str, Any]], expected: Sequence[str]) -> bool:
    """Whether the inner keys name the columns, and not the outer ones as pandas has them."""
    outer, inner = Row(list(document)), Row(list(next(iter(document.values()))))
    numbered_outer, numbered_inner = (all(key[-1:].isdecimal() for key in row.cells) for row in (outer, inner))
    if numbered_outer != numbered_inner:
        return numbered_outer
    return count_expected(inner, expected) > 0 or looks_like_header(inner) > looks_like_header(outer)


def _as_lines(path: str, rows: Iterator[tuple[Any, str]], expected: Sequence[str]) -> Iterator[bytes]:
    """An array that starts with a string or a number is a one-column list."""
    column, is_list = list_column(expected) or _LIST_COLUMN, None
    try:
        while batch := list(itertools.islice(rows, _ROWS_PER_WRITE)):
            is_list = isinstance(batch[0][0], str) if is_list is None else is_list
            lines = (dump({column: value}) if is_list else _on_one_line(value, text) for value, text in batch)
            yield "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")
    except RecursionError as error:
        raise limits.nested_too_deep(path) from error


def _on_one_line(value: Any, text: str) -> str:
    return dump(value) if "\n" in text or "\r" in text else text
