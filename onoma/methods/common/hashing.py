"""A 64-bit hash of text that is the same on every machine, for partitions, samples and keys."""

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.folding import utf8_buffers

FNV_OFFSET = np.uint64(0xCBF29CE484222325)
FNV_PRIME = np.uint64(0x100000001B3)


def hash_texts(texts: pa.Array | pa.ChunkedArray, seed: int = 0) -> NDArray[np.uint64]:
    """FNV-1a over each text's UTF-8 bytes, then mixed. A null hashes like the empty text."""
    hashes = np.empty(len(texts), np.uint64)
    if len(texts):
        bounds, data = utf8_buffers(texts)
        _hash_bytes(data, bounds, np.uint64(seed), hashes)
    return hashes


@njit(cache=True, nogil=True)
def mix(value: np.uint64) -> np.uint64:
    """SplitMix64's finalizer: every input bit moves every output bit."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@njit(cache=True, nogil=True)
def _hash_bytes(data: NDArray[np.uint8], bounds: NDArray[np.int64], seed: np.uint64, out: NDArray[np.uint64]) -> None:
    for row in range(len(out)):
        state = FNV_OFFSET ^ mix(seed)
        for at in range(bounds[row], bounds[row + 1]):
            state = (state ^ np.uint64(data[at])) * FNV_PRIME
        out[row] = mix(state)
