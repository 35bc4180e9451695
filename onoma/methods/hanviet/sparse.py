"""Sparse tables of numbers: by two indices, as SciPy matrices, or by one key."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from onoma.methods.common.feature_keys import KeyIndex, Keys
from onoma.methods.common.ragged import Indices, owners
from onoma.methods.hanviet.sequences import Floats, distinct


@dataclass(frozen=True)
class Sums:
    """A number for each key, and 0 for any other."""

    index: KeyIndex
    values: Floats  # the last is that 0

    @classmethod
    def of(cls, keys: Keys, values: ArrayLike = 1.0) -> Self:
        first, numbers = distinct(keys)
        sums = np.bincount(numbers, np.broadcast_to(values, len(keys)), len(first) + 1)
        return cls(KeyIndex(keys[first]), sums.astype(np.float32))

    def __getitem__(self, keys: Keys) -> Floats:
        return self.values[self.index.find(keys)]


def matrix(values: ArrayLike, rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> csr_array:
    """Values in one cell are summed."""
    cells = (np.asarray(rows, np.int32), np.asarray(columns, np.int32))
    return csr_array((np.broadcast_to(values, len(cells[0])).astype(np.float32), cells), shape=shape)


def cells(table: csr_array, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> Floats:
    if not len(rows):  # SciPy would answer with a sparse array
        return np.zeros(0, np.float32)
    table.sort_indices()
    return np.asarray(table[rows, columns])


def row_numbers(table: csr_array) -> Indices:
    """The row of each stored value."""
    return owners(table.indptr)


def largest(table: csr_array, count: int) -> csr_array:
    """The `count` largest positive values of each row. Of equals, the one stored first stays."""
    kept = _largest(table.indptr.astype(np.int64), table.data.astype(np.float32, copy=False), count)
    return matrix(table.data[kept], row_numbers(table)[kept], table.indices[kept], table.shape)


@njit(cache=True, nogil=True)
def _largest(offsets: Indices, values: NDArray[np.float32], count: int) -> Indices:
    kept, total = np.empty(len(values), np.int64), 0
    for row in range(len(offsets) - 1):
        first = total
        for at in range(offsets[row], offsets[row + 1]):
            is_full = total - first == count
            if values[at] <= (values[kept[total - 1]] if is_full else 0):
                continue
            total += not is_full
            place = total - 1
            while place > first and values[kept[place - 1]] < values[at]:
                kept[place] = kept[place - 1]
                place -= 1
            kept[place] = at
    return kept[:total]
