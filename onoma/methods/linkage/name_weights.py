"""Weighs whole names by the token model of `match`, and names in two scripts by the bilingual one.

These give a Bayes factor instead of a level, but are a hundred times slower. So they only get the pairs that the
levels leave open.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.bilingual.comparison import cross_script_weights
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.linkage.levels import LEAST_ALIGNED_BITS, RARITIES, Codes, Level
from onoma.methods.names.comparison import NameComparer

Rows = NDArray[np.integer]


@dataclass(frozen=True)
class NameWeigher:
    tokens: NameComparer
    bilingual: tuple[BilingualModel, ...]

    def refine(
        self,
        codes: Codes,
        by_sound: bool,
        left: pa.ChunkedArray,
        right: pa.ChunkedArray,
        left_rows: Rows,
        right_rows: Rows,
    ) -> None:
        """Replace one field's codes where they are in doubt. Names that are equal by sound may yet differ."""
        levels = codes // RARITIES
        doubtful = np.flatnonzero(
            (levels > Level.EQUAL - by_sound) & (levels < Level.DIFFERENT) & (levels != Level.SWAPPED)
        )
        if not len(doubtful):
            return
        (lefts, a), (rights, b) = (np.unique(rows[doubtful], return_inverse=True) for rows in (left_rows, right_rows))
        encoded = pa.concat_arrays([*left.take(lefts).chunks, *right.take(rights).chunks]).dictionary_encode()
        numbers = encoded.indices.to_numpy().astype(np.int64)
        pairs, places = np.unique(numbers[a] << 32 | numbers[len(lefts) + b], return_inverse=True)
        bits = self._weights(encoded.dictionary, pairs >> 32, pairs & 0xFFFFFFFF, by_sound)[places]
        codes[doubtful] = Level.ALIGNED * RARITIES + np.clip(np.round(bits) - LEAST_ALIGNED_BITS, 0, RARITIES - 1)

    def _weights(self, names: pa.Array, left: Rows, right: Rows, by_sound: bool) -> NDArray[np.float64]:
        weights = cross_script_weights(self.bilingual, names, left, right) if by_sound else np.full(len(left), np.nan)
        one_script = np.isnan(weights)
        weights[one_script] = self.tokens.weights(names, left[one_script], right[one_script])
        return weights
