"""Spreads work that releases the GIL (Numba with nogil, NumPy, Arrow, ONNX) over all cores.

Threads over serial kernels are used instead of Numba's prange, whose default threading layer aborts the process when
two of a Beam worker's threads enter it at once.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

SLICES_PER_CORE = 4  # evens out slices of unequal cost


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` to each item on all cores, and keep the order."""
    pending = list(items)
    if len(pending) <= 1:
        return [function(item) for item in pending]
    pool = ThreadPoolExecutor(core_count())
    try:
        return list(pool.map(function, pending))
    finally:
        pool.shutdown(cancel_futures=True)


def map_ranges(function: Callable[[int, int], Result], count: int, smallest: int = 1) -> list[Result]:
    """Call `function(start, stop)` on consecutive ranges that cover `count` items; once even if there are none."""
    step = max(smallest, -(-count // (core_count() * SLICES_PER_CORE)), 1)
    return map_threads(lambda start: function(start, min(start + step, count)), range(0, max(count, 1), step))
