"""JSON values with their numbers as typed, and the one shape that fits all the values of a column."""

import json
import re
from typing import Any, TypeAlias

import pyarrow as pa

from onoma.io.tables import limits

# None: only nulls so far. `object`: values of several kinds, which are kept as text.
Shape: TypeAlias = type | list["Shape"] | dict[str, "Shape"] | None

# An object with more keys than this is a map, not a record, and is kept as text.
_MAX_STRUCT_FIELDS = 256
_INT64 = re.compile(r"-?(?:0|[1-9]\d{0,17})")
_ZERO_FRACTION = re.compile(r"\.0+$")
_SCALAR_TYPES: dict[type | None, pa.DataType] = {
    None: pa.null(),
    bool: pa.bool_(),
    int: pa.int64(),
    float: pa.float64(),
}


class Number(str):
    """A number's own digits: 20 of them, or a trailing zero, would not survive a float."""

    __slots__ = ()


class TooDeepError(Exception):
    pass


DECODER = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=lambda _: None, strict=False)


def widen(shape: Shape, value: Any, depth: int = 1) -> Shape:
    """The shape that fits `value` as well. A list or dict shape is changed in place."""
    if value is None:
        return shape
    if isinstance(value, list | dict):
        return _widen_nested(shape, value, depth)
    kind: type = type(value)
    if kind is Number:
        kind = int if _INT64.fullmatch(value) else float
    if shape is None or shape is kind:
        return kind
    return float if shape in (int, float) and kind in (int, float) else object


def _widen_nested(shape: Shape, value: list[Any] | dict[str, Any], depth: int) -> Shape:
    if depth > limits.MAX_JSON_DEPTH:
        raise TooDeepError
    if isinstance(value, list):
        item = shape[0] if isinstance(shape, list) else None
        for member in value:
            item = widen(item, member, depth + 1)
        return [item] if shape is None or isinstance(shape, list) else object
    fields = shape if isinstance(shape, dict) else {}
    for key, member in value.items():
        fields[key] = widen(fields.get(key), member, depth + 1)
    fits = shape is None or shape is fields
    return fields if fits and (depth == 1 or len(fields) <= _MAX_STRUCT_FIELDS) else object


def is_nested(shape: Shape) -> bool:
    return isinstance(shape, list | dict) and bool(shape)


def arrow_type(shape: Shape) -> pa.DataType:
    if isinstance(shape, list):
        return pa.list_(arrow_type(shape[0]))
    if isinstance(shape, dict):
        # Parquet cannot store a struct without fields.
        return pa.struct({key: arrow_type(field) for key, field in shape.items()}) if shape else pa.string()
    return _SCALAR_TYPES.get(shape, pa.string())


def conform(value: Any, shape: Shape) -> Any:
    """`value` as Arrow takes it for `arrow_type(shape)`."""
    if value is None:
        return None
    if isinstance(shape, list):
        return [conform(member, shape[0]) for member in value]
    if isinstance(shape, dict) and shape:
        return {key: conform(member, shape[key]) for key, member in value.items()}
    return shape(value) if shape is int or shape is float or shape is bool else as_text(value)


def as_text(value: Any) -> str | None:
    if isinstance(value, Number):
        return _ZERO_FRACTION.sub("", value)
    return value if value is None or isinstance(value, str) else dump(value)


def dump(value: Any) -> str:
    """JSON on one line."""
    if isinstance(value, list):
        return f"[{', '.join(map(dump, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{dump(key)}: {dump(member)}" for key, member in value.items()) + "}"
    return value if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)
