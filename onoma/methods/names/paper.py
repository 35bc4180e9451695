"""El-Shishtawy 2014, equations 3 to 10: an edit distance over tokens, weighted by their position and frequency.

The search gives what comparing every name would. It takes the query's tokens rarest first, and stops once no name that
lacks all those taken can reach the shortlist.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from onoma.methods.common.threads import map_ranges
from onoma.methods.names.alignment import UNALIGNED
from onoma.methods.names.candidates import candidate_rows
from onoma.methods.names.habits import COPY, TYPO, Floats
from onoma.methods.names.index import NameIndex, Postings
from onoma.methods.names.scoring import SCORE
from onoma.methods.names.shortlist import Entries, admit, empty_shortlists, entry_bar, filled_entries
from onoma.methods.names.tokens import MAX_TOKENS, Tokens
from onoma.methods.names.variants import Variants
from onoma.methods.names.vocabulary import Vocabulary

# The paper gives no probability. Ours takes the odds against a stranger as exp(ODDS_SLOPE * (similarity - EVEN_AT)).
ODDS_SLOPE = 28.0
EVEN_AT = 0.26
SIMILARITY_STEP = 1e-9  # so that sums of the same costs in another order tie
PAIRS_AT_ONCE = 4_000_000  # of tokens
SMALLEST_SLICE = 16


class Weights(NamedTuple):
    alpha: float  # of frequency
    beta: float  # of the middle positions
    theta: float  # the distance from which two tokens count as different


class _Problem(NamedTuple):
    postings: Postings
    offsets: NDArray[np.int64]  # of the queries
    tokens: NDArray[np.int32]
    near: Variants  # valued at 1 - TokenCost
    typed_frequencies: Floats  # TF / MTF
    listed_frequencies: Floats
    weights: Weights


def similar_names(index: NameIndex, rows: pa.Table, top: int, weights: Weights) -> pa.Table:
    """The CANDIDATES of standardized queries. Their score is the similarity of equation 5."""
    typed, vocabulary = Tokens.of(rows["name"]), index.vocabulary
    most = vocabulary.counts.max()
    near = _near_tokens(typed.vocabulary, vocabulary, weights.theta)
    frequencies = vocabulary.counts_of(typed.vocabulary) / most, vocabulary.counts / most
    problem = _Problem(index.postings, typed.offsets, typed.ids, near, *frequencies, Weights(*map(float, weights)))

    shortlists = empty_shortlists(len(rows), top)
    longest = int(np.diff(index.postings.name_offsets).max(initial=1))
    map_ranges(lambda a, b: _search(problem, longest, a, shortlists[a:b], top), len(rows), SMALLEST_SLICE)
    owners, entries = filled_entries(shortlists, top)
    scores = np.zeros(len(entries), SCORE)
    scores["odds"], scores["sources"] = entries["odds"], UNALIGNED
    _align(problem, entries, scores)
    rows = rows.take(owners)
    return candidate_rows(
        rows, rows["name"], index, entries, scores, np.log(entries["odds"]) / ODDS_SLOPE + EVEN_AT, top
    )


def _near_tokens(texts: pa.Array, vocabulary: Vocabulary, theta: float) -> Variants:
    """Equations 6 and 8: the listed tokens that are equal to each typed one, or at a distance below theta."""
    ids = vocabulary.find(texts)
    equal = np.flatnonzero(ids >= 0)
    pairs = [(equal, ids[equal], np.ones(len(equal)))]
    # Two tokens differ by less than theta only if the longer has over 1 / theta letters, and so the shorter one less.
    typed, listed = (
        np.flatnonzero((pc.utf8_length(each).to_numpy() + 1) * theta > 1) for each in (texts, vocabulary.texts)
    )
    choices = vocabulary.texts.take(listed).to_pylist()
    step = max(PAIRS_AT_ONCE // max(len(choices), 1), 1)
    for part in (typed[start : start + step] for start in range(0, len(typed), step)):
        distances = process.cdist(
            texts.take(part).to_pylist(), choices, scorer=Levenshtein.normalized_distance, dtype=np.float64, workers=-1
        )
        rows, columns = np.nonzero((distances > 0) & (distances < theta))
        pairs.append((part[rows], listed[columns], 1 - distances[rows, columns]))
    return Variants.of_pairs(len(texts), *map(np.concatenate, zip(*pairs, strict=True)))


@njit(cache=True, nogil=True)
def edit_table(costs: Floats, factors: Floats, count: int, length: int, beta: float, table: Floats) -> float:
    """Fill in H of equation 3, given each token pair's TokenCost and F. The borders are those of Table 2."""
    table[0, 0] = 0.0
    for k in range(count):
        table[k + 1, 0] = table[k, 0] + (1.0 if k == 0 or k == count - 1 else beta)
    for j in range(length):
        table[0, j + 1] = table[0, j] + (1.0 if j == 0 or j == length - 1 else beta)
    for k in range(count):
        for j in range(length):
            cost = _position_cost(k, j, count, length, beta) * factors[k, j]
            table[k + 1, j + 1] = min(table[k, j + 1] + cost, table[k + 1, j] + cost, table[k, j] + costs[k, j] * cost)
    return float(table[count, length])


@njit(cache=True, nogil=True)
def _position_cost(k: int, j: int, count: int, length: int, beta: float) -> float:
    return 1.0 if (k == 0 and j == 0) or (k == count - 1 and j == length - 1) else beta


@njit(cache=True, nogil=True)
def _set_likeness(problem: _Problem, query: int, likeness: NDArray[np.float32], scale: float) -> None:
    """Write 1 - TokenCost, by listed token and query token; a scale of 0 wipes it."""
    for k, token in enumerate(problem.tokens[problem.offsets[query] : problem.offsets[query + 1]]):
        for near in problem.near.ranges[problem.near.offsets[token] : problem.near.offsets[token + 1]]:
            likeness[near["low"], k] = near["value"] * scale


@njit(cache=True, nogil=True, inline="always")
def _similarity(problem: _Problem, query: int, name: int, likeness: NDArray[np.float32], room: Floats) -> float:
    """Equation 5. Leaves TokenCost, F and H in the three layers of `room`."""
    first, start = problem.offsets[query], problem.postings.name_offsets[name]
    count, length = problem.offsets[query + 1] - first, problem.postings.name_offsets[name + 1] - start
    for k in range(count):
        weight = problem.weights.alpha * problem.typed_frequencies[problem.tokens[first + k]]
        for j in range(length):
            token = problem.postings.tokens[start + j]
            room[0, k, j], room[1, k, j] = 1 - likeness[token, k], 1 - weight * problem.listed_frequencies[token]
    distance = edit_table(room[0], room[1], count, length, problem.weights.beta, room[2])
    return float(np.rint((1 - distance / max(count, length)) / SIMILARITY_STEP) * SIMILARITY_STEP)


@njit(cache=True, nogil=True)
def _odds(similarity: float) -> float:
    return float(np.exp(ODDS_SLOPE * (similarity - EVEN_AT)))


@njit(cache=True, nogil=True)
def _search(problem: _Problem, longest: int, first: int, shortlists: Entries, top: int) -> None:
    postings, near = problem.postings, problem.near
    likeness = np.zeros((len(problem.listed_frequencies), MAX_TOKENS), np.float32)
    room = np.empty((3, MAX_TOKENS + 1, MAX_TOKENS + 1))
    all_names = np.arange(len(postings.name_offsets) - 1, dtype=np.int32)
    for query in range(first, first + len(shortlists)):
        entries, typed = shortlists[query - first], problem.tokens[problem.offsets[query] : problem.offsets[query + 1]]
        _set_likeness(problem, query, likeness, 1.0)
        # The least that any edit beside each query token costs, and the least that a name not yet met must pay.
        least = problem.weights.beta * (1 - problem.weights.alpha * problem.typed_frequencies[typed])
        paid, extra = 0.0, max(longest - len(typed), 0)
        for k in np.append(np.argsort(problem.typed_frequencies[typed]), -1):
            distance = min(paid / len(typed), (paid + extra * least.min()) / (len(typed) + extra))
            if _odds(1 - distance) < entry_bar(entries, top):
                break
            if k < 0:
                _offer(problem, query, all_names, likeness, room, entries)
                break
            for each in near.ranges[near.offsets[typed[k]] : near.offsets[typed[k] + 1]]:
                names = postings.names[postings.token_offsets[each["low"]] : postings.token_offsets[each["high"]]]
                _offer(problem, query, names, likeness, room, entries)
            paid += least[k]
        _set_likeness(problem, query, likeness, 0.0)


@njit(cache=True, nogil=True)
def _offer(
    problem: _Problem,
    query: int,
    names: NDArray[np.int32],
    likeness: NDArray[np.float32],
    room: Floats,
    entries: Entries,
) -> None:
    for name in names:
        similarity = _similarity(problem, query, name, likeness, room)
        odds = _odds(similarity)
        if similarity > 0 and odds >= entries[-1]["odds"]:
            admit(entries, odds, name, query)


@njit(cache=True, nogil=True)
def _align(problem: _Problem, entries: Entries, scores: NDArray[np.void]) -> None:
    """Trace each entry's cheapest edits back, for the evidence."""
    likeness = np.zeros((len(problem.listed_frequencies), MAX_TOKENS), np.float32)
    room = np.empty((3, MAX_TOKENS + 1, MAX_TOKENS + 1))
    costs, factors, table = room[0], room[1], room[2]
    for at in range(len(entries)):
        query, name = entries[at]["reading"], entries[at]["name"]
        _set_likeness(problem, query, likeness, 1.0)
        _similarity(problem, query, name, likeness, room)
        _set_likeness(problem, query, likeness, 0.0)
        count = problem.offsets[query + 1] - problem.offsets[query]
        length = problem.postings.name_offsets[name + 1] - problem.postings.name_offsets[name]
        k, j = count - 1, length - 1
        while k >= 0 and j >= 0:
            cost = _position_cost(k, j, count, length, problem.weights.beta) * factors[k, j]
            if table[k + 1, j + 1] == table[k, j] + costs[k, j] * cost:
                if costs[k, j] < 1:
                    scores[at]["sources"][k], scores[at]["kinds"][k] = j, TYPO if costs[k, j] else COPY
                k, j = k - 1, j - 1
            elif table[k + 1, j + 1] == table[k, j + 1] + cost:
                k -= 1
            else:
                j -= 1
