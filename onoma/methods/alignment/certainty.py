"""One side's candidate certainty factor (Chen, Zong and Su 2010, equation 5): boundary moves and a bigram model."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from onoma.methods.alignment.expansion import Expanded, Units
from onoma.methods.alignment.names import TYPES, Floats, Names
from onoma.methods.common.feature_keys import Keys, joined
from onoma.methods.common.ragged import Indices, spread
from onoma.schemas.model_parts import Parts

LONGEST = 5  # anchors of more units count as this long
FARTHEST = 4
BACKOFF = 8.0  # the weight of the moves of all anchors, beside those of one length and type
VOCABULARY = 5000
EDGE = 0  # the key of a name's start and end
BIGRAM, HISTORY, UNIGRAM, TOTAL = range(4)


@dataclass(frozen=True)
class Certainty:
    moves: Floats  # [boundary, anchor's length, anchor's type, type, move] -> ln P(move)
    keys: Keys  # of n-grams by type, sorted
    counts: Floats

    def to_parts(self) -> Parts:
        return vars(self)

    @classmethod
    def fit(cls, truth: Names, candidates: Expanded, units: Units) -> Self:
        """`truth` has the true names as anchors."""
        kinds = dict(zip(zip(*truth[:3], strict=True), truth.anchor, strict=True))
        kind = np.array([kinds.get(span, -1) for span in zip(*candidates.names[:3], strict=True)], np.int64)
        true = candidates.take(np.flatnonzero(kind >= 0))
        counts = np.zeros((2, LONGEST + 1, len(TYPES), len(TYPES), 2 * FARTHEST + 1))
        for boundary, moves in enumerate((true.left, true.right)):
            np.add.at(counts[boundary], (_lengths(true), true.names.anchor, kind[kind >= 0], moves + FARTHEST), 1)
        pooled = counts.sum(axis=(1, 2, 3), keepdims=True) + 0.5
        smoothed = counts + BACKOFF * pooled / pooled.sum(axis=-1, keepdims=True)
        owner, before, unit = _bigrams(*units.within(truth), units)
        keys, seen = np.unique(np.concatenate(_ngram_keys(truth.anchor[owner], before, unit)), return_counts=True)
        return cls(np.log(smoothed / smoothed.sum(axis=-1, keepdims=True)), keys, seen.astype(np.float64))

    def of_moves(self, candidates: Expanded) -> Floats:
        """[candidate, type] -> ln P(LeftD) + ln P(RightD)."""
        anchor = _lengths(candidates), candidates.names.anchor
        left = self.moves[0][*anchor, :, candidates.left + FARTHEST]
        return np.asarray(left + self.moves[1][*anchor, :, candidates.right + FARTHEST])

    def of_strings(self, candidates: Expanded, units: Units, *, normalized: bool) -> Floats:
        """[candidate, type] -> ln P of its units, each bigram interpolated with the unigram, and that with chance."""
        owner, before, unit = _bigrams(candidates.first, candidates.stop, units)
        columns = []
        for kind in range(len(TYPES)):
            bigram, history, unigram, total = map(self._count, _ngram_keys(np.full(len(unit), kind), before, unit))
            alone = (unigram + 0.5) / (total + 0.5 * VOCABULARY)
            columns.append(np.bincount(owner, np.log((bigram + alone) / (history + 1)), len(candidates.first)))
        sizes = candidates.stop - candidates.first + 1 if normalized else np.ones(len(candidates.first))
        return np.asarray(np.column_stack(columns) / sizes[:, None])

    def _count(self, keys: Keys) -> Floats:
        places = np.searchsorted(self.keys, keys)
        return np.asarray(np.append(self.counts, 0)[places] * (np.append(self.keys, keys[:1])[places] == keys))


def _lengths(candidates: Expanded) -> Indices:
    """Of their anchors."""
    return np.clip(candidates.stop - candidates.first - candidates.left - candidates.right, 0, LONGEST)


def _bigrams(first: Indices, stop: Indices, units: Units) -> tuple[Indices, Keys, Keys]:
    owner, step = spread(stop - first + 1)
    at, keys = first[owner] + step, np.append(units.keys, np.uint64(EDGE))
    return owner, keys[np.where(step == 0, -1, at - 1)], keys[np.where(at == stop[owner], -1, at)]


def _ngram_keys(kinds: Indices, before: Keys, unit: Keys) -> tuple[Keys, ...]:
    return (
        joined(BIGRAM, kinds, before, unit),
        joined(HISTORY, kinds, before),
        joined(UNIGRAM, kinds, unit),
        joined(TOTAL, kinds),
    )
