"""Gathers and tells apart millions of short texts, several times faster than Arrow, by fetching memory ahead."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.folding import utf8_buffers
from onoma.methods.common.hashing import hash_texts
from onoma.methods.linkage.kernels import inner_loop, prefetch

AHEAD = 16  # texts

Places = NDArray[np.int64]


def take_texts(texts: pa.Array | pa.ChunkedArray, rows: NDArray[np.integer]) -> pa.Array:
    """As `texts.take(rows)`."""
    offsets, data = utf8_buffers(texts)
    places = np.require(rows, np.int64, ["C", "W"])
    starts, bounds = np.empty(len(places), np.int64), np.zeros(len(places) + 1, np.int64)
    _measure(offsets, places, starts, bounds)
    taken = pa.allocate_buffer(int(bounds[-1]))
    _copy(data, starts, bounds, np.frombuffer(taken, np.uint8))
    valid = pa.array(np.asarray(texts.is_valid())[places]).buffers()[1] if texts.null_count else None
    return pa.Array.from_buffers(pa.large_string(), len(places), [valid, pa.py_buffer(bounds), taken]).cast(pa.string())


def distinct_texts(texts: pa.Array | pa.ChunkedArray) -> tuple[pa.Array, Places]:
    """Those with distinct 64-bit hashes as they first come, and each text's place among them. A null is empty."""
    hashes = hash_texts(texts)
    firsts, places = np.empty(len(hashes), np.int64), np.empty(len(hashes), np.int64)
    count = _number(hashes, np.zeros(1 << (2 * len(hashes)).bit_length(), np.uint32), firsts, places)
    return take_texts(texts, firsts[:count]).fill_null(""), places


@inner_loop
def _measure(offsets: Places, rows: Places, starts: Places, bounds: Places) -> None:
    for at in range(len(rows)):
        prefetch(offsets, rows[min(at + AHEAD, len(rows) - 1)])
        starts[at] = offsets[rows[at]]
        bounds[at + 1] = bounds[at] + offsets[rows[at] + 1] - starts[at]


@inner_loop
def _copy(data: NDArray[np.uint8], starts: Places, bounds: Places, out: NDArray[np.uint8]) -> None:
    for at in range(len(starts)):
        prefetch(data, starts[min(at + AHEAD, len(starts) - 1)])
        source, target = np.uint64(starts[at]), np.uint64(bounds[at])
        for byte in range(np.uint64(bounds[at + 1]) - target):
            out[target + byte] = data[source + byte]


@inner_loop
def _number(hashes: NDArray[np.uint64], slots: NDArray[np.uint32], firsts: Places, places: Places) -> int:
    """`slots` is an open-addressed table of first rows, counted from 1."""
    count, mask = 0, len(slots) - 1
    for row in range(len(hashes)):
        prefetch(slots, np.int64(hashes[min(row + AHEAD, len(hashes) - 1)]) & mask)
        slot = np.int64(hashes[row]) & mask
        while slots[slot] and hashes[slots[slot] - 1] != hashes[row]:
            slot = (slot + 1) & mask
        if slots[slot]:
            places[row] = places[slots[slot] - 1]
        else:
            slots[slot], firsts[count], places[row] = row + 1, row, count
            count += 1
    return count
