"""Compact lists of integers, for the indexes of a knowledge base."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import ArrayLike, NDArray

from onoma.methods.common.feature_keys import SEED, KeyIndex, Keys, extend_key, find_key, slice_keys
from onoma.methods.common.folding import utf8_buffers
from onoma.methods.common.ragged import offsets_of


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
        offsets = offsets_of(pc.list_value_length(column).to_numpy())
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
    """A list of integers for each of some strings. They are found by their hashes, since a dict is large."""

    keys: pa.Array
    lists: Lists

    @classmethod
    def grouping(cls, keys: pa.Array, values: ArrayLike) -> Self:
        encoded = keys.dictionary_encode()
        return cls(encoded.dictionary, Lists.grouping(encoded.indices, values, len(encoded.dictionary)))

    @classmethod
    def from_arrow(cls, table: pa.Table) -> Self:
        return cls(table["key"].combine_chunks(), Lists.from_arrow(table["values"]))

    def to_arrow(self) -> pa.Table:
        return pa.table({"key": self.keys, "values": self.lists.to_arrow()})

    @cached_property
    def index(self) -> KeyIndex:
        """Over the `slice_keys` of the keys' bytes."""
        bounds, data = utf8_buffers(self.keys)
        return KeyIndex(slice_keys(data, bounds[:-1], bounds[1:]))

    def place(self, key: str) -> int:
        """-1 if there is no such key."""
        return int(_place(self.index.keys, self.index.slots, key.encode()))

    def __contains__(self, key: str) -> bool:
        return self.place(key) >= 0

    def __getitem__(self, key: str) -> list[int]:
        place = self.place(key)
        return self.lists[place] if place >= 0 else []

    def array(self, key: str) -> NDArray[np.int32]:
        place = self.place(key)
        return self.lists.array(place) if place >= 0 else self.lists.values[:0]

    def places_of(self, keys: Iterable[str]) -> list[int]:
        return [place for place in map(self.place, keys) if place >= 0]


@njit(cache=True, nogil=True)
def _place(keys: Keys, slots: NDArray[np.int32], text: bytes) -> int:
    key = SEED
    for byte in text:
        key = extend_key(key, byte)
    return int(find_key(keys, slots, key))
