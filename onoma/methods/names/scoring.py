"""Scores pairs of a query and a listed name in full: every token of one against every token of the other."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges
from onoma.methods.names.alignment import (
    UNALIGNED,
    best_alignment,
    in_order,
    likelihood,
    order_kind,
    ordered_likelihood,
)
from onoma.methods.names.habits import COPY, Floats, Habits
from onoma.methods.names.queries import Queries, Readings
from onoma.methods.names.spelling import Spellings, edit_rows, token_likelihood
from onoma.methods.names.tokens import MAX_TOKENS

CHILD_SHARE = 0.5  # of relatives: a child's name goes on with the whole of the listed one, a sibling's with its tail
SMALLEST_SLICE = 512

SCORE = np.dtype(
    [
        ("odds", np.float64),  # P(query | this person) / P(query | a stranger)
        ("kin_odds", np.float64),  # the same for a relative of theirs
        ("sources", np.int8, MAX_TOKENS),  # for each query token, the listed one that it came from, or UNALIGNED
        ("kinds", np.int8, MAX_TOKENS),  # and by what kind of change
        ("order", np.int8),  # its kind
        ("verbatim", np.bool_),
    ],
    align=True,
)


class Listed(NamedTuple):
    """Name `n` is the tokens `tokens[offsets[n] : offsets[n + 1]]` of `spellings`."""

    spellings: Spellings
    offsets: NDArray[np.int32]
    tokens: NDArray[np.int32]


def score_pairs(
    queries: Queries, listed: Listed, habits: Habits, readings: NDArray[np.int32], names: NDArray[np.int32]
) -> NDArray[np.void]:
    """A SCORE for each pair of a reading and a name."""
    scores = np.zeros(len(names), SCORE)
    scores["sources"] = UNALIGNED
    shared = (queries.readings, queries.spellings, queries.frequencies, listed, habits)
    map_ranges(lambda a, b: _score(*shared, readings[a:b], names[a:b], scores[a:b]), len(names), SMALLEST_SLICE)
    return scores


@njit(cache=True, nogil=True)
def _score(
    readings: Readings,
    typed: Spellings,
    frequencies: Floats,
    listed: Listed,
    habits: Habits,
    pair_readings: NDArray[np.int32],
    pair_names: NDArray[np.int32],
    scores: NDArray[np.void],
) -> None:
    gains, kinds = np.empty((MAX_TOKENS, MAX_TOKENS)), np.empty((MAX_TOKENS, MAX_TOKENS), np.int8)
    table, sums, rows = np.empty((MAX_TOKENS + 1, MAX_TOKENS + 1)), np.empty(MAX_TOKENS + 1), edit_rows()
    kin_kept = np.empty(MAX_TOKENS)
    for pair in range(len(scores)):
        reading, name, score = pair_readings[pair], pair_names[pair], scores[pair]
        script, scale = readings.scripts[reading], readings.scales[reading]
        first, start = readings.offsets[reading], listed.offsets[name]
        count, length = readings.offsets[reading + 1] - first, listed.offsets[name + 1] - start
        kept, typing = habits.kept[script, length], habits.typing[script]
        for i in range(count):
            token = readings.tokens[first + i]
            for j in range(length):
                source = listed.spellings.tokens[listed.tokens[start + j]]
                found, kinds[i, j] = token_likelihood(
                    typed.tokens[token], typed.codes, source, listed.spellings.codes, typing, rows
                )
                gains[i, j] = found * readings.lifts[first + i] / frequencies[token]

        found, order = likelihood(gains, count, length, kept, script, habits.orders, sums)
        sources = score["sources"]
        best_alignment(gains, count, length, kept, order, table, sources)
        verbatim = count == length
        for i in range(count):
            if sources[i] != UNALIGNED:
                score["kinds"][i] = kinds[i, sources[i]]
            verbatim &= sources[i] == i and score["kinds"][i] == COPY
        score["odds"] = scale * found * (habits.verbatim if verbatim else 1.0)
        score["order"], score["verbatim"] = order_kind(order, count), verbatim

        # A relative has a given name of their own: it comes from no listed token, at no cost.
        given = in_order(order, count, 0)
        for j in range(length):
            gains[given, j], kin_kept[j] = 0.0, kept[j] if j else CHILD_SHARE
        kin_scale = scale * (1 + readings.lifts[first + given])
        score["kin_odds"] = kin_scale * ordered_likelihood(gains, count, length, kin_kept, order, sums)
