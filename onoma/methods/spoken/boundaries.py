"""Where the words and the names of a corpus stand, as probabilities.

A run of characters is a sequence of dictionary words and of names from the name model. Forward-backward sums over all
ways to cut it, so that a name which no dictionary lists gets its own bounds, and a piece of a longer name gets none.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import SEED, Keys, extend_key, find_key
from onoma.methods.common.threads import map_ranges
from onoma.methods.recognition.lexicon import lexicon
from onoma.methods.spoken.codes import EDGE, Codes, as_int
from onoma.methods.spoken.name_model import Grams, pair_score

Levels = NDArray[np.uint8]

SURE = 254  # the level of a probability of 1
DOT = 255  # in place of a bound's level, where the text has a name's dot
LONGEST_WORD = 8
NEW_NAME = np.log(0.01)  # the share of words that are names from the model
NO_NAME_AT_DOT = -6.0
NEVER = -1e9


class Words(NamedTuple):
    keys: Keys
    slots: NDArray[np.int32]
    scores: NDArray[np.float64]  # the last is that of a character which is no word
    is_name: NDArray[np.bool_]


def find_boundaries(text: Codes, dots: NDArray[np.bool_], grams: Grams) -> tuple[Levels, Levels]:
    """For each character, that a word starts at it, and that it is in a name. EDGE stands around runs in `text`."""
    listed = lexicon()
    words = Words(listed.index.keys, listed.index.slots, np.log((listed.count + 1) / listed.total), listed.is_name)
    bounds, names = np.full(len(text), SURE, np.uint8), np.zeros(len(text), np.uint8)
    starts, stops = (np.flatnonzero(np.diff((text != EDGE).view(np.int8)) == step) + 1 for step in (1, -1))
    map_ranges(lambda a, b: _mark_runs(text, dots, starts[a:b], stops[a:b], words, grams, bounds, names), len(starts))
    bounds[dots] = DOT
    return bounds, names


@njit(cache=True, nogil=True)
def _mark_runs(
    text: Codes,
    dots: NDArray[np.bool_],
    starts: NDArray[np.int64],
    stops: NDArray[np.int64],
    words: Words,
    grams: Grams,
    bounds: Levels,
    names: Levels,
) -> None:
    for run in range(len(starts)):
        a, b = starts[run], stops[run]
        _mark_run(text[a:b], dots[a : b + 1], words, grams, bounds[a:b], names[a:b])


@njit(cache=True, nogil=True)
def _mark_run(run: Codes, dots: NDArray[np.bool_], words: Words, grams: Grams, bounds: Levels, names: Levels) -> None:
    size = len(run)
    found = _listed_words(run, dots, words)
    # The scores of a name that starts with a character, goes on to it, and ends with it.
    opens, goes_on, closes = np.full((3, size + 1), NEVER)
    for at in range(size):
        code = as_int(run[at])
        opens[at], closes[at] = NEW_NAME + pair_score(grams, EDGE, code), pair_score(grams, code, EDGE)
        if at and not dots[at]:
            goes_on[at] = pair_score(grams, as_int(run[at - 1]), code)
    before, inside, after = np.full((3, size + 1), NEVER)
    before[0] = after[size] = 0
    word = 0
    for at in range(size):
        inside[at] = _add(before[at] + opens[at], inside[at - 1] + goes_on[at])
        before[at + 1] = _add(before[at + 1], inside[at] + closes[at])
        while word < len(found) and found[word][0] == at:
            _, stop, score, _ = found[word]
            before[stop], word = _add(before[stop], before[at] + score), word + 1
    onward, in_name = NEVER, np.zeros(size)
    for at in range(size - 1, -1, -1):
        onward = _add(closes[at] + after[at + 1], goes_on[at + 1] + onward)
        after[at] = opens[at] + onward
        in_name[at] += np.exp(inside[at] + onward - before[size])
        while word and found[word - 1][0] == at:
            word -= 1
            _, stop, score, is_name = found[word]
            after[at] = _add(after[at], score + after[stop])
            if is_name:
                in_name[at:stop] += np.exp(before[at] + score + after[stop] - before[size])
    for at in range(size):
        bounds[at] = round(SURE * min(np.exp(before[at] + after[at] - before[size]), 1.0))
        names[at] = round(SURE * min(in_name[at], 1.0))


@njit(cache=True, nogil=True)
def _listed_words(run: Codes, dots: NDArray[np.bool_], words: Words) -> list[tuple[int, int, float, bool]]:
    """The start, stop and score of each word, and whether it is a name. A character is always a word."""
    found = []
    for start in range(len(run)):
        key = SEED
        for stop in range(start + 1, min(start + LONGEST_WORD, len(run)) + 1):
            key = extend_key(key, run[stop - 1])
            entry = find_key(words.keys, words.slots, key)
            if entry >= 0 or stop == start + 1:
                is_name = words.is_name[entry] and stop > start + 1
                unlikely = NO_NAME_AT_DOT if (dots[start] or dots[stop]) and not is_name else 0.0
                found.append((start, stop, words.scores[entry] + unlikely, is_name))
            if dots[stop]:
                break
    return found


@njit(cache=True, nogil=True, inline="always")
def _add(first: float, second: float) -> float:
    """The log of the sum of two probabilities, from their logs."""
    high, gap = max(first, second), abs(first - second)
    return float(high if gap > 12 else high + np.log1p(np.exp(-gap)))
