"""Takes a dataclass of arrays apart for a model file, and puts it together again by its type annotations."""

from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_type_hints

import pyarrow as pa
from scipy.sparse import csr_array

from onoma.methods.common.feature_keys import KeyIndex
from onoma.methods.common.nested_parts import nest, unnest
from onoma.schemas.model_parts import Parts

Whole = TypeVar("Whole")


def to_parts(value: Any) -> Parts:
    if is_dataclass(value):
        nested = (nest(field.name, to_parts(getattr(value, field.name))) for field in fields(value))
        return {"class": type(value).__name__} | {name: part for parts in nested for name, part in parts.items()}
    if isinstance(value, csr_array):
        return {
            "data": value.data,
            "indices": value.indices,
            "indptr": value.indptr,
            "shape": list(map(int, value.shape)),
        }
    if isinstance(value, KeyIndex):
        return {"keys": value.keys}
    return {"column": pa.table({"values": value})} if isinstance(value, pa.Array) else {"value": value}


def from_parts(kind: type[Whole], parts: Parts) -> Whole:
    hints = get_type_hints(kind)
    return kind(**{field.name: _field(hints[field.name], unnest(field.name, parts)) for field in fields(kind)})  # type: ignore[arg-type]


def _field(kind: Any, parts: Parts) -> Any:
    if "class" in parts:
        choices = get_args(kind) if isinstance(kind, UnionType) else (kind,)
        return from_parts({choice.__name__: choice for choice in choices}[parts["class"]], parts)
    if kind is csr_array:
        return csr_array((parts["data"], parts["indices"], parts["indptr"]), shape=tuple(parts["shape"]))
    if kind is KeyIndex:
        return KeyIndex(parts["keys"])
    return parts["column"]["values"].combine_chunks() if kind is pa.Array else parts["value"]
