"""Typed values as the text that a user would have typed."""

from decimal import Decimal
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

Column: TypeAlias = pa.Array | pa.ChunkedArray

_NO_TEXT = pa.scalar(None, pa.string())
_ZERO_FRACTION = r"\.0+$"
# Up to here a float holds every whole number; further out, the digits of its shortest form are the ones typed.
_MAX_EXACT_FLOAT = 2.0**53
_MAX_WRITTEN_OUT_EXPONENT = 40


def text_table(table: pa.Table) -> pa.Table:
    """Every scalar column as strings, with null for an empty cell. Lists and structs stay nested."""
    return pa.table([text_column(column) for column in table.columns], names=table.column_names)


def text_column(column: Column) -> Column:
    if pa.types.is_dictionary(column.type):
        chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
        decoded = [text_column(chunk.dictionary).take(chunk.indices) for chunk in chunks]
        return pa.chunked_array(decoded, None if decoded else pa.string())
    if pa.types.is_nested(column.type):
        return column
    text = _as_text(column)
    empty = pc.equal(pc.binary_length(text), 0)
    return pc.if_else(empty, _NO_TEXT, text) if pc.any(empty).as_py() else text


def _as_text(column: Column) -> Column:
    kind = column.type
    if pa.types.is_floating(kind):
        return _float_text(column)
    if pa.types.is_decimal(kind):
        return pc.replace_substring_regex(_without_exponents(column.cast(pa.string())), _ZERO_FRACTION, "")
    if pa.types.is_timestamp(kind):
        return _timestamp_text(column)
    if pa.types.is_time(kind):
        return pc.replace_substring_regex(column.cast(pa.string()), _ZERO_FRACTION, "")
    if not isinstance(kind, pa.BaseExtensionType):
        try:
            return column.cast(pa.string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    return pa.array([None if value is None else _object_text(value) for value in column.to_pylist()], pa.string())


def _float_text(column: Column) -> Column:
    if pa.types.is_float16(column.type):
        column = column.cast(pa.float32())
    whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), _MAX_EXACT_FLOAT))
    integers = pc.if_else(whole, column, None).cast(pa.int64(), safe=False).cast(pa.string())
    others = pc.if_else(pc.or_(whole, pc.is_nan(column)), None, column).cast(pa.string())
    return pc.coalesce(integers, _without_exponents(others))


def _without_exponents(numbers: Column) -> Column:
    if not any(pc.any(pc.match_substring(numbers, letter)).as_py() for letter in "eE"):
        return numbers
    return pa.array([number and _written_out(number) for number in numbers.to_pylist()], pa.string())


def _written_out(number: str) -> str:
    value = Decimal(number)
    return f"{value:f}" if value.is_finite() and abs(value.adjusted()) < _MAX_WRITTEN_OUT_EXPONENT else number


def _timestamp_text(column: Column) -> Column:
    """ISO 8601 by the clock of the column's own zone. Midnight is how data frames store a plain date."""
    text = (pc.local_timestamp(column) if column.type.tz else column).cast(pa.string())
    text = pc.replace_substring_regex(text, r"(?: 00:00:00)?(?:\.0+)?$", "", max_replacements=1)
    return pc.replace_substring(text, " ", "T")


def _object_text(value: object) -> str:
    if not isinstance(value, bytes):
        return str(value)
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.hex()
