"""Keeps a worker's memory near what its present step needs."""

import ctypes
import gc
import sys

import pyarrow as pa


def release_memory() -> None:
    """Give back what earlier steps have left: Arrow and NumPy each keep their own, and cannot use the other's."""
    gc.collect(1)  # a finished Beam pipeline holds its last batch in a cycle
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
