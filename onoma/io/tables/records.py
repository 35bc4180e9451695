"""Where the records of delimited text begin and end, found for a whole block at once.

A quote opens a field only at the field's start, and only if the matching quote stands at a field's end. Any other
quote is an ordinary character, so that one stray quote cannot swallow the rows after it.
"""

import functools
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.io.tables.layout import Positions

_LF, _CR, _QUOTE, _SPACE = b'\n\r" '
_MAX_SPACES_BEFORE_QUOTE = 4
_QUOTED_TEXT = rb'[^"]*+(?:""[^"]*+)*+'
# The last is the end-of-file mark of DOS.
_WHITESPACE = b" \t\x1a"
_VECTOR_BLANK_STEPS = 8

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Dialect:
    """`separator` is empty for a one-column list. In a sheet, a line break within a cell starts no new line."""

    separator: bytes
    quoted: bool = True
    padded: bool = False
    sheet: bool = False


class Records(NamedTuple):
    """The records of a block that are not blank. They take up its first `size` bytes and `line_count` lines."""

    starts: Positions
    ends: Positions
    lines: Positions
    size: int
    line_count: int
    # Where quoted text starts and ends, in turn; and the quotes that a strict CSV parser would take otherwise.
    quote_bounds: Positions
    odd_quotes: Positions


class Fields(NamedTuple):
    values: list[bytes]
    unclosed_quote: bool


def find_records(block: bytes, dialect: Dialect, final: bool = True) -> Records:
    """`block` starts at a record's start. Unless it is final, what follows its last whole record is left over."""
    if not final:
        block = block[: max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1]
    data = np.frombuffer(block, np.uint8)
    line_ends = _line_ends(block, data)
    bounds, odd_quotes = _find_quotes(block, data, dialect, final)
    outside = np.flatnonzero(are_unquoted(line_ends, bounds))
    breaks = line_ends[outside]
    starts = np.append(0, breaks + 1)
    ends = np.append(breaks - ((data[breaks] == _LF) & (data[np.maximum(breaks, 1) - 1] == _CR)), len(block))
    lines = np.arange(len(starts)) if dialect.sheet else np.append(0, outside + 1)
    size, line_count = len(block) if final else int(starts[-1]), int(lines[-1])
    if not final:
        starts, ends, lines = starts[:-1], ends[:-1], lines[:-1]
    filled = ~_are_blank(block, data, starts, ends, dialect)
    return Records(starts[filled], ends[filled], lines[filled], size, line_count, bounds, odd_quotes)


def are_unquoted(positions: Positions, quote_bounds: Positions) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(quote_bounds, positions, side="right") & 1 == 0)


def count_within(positions: Positions, starts: Positions, ends: Positions) -> Positions:
    """How many of the sorted positions each record holds."""
    return np.searchsorted(positions, ends) - np.searchsorted(positions, starts)


def split_fields(record: bytes, dialect: Dialect) -> Fields:
    """The fields of one record, without their quotes."""
    if not dialect.quoted or b'"' not in record:
        return Fields(record.split(dialect.separator) if dialect.separator else [record], False)
    values, unclosed = [], False
    for match in _field_pattern(dialect.separator).finditer(record + b"\n"):
        quoted, plain = match.groups()
        values.append(plain if quoted is None else quoted.replace(b'""', b'"'))
        unclosed |= quoted is None and plain.startswith(b'"') and plain.count(b'"') % 2 == 1
    return Fields(values, unclosed)


def _line_ends(block: bytes, data: Bytes) -> Positions:
    """The last byte of each line end."""
    feeds = np.flatnonzero(data == _LF)
    if b"\r" not in block:
        return feeds
    returns = np.flatnonzero(data == _CR)
    alone = returns[data[np.minimum(returns + 1, len(data) - 1)] != _LF]
    return np.sort(np.concatenate([feeds, alone])) if len(alone) else feeds


def _find_quotes(block: bytes, data: Bytes, dialect: Dialect, final: bool) -> tuple[Positions, Positions]:
    none = np.empty(0, np.int64)
    if not dialect.quoted or b'"' not in block:
        return none, none
    quotes = np.flatnonzero(data == _QUOTE)
    framed = np.frombuffer(b"\n" + block + b"\n", np.uint8)
    before, after = framed[:-2], framed[2:]
    edge = _byte_set(b'\r\n"' + dialect.separator)
    if not (final and len(quotes) % 2) and edge[before[quotes[::2]]].all() and edge[after[quotes[1::2]]].all():
        return quotes, none
    spans = [match.span() for match in _quoted_pattern(dialect.separator, final).finditer(block)]
    bounds = np.array(spans, np.int64).reshape(-1)
    stray = quotes[are_unquoted(quotes, bounds)]
    opens, closes = bounds[::2], bounds[1::2] - 1
    padded = opens[(before[opens] == _SPACE) | (framed[closes + 2] == _SPACE)]
    return bounds, np.sort(np.concatenate([stray, padded]))


def _are_blank(block: bytes, data: Bytes, starts: Positions, ends: Positions, dialect: Dialect) -> NDArray[np.bool_]:
    """Blank records hold nothing but separators, spaces and empty quotes. Nearly all others show it at once."""
    blank = starts >= ends
    filler = _byte_set(_WHITESPACE + dialect.separator + b'"' * dialect.quoted)
    doubtful = np.flatnonzero(~blank)
    for step in range(_VECTOR_BLANK_STEPS):
        doubtful = doubtful[filler[data[np.minimum(starts[doubtful] + step, ends[doubtful] - 1)]]]
    records = [block[start:end] for start, end in zip(starts[doubtful].tolist(), ends[doubtful].tolist(), strict=True)]
    verdicts = {record: _is_blank(record, dialect) for record in set(records)}
    blank[doubtful] = [verdicts[record] for record in records]
    return blank


def _is_blank(record: bytes, dialect: Dialect) -> bool:
    if record.strip(_WHITESPACE + dialect.separator + b'"'):
        return False
    return not b"".join(split_fields(record, dialect).values).strip(_WHITESPACE)


@functools.cache
def _byte_set(members: bytes) -> NDArray[np.bool_]:
    return np.isin(np.arange(256), list(members))


@functools.cache
def _quoted_pattern(separator: bytes, final: bool) -> re.Pattern[bytes]:
    """A quoted field. It starts with the quote and looks back, as the search for a literal is much the fastest."""
    edges = b"\r\n" + re.escape(separator)
    at_start = b"|".join(
        b'(?<=%s")(?<![^%s]%s")' % (b" " * count, edges, b" " * count) for count in range(_MAX_SPACES_BEFORE_QUOTE + 1)
    )
    end = rb'"(?= *+(?:[%s]|\Z))' % edges + (b"" if final else rb"|\Z")
    return re.compile(b'"(?:%s)%s(?:%s)' % (at_start, _QUOTED_TEXT, end))


@functools.cache
def _field_pattern(separator: bytes) -> re.Pattern[bytes]:
    """A field with the separator after it; for the last field, a line end that the caller adds."""
    edges = b"\n" + re.escape(separator)
    return re.compile(b'(?: {0,%d}"(%s)" *+|([^%s]*+))[%s]' % (_MAX_SPACES_BEFORE_QUOTE, _QUOTED_TEXT, edges, edges))
