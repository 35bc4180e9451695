"""The syllable lattice of stage 1: every way to read what was typed or heard."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.spoken.syllables import SYLLABLES, distances

Floats = NDArray[np.float32]
Arc = tuple[int, int, Floats]

MAX_SYLLABLES = 24
IMPOSSIBLE = -1e4  # the log of 0, such that sums of it stay finite


# Between the job's steps. `source` is what made the lattice: 'typed', 'whisper' or 'hmm'.
LATTICES = pa.schema(
    dict.fromkeys(("id", "path", "source"), pa.string())
    | {"starts": pa.list_(pa.int64()), "stops": pa.list_(pa.int64()), "scores": pa.list_(pa.float32())}
)


class UnreadableError(ValueError):
    """A query gives no lattice."""

    @property
    def reason(self) -> str:
        """For the `rejects` table."""
        return str(self)


@dataclass(frozen=True)
class Slips:
    """How a source of syllables errs. The costs are natural logs."""

    per_distance: float  # of one syllable for another, for each unit of `syllables.distances`
    of_any: float  # the most that one syllable for another costs
    of_extra: float  # of a syllable that was not said
    of_missing: float  # of a syllable that was said and left out
    beam: int  # the width that a search needs to keep the right name in it


@dataclass(frozen=True)
class Lattice:
    """Arcs lead from node 0 to the last node, each to a higher one. An arc is one syllable."""

    starts: NDArray[np.int64]  # ascending
    stops: NDArray[np.int64]
    scores: Floats  # [arc, syllable]: log likelihoods

    @classmethod
    def of(cls, arcs: Iterable[Arc]) -> Self:
        """Nodes may have any rising numbers. Arcs between the same two nodes become one."""
        merged: dict[tuple[int, int], Floats] = {}
        for start, stop, scores in arcs:
            merged[start, stop] = np.maximum(merged.get((start, stop), scores), scores)
        ends = sorted(merged)
        starts, stops = np.unique(ends, return_inverse=True)[1].reshape(-1, 2).T.copy()
        return cls(starts, stops, np.array([merged[each] for each in ends], np.float32))

    @classmethod
    def of_slots(cls, readings: Sequence[Sequence[Floats]]) -> Self:
        """Readings side by side, each with one row of scores for each of its syllables."""
        arcs: list[Arc] = []
        last, node = sum(map(len, readings)), 0
        for slots in readings:
            nodes = [0, *range(node + 1, node + len(slots)), last]
            arcs += zip(nodes, nodes[1:], slots, strict=False)
            node += len(slots) - 1
        return cls.of(arcs)

    def to_row(self) -> dict[str, Any]:
        """The columns of `LATTICES`."""
        return {"starts": self.starts, "stops": self.stops, "scores": self.scores.ravel()}

    @classmethod
    def from_rows(cls, rows: pa.Table) -> list[Self]:
        columns = ([np.array(each.values) for each in rows[name]] for name in ("starts", "stops", "scores"))
        return [cls(a, b, scores.reshape(len(a), -1)) for a, b, scores in zip(*columns, strict=True)]

    @property
    def last(self) -> int:
        return int(self.stops.max())

    def arcs(self) -> list[Arc]:
        return list(zip(self.starts.tolist(), self.stops.tolist(), self.scores, strict=True))

    def best_path(self) -> list[str]:
        paths: dict[int, tuple[float, list[str]]] = {0: (0.0, [])}
        for start, stop, scores in self.arcs():
            score, path = paths[start]
            longer = (score + float(scores.max()), [*path, SYLLABLES[scores.argmax()]])
            paths[stop] = max(paths.get(stop, longer), longer)
        return paths[self.last][1]

    def regrets(self) -> tuple[Floats, NDArray[np.float64]]:
        """Scores that add up to how much worse a path is than the best, and that of the best way to each node."""
        best = self.scores.max(axis=1)
        onward, before = np.full((2, self.last + 1), -np.inf)
        onward[-1] = before[0] = 0
        for start, stop, score in zip(self.starts[::-1], self.stops[::-1], best[::-1], strict=True):
            onward[start] = max(onward[start], score + onward[stop])
        shifts = onward[self.stops] - onward[self.starts]
        for start, stop, score in zip(self.starts, self.stops, best + shifts, strict=True):
            before[stop] = max(before[stop], before[start] + score)
        return (self.scores + shifts[:, None]).astype(np.float32), before

    def confused(self, slips: Slips) -> Self:
        """Each syllable also stands for those that sound like it."""
        best = self.scores.max(axis=1, keepdims=True)
        heard = np.flatnonzero((self.scores - best).max(axis=0) > -slips.of_any)
        mixed = np.einsum("ah,hs->as", np.exp(self.scores[:, heard] - best), _confusions(slips)[heard])
        return replace(self, scores=best + np.log(mixed))

    def with_gaps(self, slips: Slips) -> Self:
        """Any syllable may be one too many, and one may be missing before or after any other."""
        # Node n becomes 3n, with a node on either side for the other end of a missing syllable.
        arcs, end = [(3 * start, 3 * stop, scores) for start, stop, scores in self.arcs()], 3 * self.last
        extra = [
            (start, stop, np.maximum(first + second.max(), second + first.max()) - slips.of_extra)
            for start, middle, first in arcs
            for onward, stop, second in arcs
            if onward == middle
        ]
        anything = np.full(len(SYLLABLES), -slips.of_missing, np.float32)
        missing = [*((node, node + 1, anything) for node in range(0, end, 3)), (end - 1, end, anything)]
        after_missing = [(start + 1, stop, scores) for start, stop, scores in arcs]
        before_missing = [(start, end - 1, scores) for start, stop, scores in arcs if stop == end]
        return self.of([*arcs, *extra, *missing, *after_missing, *before_missing])


def only(syllable: int, score: float = 0.0) -> Floats:
    """The scores of an arc that is surely this syllable."""
    scores = np.full(len(SYLLABLES), IMPOSSIBLE, np.float32)
    scores[syllable] = score
    return scores


@cache
def _confusions(slips: Slips) -> Floats:
    return np.asarray(np.exp(-np.minimum(slips.per_distance * distances(), slips.of_any)), np.float32)
