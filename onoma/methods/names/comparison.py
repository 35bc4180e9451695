"""The token model of `match`, for pairs of names that another job has chosen."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.names.habits import USUAL_HABITS, Floats
from onoma.methods.names.queries import Queries
from onoma.methods.names.scoring import Listed, score_pairs
from onoma.methods.names.tokens import Tokens, shortened
from onoma.methods.names.variants import VariantFinder
from onoma.methods.names.vocabulary import Vocabulary, count_tokens
from onoma.schemas.model_parts import Parts


@dataclass(frozen=True)
class NameComparer:
    KIND: ClassVar[str] = "name comparer"

    vocabulary: Vocabulary

    @classmethod
    def fit(cls, names: pa.Array | pa.ChunkedArray) -> Self:
        """Take token frequencies from a sample of standardized names."""
        return cls(Vocabulary.of(count_tokens(names)))

    def to_parts(self) -> Parts:
        return self.vocabulary.to_parts()

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(Vocabulary.from_parts(parts))

    def weights(self, names: pa.Array, left: NDArray[np.integer], right: NDArray[np.integer]) -> Floats:
        """For pairs of places in standardized `names`: log2 of the odds that both are one person's, against two's.

        Either name may be the one that was typed from the other. A pair's weight depends on no other name in the call.
        None of the names may be null or empty.
        """
        if not len(left):
            return np.empty(0)
        names = shortened(names)
        queries, tokens = Queries.of(names, self._finder, USUAL_HABITS), Tokens.of(names)
        listed = Listed(self.vocabulary.spell(tokens.vocabulary), tokens.offsets.astype(np.int32), tokens.ids)

        def odds(typed: NDArray[np.integer], sources: NDArray[np.integer]) -> Floats:
            firsts, counts = queries.readings.of_query[typed], np.diff(queries.readings.of_query)[typed]
            starts = np.cumsum(counts) - counts
            readings = (np.repeat(firsts - starts, counts) + np.arange(counts.sum())).astype(np.int32)
            scores = score_pairs(queries, listed, USUAL_HABITS, readings, np.repeat(sources, counts).astype(np.int32))
            return np.maximum.reduceat(scores["odds"], starts)

        return np.log2((odds(left, right) + odds(right, left)) / 2)

    @cached_property
    def _finder(self) -> VariantFinder:
        return VariantFinder(self.vocabulary)
