"""The index of a list of names, or of one shard of it: its distinct names as token ids, and each token's names."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges
from onoma.methods.names.tokens import Tokens
from onoma.methods.names.variants import VariantFinder
from onoma.methods.names.vocabulary import Vocabulary
from onoma.schemas.batch import Batch
from onoma.schemas.model_parts import Parts

INDEX = "index"
SMALLEST_SLICE = 100_000


# A posting carries a sketch of the other tokens of its name, so that most names are ruled out without being fetched.
SKETCH_SIZE = 4
SLOTS = 2**16 - 2  # a sketch holds token ids modulo this
NO_TOKEN, MORE_TOKENS = SLOTS, SLOTS + 1


class Postings(NamedTuple):
    """Name `n` is `tokens[name_offsets[n] : name_offsets[n + 1]]`; the names of a token are found likewise."""

    name_offsets: NDArray[np.int32]
    tokens: NDArray[np.int32]
    token_offsets: NDArray[np.int32]
    names: NDArray[np.int32]
    sketches: NDArray[np.uint16]


@dataclass(frozen=True)
class NameIndex:
    KIND: ClassVar[str] = "name index"

    vocabulary: Vocabulary  # of the whole list, so that every shard scores a name alike
    list_size: int  # of the whole list
    keys: NDArray[np.uint64]  # of each distinct name, ascending
    people: pa.ListArray  # the ids that bear each name, in the order of the list
    postings: Postings

    @classmethod
    def build(cls, rows: pa.Table, vocabulary: Vocabulary, list_size: int) -> Self:
        """From rows with `id`, `_row`, and the `name` and `key` that `standardize_rows` gives them."""
        all_keys = rows["key"].to_numpy()
        order = np.lexsort((rows["_row"].to_numpy(), all_keys))
        keys, firsts = np.unique(all_keys[order], return_index=True)
        people = pa.ListArray.from_arrays(np.append(firsts, len(rows)), rows["id"].combine_chunks().take(order))
        names, distinct = rows["name"].combine_chunks(), order[firsts]

        def encode(start: int, stop: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
            tokens = Tokens.of(names.take(distinct[start:stop]))
            return np.diff(tokens.offsets), vocabulary.find(tokens.vocabulary).astype(np.int32)[tokens.ids]

        lengths, ids = map(np.concatenate, zip(*map_ranges(encode, len(distinct), SMALLEST_SLICE), strict=True))
        offsets = np.append(0, np.cumsum(lengths)).astype(np.int32)
        return cls(vocabulary, list_size, keys, people, Postings(offsets, ids, *_invert(offsets, ids, len(vocabulary))))

    def to_parts(self) -> Parts:
        names = pa.table({"key": self.keys, "people": self.people})
        return {**self.vocabulary.to_parts(), "list_size": self.list_size, "names": names} | {
            f"postings_{name}": array for name, array in self.postings._asdict().items()
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        names = parts["names"]
        postings = Postings(*(np.require(parts[f"postings_{name}"], requirements="W") for name in Postings._fields))
        people = names["people"].combine_chunks()
        return cls(Vocabulary.from_parts(parts), parts["list_size"], names["key"].to_numpy(), people, postings)

    @cached_property
    def variant_finder(self) -> VariantFinder:
        return VariantFinder(self.vocabulary)

    def texts(self, names: NDArray[np.int32]) -> pa.Array:
        """Some of the names, standardized."""
        ids = pa.ListArray.from_arrays(self.postings.name_offsets, self.postings.tokens).take(names)
        return pc.binary_join(pa.ListArray.from_arrays(ids.offsets, self.vocabulary.texts.take(ids.values)), " ")


def index_shard(vocabulary: Vocabulary, rows: pa.Table, list_size: int) -> Batch:
    """A step that gives no rows, but the index of its rows as the output INDEX."""
    return Batch(pa.table({}), outputs={INDEX: NameIndex.build(rows, vocabulary, list_size)})


@njit(cache=True, nogil=True)
def _invert(
    offsets: NDArray[np.int32], tokens: NDArray[np.int32], token_count: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint16]]:
    starts = np.zeros(token_count + 2, np.int32)
    for token in tokens:
        starts[token + 2] += 1
    for token in range(token_count):
        starts[token + 2] += starts[token + 1]
    names = np.empty(len(tokens), np.int32)
    sketches = np.full((len(tokens), SKETCH_SIZE), NO_TOKEN, np.uint16)
    for name in range(len(offsets) - 1):
        first, others = offsets[name], offsets[name + 1] - offsets[name] - 1
        for at in range(first, offsets[name + 1]):
            posting = starts[tokens[at] + 1]
            starts[tokens[at] + 1] += 1
            names[posting] = name
            for other in range(min(others, SKETCH_SIZE)):
                sketches[posting, other] = tokens[first + other + (first + other >= at)] % SLOTS
            if others > SKETCH_SIZE:
                sketches[posting, 0] = MORE_TOKENS
    return starts[:-1], names, sketches
