"""What a fitted model or an index must offer to be saved: data, never code."""

from collections.abc import Mapping
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

# Each value is a NumPy array, an Arrow table, bytes, or anything that JSON holds.
Parts = Mapping[str, Any]


class Model(Protocol):
    KIND: ClassVar[str]
    """Written into the file, so that one job refuses another job's model by name."""

    def to_parts(self) -> Parts: ...

    @classmethod
    def from_parts(cls, parts: Parts) -> Self: ...


@runtime_checkable
class SetsMethod(Protocol):
    """A model that decides its job's `--method`."""

    @property
    def method(self) -> str: ...
