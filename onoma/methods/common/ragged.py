"""Rows of different lengths in one flat array: row `i` is `values[offsets[i]:offsets[i + 1]]`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]


def offsets_of(lengths: ArrayLike) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def owners(offsets: ArrayLike) -> Indices:
    """For each value, the row that it belongs to."""
    lengths = np.diff(offsets)
    return np.repeat(np.arange(len(lengths)), lengths)


def spread(lengths: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """For rows of these lengths: each value's row, and its place in the row."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) - offsets_of(lengths)[rows]


def group_sums(groups: NDArray[np.integer], values: ArrayLike, count: int = 0) -> NDArray[np.float64]:
    """Floats even where there are no values, for which NumPy gives integers."""
    return np.bincount(groups, np.asarray(values), count).astype(np.float64, copy=False)
