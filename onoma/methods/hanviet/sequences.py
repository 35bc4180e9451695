"""Chinese words and Vietnamese phrases as sequences of integers, so that whole batches are handled at once."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import Keys, joined, slice_keys
from onoma.methods.common.folding import code_points
from onoma.methods.common.ragged import Indices, group_sums, offsets_of, owners, spread
from onoma.methods.hanviet.spelling import fold_syllable, spell_syllable

Floats = NDArray[np.floating[Any]]


def distinct(keys: Keys) -> tuple[Indices, Indices]:
    """The place of each distinct key's first occurrence, in their order, and each key's number among them."""
    numbers = pa.array(keys).dictionary_encode().indices.to_numpy().astype(np.int64)
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1)), numbers


@dataclass(frozen=True)
class Sequences:
    """Sequence `i` is `values[offsets[i]:offsets[i + 1]]`: code points, or numbers of syllables."""

    offsets: Indices
    values: NDArray[np.int32]

    @classmethod
    def of_characters(cls, words: pa.Array | pa.ChunkedArray) -> Self:
        offsets, codes = code_points(words)
        return cls(np.array(offsets, np.int64), np.array(codes, np.int32))

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        lengths, values = zip(*((part.lengths, part.values) for part in parts), strict=True)
        return cls(offsets_of(np.concatenate(lengths)), np.concatenate(values))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Indices:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Indices:
        """The sequence that each value belongs to."""
        return owners(self.offsets)

    def ends(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The first value of each, and the last."""
        return self.values[self.offsets[:-1]], self.values[self.offsets[1:] - 1]

    def keys(self) -> Keys:
        return np.asarray(slice_keys(self.values, self.offsets[:-1], self.offsets[1:]))

    def cuts(self) -> tuple[Indices, Keys, Keys]:
        """Every way to cut one in two: which, and the keys of its halves."""
        which, place = spread(self.lengths - 1)
        starts, stops = self.offsets[which], self.offsets[which + 1]
        cuts = starts + place + 1
        return which, slice_keys(self.values, starts, cuts), slice_keys(self.values, cuts, stops)

    def slices(self, starts: Indices, stops: Indices) -> Self:
        groups, places = spread(stops - starts)
        return type(self)(offsets_of(stops - starts), self.values[starts[groups] + places])

    def take(self, chosen: Indices | NDArray[np.bool_]) -> Self:
        return self.slices(self.offsets[:-1][chosen], self.offsets[1:][chosen])

    def mean(self, per_value: Floats | NDArray[np.bool_]) -> Floats:
        return np.asarray(np.bincount(self.owners, per_value, len(self)) / self.lengths)

    def least(self, per_value: Floats) -> Floats:
        return np.asarray(np.minimum.reduceat(per_value, self.offsets[:-1]))


@dataclass(frozen=True)
class Entries:
    """Weighted pairs of a Chinese character or word and a Vietnamese phrase."""

    zh: Sequences
    vi: Sequences
    weights: Floats

    @classmethod
    def concatenate(cls, *parts: Self) -> Self:
        return cls(
            Sequences.concatenate(part.zh for part in parts),
            Sequences.concatenate(part.vi for part in parts),
            np.concatenate([part.weights for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.weights)

    def keys(self) -> Keys:
        return joined(self.zh.keys(), self.vi.keys())

    def take(self, chosen: Indices | NDArray[np.bool_]) -> Self:
        return type(self)(self.zh.take(chosen), self.vi.take(chosen), self.weights[chosen])

    def merged(self) -> Self:
        """Each pair once, with the sum of its weights."""
        first, numbers = distinct(self.keys())
        return type(self)(self.zh.take(first), self.vi.take(first), group_sums(numbers, self.weights, len(first)))


@dataclass(frozen=True)
class Syllables:
    """Numbers the Vietnamese syllables. Spellings that compare equal share a number, and are written one way."""

    folded: pa.Array
    spellings: pa.Array

    @classmethod
    def of(cls, lexicons: Iterable[pa.ChunkedArray]) -> Self:
        """Each is spelled as is commonest in the first lexicon that has it."""
        spellings: dict[str, str] = {}
        for phrases in lexicons:
            written, counts = pc.value_counts(pc.list_flatten(pc.utf8_split_whitespace(phrases))).flatten()
            for syllable in written.take(pc.array_sort_indices(counts, "descending")).to_pylist():
                spellings.setdefault(fold_syllable(syllable), spell_syllable(syllable))
        return cls(pa.array(list(spellings), pa.string()), pa.array(list(spellings.values()), pa.string()))

    def __len__(self) -> int:
        return len(self.folded)

    def encode(self, phrases: pa.ChunkedArray) -> Sequences:
        """Of phrases whose syllables are all among these."""
        lists = pc.utf8_split_whitespace(phrases.combine_chunks())
        written = lists.flatten().dictionary_encode()
        folded = pa.array(map(fold_syllable, written.dictionary.to_pylist()), pa.string())
        numbers = pc.index_in(folded, self.folded).take(written.indices)
        return Sequences(offsets_of(pc.list_value_length(lists)), np.array(numbers, np.int32))

    def decode(self, phrases: Sequences) -> pa.Array:
        return pc.binary_join(pa.LargeListArray.from_arrays(phrases.offsets, self.spellings.take(phrases.values)), " ")
