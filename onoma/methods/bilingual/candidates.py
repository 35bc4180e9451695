"""Finds, for each query, the listed names that share the most telling terms with it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import sparse

from onoma.methods.bilingual.alphabet import Ids
from onoma.methods.bilingual.lexicon import Floats
from onoma.methods.common.ragged import Indices
from onoma.methods.common.threads import map_ranges

SMALLEST_SLICE = 50


def best_candidates(
    queries: sparse.csr_array,
    query_types: Indices,
    postings: sparse.csc_array,
    handicaps: Floats,
    width: int,
) -> tuple[Indices, Indices]:
    """The rows of the queries and of their `width` best names, best first.

    A name scores its shared terms, less `handicaps[type of the query, name]`.
    """
    lists = (postings.indptr.astype(np.int64), postings.indices.astype(np.int32, copy=False), postings.data)
    terms = (queries.indptr.astype(np.int64), queries.indices.astype(np.int32, copy=False), queries.data)

    def search(start: int, stop: int) -> Ids:
        return np.asarray(_best(*terms, query_types, *lists, handicaps, start, stop, width))

    found = np.concatenate(map_ranges(search, queries.shape[0], SMALLEST_SLICE))
    rows, ranks = np.nonzero(found >= 0)
    return rows, found[rows, ranks].astype(np.int64)


@njit(cache=True, nogil=True)
def _best(
    term_offsets: Indices,
    terms: Ids,
    term_weights: Floats,
    query_types: Indices,
    offsets: Indices,
    names: Ids,
    weights: Floats,
    handicaps: Floats,
    first: int,
    stop: int,
    width: int,
) -> Ids:
    found = np.full((stop - first, width), -1, np.int32)
    scores, best = np.zeros(handicaps.shape[1], np.float32), np.empty(width, np.float32)
    for query in range(first, stop):
        for at in range(term_offsets[query], term_offsets[query + 1]):
            for posting in range(offsets[terms[at]], offsets[terms[at] + 1]):
                scores[names[posting]] += term_weights[at] * weights[posting]
        best[:] = -np.inf
        handicap, chosen, least = handicaps[query_types[query]], found[query - first], -np.inf
        for name in range(len(scores)):
            if scores[name] - handicap[name] > least and scores[name] > 0:
                least = _insert(best, chosen, scores[name] - handicap[name], name)
            scores[name] = 0
    return found


@njit(cache=True, nogil=True)
def _insert(best: Floats, chosen: NDArray[np.int32], score: float, name: int) -> float:
    """Put a name into a sorted list in place of its last, and give the score that is now last."""
    place = len(best) - 1
    while place > 0 and best[place - 1] < score:
        best[place], chosen[place] = best[place - 1], chosen[place - 1]
        place -= 1
    best[place], chosen[place] = score, name
    return float(best[-1])
