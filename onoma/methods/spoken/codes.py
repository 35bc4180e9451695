"""Text as this job's kernels take it: 16-bit codes, with EDGE between names."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint16]

CODES = 1 << 16  # characters beyond these are too rare for names
EDGE = 0

# In a kernel, int() would leave a narrow integer narrow.
as_int = cast(Callable[[Any], int], np.int64)


def to_units(text: str) -> Codes:
    return np.frombuffer(text.encode("utf-16-le"), np.uint16).copy()


def from_units(codes: Codes) -> str:
    return codes.astype("<u2", copy=False).tobytes().decode("utf-16-le")
