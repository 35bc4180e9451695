"""Where the windows of a recording lie, and how they are dealt out to workers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

WINDOW_SECONDS = 3.0
SHORTEST_TAIL_SECONDS = 0.25  # a shorter rest after the last whole step gets no window of its own
PASSAGE_SECONDS = (
    30.0  # windows are pooled over passages of at most this length, like the clips that a model learns from
)
PASSAGES_PER_BLOCK = 10
BLOCK_SECONDS = PASSAGES_PER_BLOCK * PASSAGE_SECONDS
CONTEXT_SECONDS = 6.0  # on either side of a window, for a detection's species


@dataclass(frozen=True)
class WindowGrid:
    """The windows of one recording. Consecutive windows form passages, and consecutive passages form blocks."""

    frame_count: int
    rate: int
    overlap: float = 0.0  # seconds

    @property
    def length(self) -> int:
        return round(WINDOW_SECONDS * self.rate)

    @property
    def step_seconds(self) -> float:
        return WINDOW_SECONDS - self.overlap

    @property
    def count(self) -> int:
        rest = self.frame_count / self.rate - WINDOW_SECONDS - min(SHORTEST_TAIL_SECONDS, self.step_seconds / 2)
        return 1 + max(0, math.ceil(rest / self.step_seconds))

    @property
    def context(self) -> int:
        """How many windows on either side count as context."""
        return round(CONTEXT_SECONDS / self.step_seconds)

    @property
    def passage_count(self) -> int:
        return math.ceil(self.count / round(PASSAGE_SECONDS / self.step_seconds))

    @property
    def block_count(self) -> int:
        return math.ceil(self.passage_count / PASSAGES_PER_BLOCK)

    def passage_edges(self, block: int) -> NDArray[np.int64]:
        """The first window of each passage in a block, and then the window after its last. They are of even size."""
        first = block * PASSAGES_PER_BLOCK
        passages = np.arange(first, min(first + PASSAGES_PER_BLOCK, self.passage_count) + 1)
        return passages * self.count // self.passage_count

    def starts(self, windows: NDArray[np.int64]) -> NDArray[np.int64]:
        """The first frame of each window. The last one is moved back to end with the recording, and so is whole."""
        frames = np.rint(windows * self.step_seconds * self.rate).astype(np.int64)
        return np.minimum(frames, max(0, self.frame_count - self.length))
