"""Features as 64-bit keys, one array a template, so that building and looking them up needs no Python loop.

Saved models hold these keys, and the genes tagger those of `hashing.hash_texts`, so neither may ever change.
"""

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import ArrayLike, NDArray

from onoma.methods.common.folding import code_points
from onoma.methods.common.hashing import mix

Keys = NDArray[np.uint64]

ABSENT = np.uint64(0)
"""The key of a token at which a template has nothing to say."""
EDGE = np.uint64(0xED6E_ED6E_ED6E_ED6E)
"""What `shifted` finds beyond either end of a sequence."""
SEED = np.uint64(0x9E37_79B9_7F4A_7C15)


@njit(cache=True, nogil=True, inline="always")
def extend_key(key: np.uint64, value: np.uint64) -> np.uint64:
    """The key of a sequence that is one value longer. The empty sequence has the key SEED."""
    return np.uint64(mix((key ^ np.uint64(value)) + SEED))


@njit(cache=True, nogil=True)
def _extend_all(keys: Keys, values: Keys) -> None:
    for at in range(len(keys)):
        keys[at] = extend_key(keys[at], values[at])


def extended(keys: Keys, values: ArrayLike) -> Keys:
    """`extend_key` for each key and its value."""
    result = keys.copy()
    _extend_all(result, np.asarray(values).astype(np.uint64))
    return result


def joined(*columns: ArrayLike) -> Keys:
    """One key for each combination of the columns' values: integers, booleans or keys. Scalars are repeated."""
    arrays = np.broadcast_arrays(*columns)
    keys = np.full(len(arrays[0]), SEED)
    for array in arrays:
        _extend_all(keys, array.astype(np.uint64))
    return keys


@njit(cache=True, nogil=True)
def slice_keys(units: NDArray[np.integer], starts: NDArray[np.int64], stops: NDArray[np.int64]) -> Keys:
    """The key of each `units[start:stop]`, where the units are bytes, code points or keys."""
    keys = np.empty(len(starts), np.uint64)
    for at in range(len(starts)):
        key = SEED
        for unit in units[starts[at] : stops[at]]:
            key = extend_key(key, unit)
        keys[at] = key
    return keys


def text_keys(texts: pa.Array | pa.ChunkedArray) -> Keys:
    offsets, codes = code_points(texts)
    return np.asarray(slice_keys(codes, offsets[:-1], offsets[1:]))


@njit(cache=True, nogil=True)
def _shifted(column: Keys, offsets: NDArray[np.int64], by: int) -> Keys:
    result = np.full(len(column), EDGE)
    for sequence in range(len(offsets) - 1):
        start, stop = offsets[sequence], offsets[sequence + 1]
        for at in range(max(start, start - by), min(stop, stop - by)):
            result[at] = column[at + by]
    return result


def shifted(column: ArrayLike, offsets: NDArray[np.int64], by: int) -> Keys:
    """For each token, the value of the token `by` places later in its sequence (earlier if negative)."""
    return np.asarray(_shifted(np.asarray(column).astype(np.uint64, copy=False), offsets, by))


class KeyIndex:
    """Finds the place of a key among distinct keys. Unlike Arrow's `index_in`, it builds its table only once."""

    def __init__(self, keys: Keys) -> None:
        self.keys = np.array(keys, np.uint64)
        self.slots = _fill_slots(self.keys, 1 << (2 * len(keys)).bit_length())

    def find(self, keys: Keys) -> NDArray[np.int32]:
        """The place of each key, or -1."""
        return np.asarray(_find_all(self.keys, self.slots, keys))


@njit(cache=True, nogil=True)
def _fill_slots(keys: Keys, size: int) -> NDArray[np.int32]:
    slots = np.full(size, -1, np.int32)
    for place in range(len(keys)):
        slot = np.int64(keys[place] & np.uint64(size - 1))
        while slots[slot] >= 0:
            slot = (slot + 1) & (size - 1)
        slots[slot] = place
    return slots


@njit(cache=True, nogil=True, inline="always")
def find_key(keys: Keys, slots: NDArray[np.int32], key: np.uint64) -> int:
    """`KeyIndex.find` for one key, inside a kernel."""
    slot = np.int64(key & np.uint64(len(slots) - 1))
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return int(slots[slot])


@njit(cache=True, nogil=True)
def _find_all(keys: Keys, slots: NDArray[np.int32], wanted: Keys) -> NDArray[np.int32]:
    places = np.empty(len(wanted), np.int32)
    for at in range(len(wanted)):
        places[at] = find_key(keys, slots, wanted[at])
    return places
