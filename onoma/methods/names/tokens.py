"""Names as runs of token ids, the form that every kernel works on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.ragged import offsets_of, spread

MAX_TOKENS = 16  # of a name that is compared
KEPT_AT_END = 4


def shortened(names: pa.Array) -> pa.Array:
    """Standardized names, with the middle left out of those that have more than MAX_TOKENS."""
    if not pc.greater_equal(pc.count_substring(names, " "), MAX_TOKENS).true_count:
        return names
    ends = rf"^((?:[^ ]+ ){{{MAX_TOKENS - KEPT_AT_END}}}).+ ((?:[^ ]+ ){{{KEPT_AT_END - 1}}}[^ ]+)$"
    return pc.replace_substring_regex(names, ends, r"\1\2")


@dataclass(frozen=True)
class Tokens:
    """Name `n` is the tokens `vocabulary[ids[offsets[n] : offsets[n + 1]]]`."""

    vocabulary: pa.Array
    offsets: NDArray[np.int64]
    ids: NDArray[np.int32]

    @classmethod
    def of(cls, names: pa.Array | pa.ChunkedArray) -> Self:
        """Split names that are standardized or folded. A null or empty name has no token."""
        if isinstance(names, pa.ChunkedArray):
            names = names.combine_chunks()
        lists = pc.split_pattern(pc.if_else(pc.equal(names, ""), None, names), " ")
        encoded = lists.flatten().dictionary_encode()
        lengths = pc.fill_null(pc.list_value_length(lists), 0).to_numpy()
        offsets = offsets_of(lengths)
        return cls(encoded.dictionary, offsets, encoded.indices.to_numpy(zero_copy_only=False, writable=True))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def places(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each of `ids`, its name and its position in that."""
        return spread(np.diff(self.offsets))
