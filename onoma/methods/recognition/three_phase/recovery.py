"""Phase 3 (section 5): finds suspect runs of words, and mends over- and under-segmentation."""

import numpy as np
from numba import njit

from onoma.methods.common.span_lattice import Floats, Integers
from onoma.methods.recognition.characters import Mask
from onoma.methods.recognition.three_phase.candidates import (
    GENUINE_KINDS,
    ORGANISATION,
    PERSON,
    PLACE,
    TRANSLITERATION,
    Candidates,
)
from onoma.methods.recognition.three_phase.filtering import Words
from onoma.methods.recognition.three_phase.generation import Evidence, genuine_likelihood
from onoma.methods.recognition.three_phase.text import WORD, Text, is_common

SUSPECT_SHARE = 0.4  # of a candidate threshold: the paper's 0.2 against 0.51 for transliterations
SHORTEST_SUSPECT_RUN = 3


def recover(text: Text, evidence: Evidence, candidates: Candidates, words: Words) -> tuple[Candidates, Words]:
    words = mend_under_segmentation(text, candidates, words)
    return mend_over_segmentation(text, evidence, candidates, words)


def _kinds(candidates: Candidates, words: Words) -> Integers:
    """The kind of each word that is a name made from likelihoods, else -1."""
    return np.append(np.where(candidates.full_length > 0, -1, candidates.kind), -1)[words.candidate]


def _seldom_monosyllables(text: Text, words: Words) -> Mask:
    starts = words.bounds[:-1]
    plain = (np.diff(words.bounds) == 1) & (words.candidate < 0) & (text.word[starts, 1] == WORD)
    return np.asarray(plain & text.han[starts] & ~text.frequent[starts])


def _runs(text: Text, words: Words, member: Mask) -> tuple[Integers, Integers]:
    """The first and the end of each run of marked words within a sentence."""
    goes_on = member & np.append(member[1:], False) & (text.room[words.bounds[1:] - 1] > 1)
    return np.flatnonzero(member & ~np.roll(goes_on, 1)), np.flatnonzero(member & ~goes_on) + 1


def _rebuilt(words: Words, bounds: Integers, candidates: Candidates, chosen: Integers) -> Words:
    """The segmentation with new bounds, in which the chosen candidates stand where they still are one word."""
    places = np.minimum(np.searchsorted(bounds, candidates.start[chosen]), len(bounds) - 2)
    whole = (bounds[places] == candidates.start[chosen]) & (np.diff(bounds)[places] == candidates.length[chosen])
    candidate = np.full(len(bounds) - 1, -1)
    candidate[places[whole]] = chosen[whole]
    return words._replace(bounds=bounds, candidate=candidate)


def mend_over_segmentation(
    text: Text, evidence: Evidence, candidates: Candidates, words: Words
) -> tuple[Candidates, Words]:
    """Look again, with lower thresholds, at runs of seldom used monosyllables, and at a short name before one."""
    seldom, bounds = _seldom_monosyllables(text, words), words.bounds
    firsts, ends = _runs(text, words, seldom)
    long = ends - firsts >= SHORTEST_SUSPECT_RUN
    short_name = (_kinds(candidates, words) == PERSON) & (np.diff(bounds) == 2) & (text.room[bounds[:-1]] > 2)
    cut_short = bounds[:-1][short_name & np.append(seldom[1:], False)]
    revived = Candidates.from_rows(_revive(text, evidence, cut_short, bounds[firsts[long]], bounds[ends[long]]))
    inner = [np.arange(start + 1, start + length) for start, length in zip(revived.start, revived.length, strict=True)]
    chosen = np.append(words.candidate[words.candidate >= 0], len(candidates.start) + np.arange(len(revived.start)))
    candidates = candidates.followed_by(revived)
    return candidates, _rebuilt(words, bounds[~np.isin(bounds, np.concatenate([[-1], *inner]))], candidates, chosen)


@njit(cache=True, nogil=True)
def _revive(text: Text, evidence: Evidence, cut_short: Integers, starts: Integers, stops: Integers) -> Floats:
    rows, count = np.zeros((len(cut_short) + len(starts), 8)), 0
    taken = np.zeros(len(text.codes), np.bool_)
    for start in cut_short:
        strength = genuine_likelihood(text, evidence.likelihood, PERSON, start, 3) / evidence.thresholds[PERSON]
        if strength >= SUSPECT_SHARE:
            rows[count, :5], rows[count, 7] = (start, 3, 1, PERSON, PERSON), strength
            taken[start + 2] = True
            count += 1
    for run in range(len(starts)):
        best = rows[count]
        for start in range(starts[run] + taken[starts[run]], stops[run]):
            for length in range(2, min(stops[run] - start, text.room[start]) + 1):
                for kind in range(GENUINE_KINDS):
                    strength = genuine_likelihood(text, evidence.likelihood, kind, start, length)
                    strength /= evidence.thresholds[kind]
                    if strength >= SUSPECT_SHARE and (length > best[1] or (length == best[1] and strength > best[7])):
                        best[:5], best[7] = (start, length, length, kind, kind), strength
        count += best[1] > 0
    return rows[:count]


def mend_under_segmentation(text: Text, candidates: Candidates, words: Words) -> Words:
    """Cut a run of names and seldom used monosyllables into common words, if that takes at most one word more."""
    seldom, bounds = _seldom_monosyllables(text, words), words.bounds
    name = np.isin(_kinds(candidates, words), (TRANSLITERATION, PLACE, ORGANISATION))
    firsts, ends = _runs(text, words, seldom | name)
    names = np.diff(np.append(0, np.cumsum(name))[[firsts, ends]], axis=0)[0]
    suspect = (names > 0) & (names < ends - firsts)
    is_bound = np.zeros(len(text.codes) + 1, np.bool_)
    is_bound[bounds] = True
    _cut_into_words(text, is_bound, bounds[firsts[suspect]], bounds[ends[suspect]], (ends - firsts)[suspect] + 1)
    return _rebuilt(words, np.flatnonzero(is_bound), candidates, words.candidate[words.candidate >= 0])


@njit(cache=True, nogil=True)
def _cut_into_words(text: Text, is_bound: Mask, starts: Integers, stops: Integers, most_words: Integers) -> None:
    for run in range(len(starts)):
        start, size = starts[run], stops[run] - starts[run]
        fewest, step = np.full(size + 1, size + 2), np.zeros(size + 1, np.int64)
        fewest[size] = 0
        for at in range(size - 1, -1, -1):
            for length in range(1, min(size - at, text.room[start + at]) + 1):
                if is_common(text, start + at, length) and fewest[at + length] < fewest[at]:
                    fewest[at], step[at] = fewest[at + length] + 1, length
        if fewest[0] <= most_words[run]:
            is_bound[start + 1 : start + size] = False
            at = 0
            while at < size:
                at += step[at]
                is_bound[start + at] = True
