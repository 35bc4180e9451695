"""Makes one record of each cluster, from values that its records have."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.folding import fold
from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.standardization import is_placeholder

INITIAL = r"^\s*[\p{Lu}\p{Ll}]\.?\s*$"

Numbers = NDArray[np.int64]


def merge_columns(columns: Sequence[pa.Array], clusters: Numbers) -> list[pa.Array]:
    """Each column's commonest value in each cluster. `clusters` numbers them from 0, in the order of the rows.

    Spellings that differ only in case, accents or spaces vote together, and a placeholder wins only over nothing.
    In a tie a word beats an initial, and then the fullest record wins, so that an address stays in one piece.
    """
    firsts = np.flatnonzero(np.diff(clusters, prepend=-1))
    voters = np.flatnonzero(np.bincount(clusters)[clusters] > 1)
    theirs = clusters[voters]
    values = [column.take(voters) for column in columns]
    votes = map_threads(lambda column: _votes(column, theirs), values)
    fullness = np.sum([each > 0 for each in votes], axis=0)
    winners = np.flatnonzero(np.diff(theirs, prepend=-1))

    def chosen(at: int) -> pa.Array:
        is_initial = np.asarray(pc.match_substring_regex(values[at], INITIAL).fill_null(False))
        copies = _copies(values[at], theirs) * (votes[at] > 0)
        best = voters[np.lexsort((-fullness, is_initial, -copies, -votes[at], theirs))[winners]]
        rows = firsts.copy()
        rows[clusters[best]] = best
        return columns[at].take(rows)

    return map_threads(chosen, range(len(columns)))


def _votes(values: pa.Array, clusters: Numbers) -> Numbers:
    """0 for a placeholder, and less for nothing."""
    votes = _copies(fold(values), clusters) * ~is_placeholder(values)
    return np.where(values.is_null(), -1, votes)


def _copies(values: pa.Array, clusters: Numbers) -> Numbers:
    """For each row, how many of its cluster have its value."""
    codes = values.dictionary_encode(null_encoding="encode").indices.to_numpy()
    _, places, counts = np.unique(clusters << 32 | codes, return_inverse=True, return_counts=True)
    return counts[places]
