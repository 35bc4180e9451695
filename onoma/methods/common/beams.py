"""What a beam search does with a new state, where each place keeps a few states in fixed slots."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

NO_SLOT = -1


@njit(cache=True, nogil=True, inline="always")
def slot_for(scores: NDArray[np.floating], sizes: NDArray[np.integer], place: int, twin: int, score: float) -> int:
    """That of its worse `twin`, or else a free one, or else that of the worst state if it beats that; or `NO_SLOT`.

    `scores` are those of the place's slots. A state without a twin gives `sizes[place]` for it.
    """
    if twin < sizes[place]:
        return twin if score > scores[twin] else NO_SLOT
    if twin < len(scores):
        sizes[place] += 1
        return twin
    worst = 0
    for slot in range(1, len(scores)):
        if scores[slot] < scores[worst]:
            worst = slot
    return worst if score > scores[worst] else NO_SLOT
