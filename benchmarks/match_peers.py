"""What `match` is measured against. A peer gives, for each query in turn, the scores of all names."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
from numba import njit
from rapidfuzz import fuzz, process
from rapidfuzz.distance import JaroWinkler, Levenshtein

from onoma.methods.common.threads import map_threads
from onoma.methods.names.alignment import likelihood
from onoma.methods.names.habits import COPY, Habits
from onoma.methods.names.index import NameIndex
from onoma.methods.names.queries import Queries
from onoma.methods.names.spelling import edit_rows, token_likelihood
from onoma.methods.names.tokens import MAX_TOKENS

SOFT_THETA = 0.9
QUERIES_AT_ONCE = 100  # a row of a million scores takes 4 MB

Peer = Callable[[list[str], list[str]], Iterator[np.ndarray]]


def by_rapidfuzz(scorer: Callable[..., float]) -> Peer:
    def scores(queries: list[str], names: list[str]) -> Iterator[np.ndarray]:
        for start in range(0, len(queries), QUERIES_AT_ONCE):
            yield from process.cdist(queries[start : start + QUERIES_AT_ONCE], names, scorer=scorer, workers=-1)

    return scores


def _token_likeness(queries: list[str], names: list[str]) -> Iterator[np.ndarray]:
    """For each query, Jaro-Winkler by its token, the name, and that name's token; 0 past the end of a name."""
    vocabulary = {token: at for at, token in enumerate(dict.fromkeys(" ".join(names).split()))}
    padded = _padded([[vocabulary[token] + 1 for token in name.split()] for name in names])
    for query in queries:
        yield process.cdist(query.split(), ["", *vocabulary], scorer=JaroWinkler.similarity)[:, padded]


def _padded(rows: list[list[float]]) -> np.ndarray:
    width = max(map(len, rows))
    return np.array([row + [0] * (width - len(row)) for row in rows])


def monge_elkan(queries: list[str], names: list[str]) -> Iterator[np.ndarray]:
    """The mean, over the query's tokens, of the best likeness to a token of the name."""
    return (likeness.max(axis=2).mean(axis=0) for likeness in _token_likeness(queries, names))


def soft_tfidf(queries: list[str], names: list[str]) -> Iterator[np.ndarray]:
    """The paper's equation 2."""
    holders = Counter(token for name in names for token in set(name.split()))

    def weights(name: str) -> list[float]:
        tokens = name.split()
        each = [np.log(1 + tokens.count(token)) * np.log(len(names) / holders.get(token, 1)) for token in tokens]
        each = [
            weight * (token not in tokens[:at]) for at, (token, weight) in enumerate(zip(tokens, each, strict=True))
        ]
        return list(each / np.linalg.norm(each))

    listed = _padded([weights(name) for name in names])
    for query, likeness in zip(queries, _token_likeness(queries, names), strict=True):
        best, partner = likeness.max(axis=2), likeness.argmax(axis=2)
        yield weights(query) @ (best * (best > SOFT_THETA) * listed[np.arange(len(names)), partner])


RATIO = by_rapidfuzz(fuzz.ratio)
TOKEN_SORT_RATIO = by_rapidfuzz(fuzz.token_sort_ratio)
TABLE_10: dict[str, Peer] = {
    "Levenshtein": by_rapidfuzz(Levenshtein.normalized_similarity),
    "Monge-Elkan": monge_elkan,
    "Jaro-Winkler": by_rapidfuzz(JaroWinkler.similarity),
    "Soft TF-IDF": soft_tfidf,
}


def best_of_every_pair(index: NameIndex, names: pa.Array, habits: Habits) -> list[set[str]]:
    """The default method without its index: for each standardized query, the ids that tie for first place."""
    queries = Queries.of(names, index.variant_finder, habits)
    shared = (
        queries.readings,
        queries.spellings,
        queries.frequencies,
        index.vocabulary.spellings,
        index.postings,
        habits,
    )

    def best(query: int) -> set[str]:
        odds = _odds_of_every_name(query, *shared)
        return set(index.people.take(np.flatnonzero(odds >= odds.max() * (1 - 1e-9))).flatten().to_pylist())

    return map_threads(best, range(len(names)))


@njit(nogil=True)
def _odds_of_every_name(query, readings, typed, frequencies, listed, postings, habits):
    offsets, tokens = postings.name_offsets, postings.tokens
    odds, rows = np.zeros(len(offsets) - 1), edit_rows()
    gains, sums = np.empty((MAX_TOKENS, MAX_TOKENS)), np.empty(MAX_TOKENS + 1)
    for reading in range(readings.of_query[query], readings.of_query[query + 1]):
        first, script = readings.offsets[reading], readings.scripts[reading]
        count, typing, kept = readings.offsets[reading + 1] - first, habits.typing[script], habits.kept[script]
        gain_of, copies = np.empty((len(listed.tokens), count)), np.full(count, -1)
        for i in range(count):
            token = readings.tokens[first + i]
            for source in range(len(listed.tokens)):
                found, kind = token_likelihood(
                    typed.tokens[token], typed.codes, listed.tokens[source], listed.codes, typing, rows
                )
                gain_of[source, i] = found * readings.lifts[first + i] / frequencies[token]
                copies[i] = source if kind == COPY else copies[i]
        for name in range(len(odds)):
            length = offsets[name + 1] - offsets[name]
            verbatim = length == count
            for j in range(length):
                verbatim = verbatim and tokens[offsets[name] + j] == copies[j]
                for i in range(count):
                    gains[i, j] = gain_of[tokens[offsets[name] + j], i]
            found = likelihood(gains, count, length, kept[length], script, habits.orders, sums)[0]
            odds[name] = max(odds[name], found * readings.scales[reading] * (habits.verbatim if verbatim else 1.0))
    return odds
