"""Compact lists of integers, for the indexes of a knowledge base."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Lists:
    offsets: NDArray[np.int32]
    values: NDArray[np.int32]

    @classmethod
    def grouping(cls, owners: ArrayLike, values: ArrayLike, count: int) -> Self:
        """For each of `count` owners, its distinct values in rising order."""
        pairs = np.sort(np.asarray(owners, np.int64) << 32 | np.asarray(values, np.int64))
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        offsets = np.searchsorted(pairs >> 32, np.arange(count + 1))
        return cls(offsets.astype(np.int32), pairs.astype(np.int32))

    @classmethod
    def from_arrow(cls, column: pa.ChunkedArray) -> Self:
        offsets = np.concatenate([[0], np.cumsum(pc.list_value_length(column).to_numpy())])
        return cls(offsets.astype(np.int32), np.array(pc.list_flatten(column).to_numpy(), np.int32))

    def to_arrow(self) -> pa.Array:
        return pa.ListArray.from_arrays(self.offsets, self.values)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, owner: int) -> list[int]:
        values: list[int] = self.array(owner).tolist()
        return values

    def array(self, owner: int) -> NDArray[np.int32]:
        return self.values[self.offsets[owner] : self.offsets[owner + 1]]

    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.offsets)

    def owners(self) -> NDArray[np.int32]:
        """The owner of each value."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths())


@dataclass(frozen=True)
class KeyedLists:
    """A list of integers for each of some strings."""

    keys: list[str]
    lists: Lists

    @classmethod
    def grouping(cls, keys: pa.Array, values: ArrayLike) -> Self:
        encoded = keys.dictionary_encode()
        return cls(encoded.dictionary.to_pylist(), Lists.grouping(encoded.indices, values, len(encoded.dictionary)))

    @classmethod
    def from_arrow(cls, table: pa.Table) -> Self:
        return cls(table["key"].to_pylist(), Lists.from_arrow(table["values"]))

    def to_arrow(self) -> pa.Table:
        return pa.table({"key": pa.array(self.keys, pa.string()), "values": self.lists.to_arrow()})

    @cached_property
    def place(self) -> dict[str, int]:
        return dict(zip(self.keys, range(len(self.keys)), strict=True))

    def __getitem__(self, key: str) -> list[int]:
        place = self.place.get(key)
        return [] if place is None else self.lists[place]

    def array(self, key: str) -> NDArray[np.int32]:
        place = self.place.get(key)
        return self.lists.values[:0] if place is None else self.lists.array(place)

    def places_of(self, keys: Iterable[str]) -> list[int]:
        return [place for place in map(self.place.get, keys) if place is not None]
