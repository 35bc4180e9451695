"""Standardized queries, with all that the kernels need to know of them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.names.habits import ARABIC, LATIN, Floats, Habits
from onoma.methods.names.readings import readings
from onoma.methods.names.spelling import Spellings
from onoma.methods.names.standardization import ARABIC_LETTER
from onoma.methods.names.tokens import Tokens
from onoma.methods.names.variants import VariantFinder, Variants

NOVEL_STRAYS = 0.5  # the share of strays that are drawn as new words, such as bynames, not from the listed tokens


class Readings(NamedTuple):
    """Query `q` has the readings from `of_query[q]` up to `of_query[q + 1]`, each a run of typed tokens."""

    of_query: NDArray[np.int64]
    offsets: NDArray[np.int64]
    tokens: NDArray[np.int32]
    lifts: Floats  # for each of `tokens`: the odds that it is no stray
    scripts: NDArray[np.int8]
    scales: Floats  # turn the likelihood of an alignment into odds against a stranger


@dataclass(frozen=True)
class Queries:
    texts: pa.Array  # of the readings
    readings: Readings
    tokens: pa.Array  # the distinct typed tokens, which the other fields describe
    spellings: Spellings
    frequencies: Floats
    variants: Variants

    @classmethod
    def of(cls, names: pa.Array, finder: VariantFinder, habits: Habits) -> Self:
        """None of the names may be empty."""
        table = readings(names, finder.vocabulary)
        texts, queries = table["text"].combine_chunks(), table["query"].to_numpy()
        tokens = Tokens.of(texts)
        spellings = finder.vocabulary.spell(tokens.vocabulary)
        variants, frequencies = finder.find(spellings, habits.typing[scripts_of(tokens.vocabulary)])

        starts, counts, scripts = tokens.offsets[:-1], np.diff(tokens.offsets), scripts_of(texts)
        owners, positions = tokens.places()
        stray_rates, as_listed = habits.stray[scripts[owners], counts[owners], positions], frequencies[tokens.ids]
        as_kept = (1 - stray_rates) * as_listed
        as_stray = stray_rates * (
            (1 - NOVEL_STRAYS) * as_listed + NOVEL_STRAYS * spellings.tokens["spelled"][tokens.ids]
        )
        # A stranger's name gives a query, in any of its readings, by the frequencies of its tokens.
        priors = table["prior"].to_numpy()
        as_stranger = priors * habits.lengths[counts] * np.multiply.reduceat(as_kept + as_stray, starts)
        scales = priors * np.multiply.reduceat(as_stray, starts) / np.bincount(queries, as_stranger)[queries]
        of_query = np.searchsorted(queries, np.arange(len(names) + 1))
        found = Readings(of_query, tokens.offsets, tokens.ids, as_kept / as_stray, scripts, scales)
        return cls(texts, found, tokens.vocabulary, spellings, frequencies, variants)

    def without_variants(self) -> NDArray[np.int64]:
        """The queries that no listed token comes near."""
        counts = np.diff(self.variants.offsets)[self.readings.tokens]
        return np.flatnonzero(np.add.reduceat(counts, self.readings.offsets[self.readings.of_query[:-1]]) == 0)


def scripts_of(texts: pa.Array | pa.ChunkedArray) -> NDArray[np.int8]:
    """Any script but Arabic is treated as Latin is."""
    return np.where(np.asarray(pc.match_substring_regex(texts, ARABIC_LETTER)), ARABIC, LATIN).astype(np.int8)
