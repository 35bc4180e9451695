"""Phase 1, the three mechanisms against over-generation (section 3.3). Each says which candidates to remove."""

import numpy as np
from numba import njit

from onoma.methods.common.chinese_folding import to_codes
from onoma.methods.common.span_lattice import Integers
from onoma.methods.recognition.characters import Mask
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.three_phase.candidates import (
    NO_ORIGIN,
    ORGANISATION,
    PERSON,
    TRANSLITERATION,
    Candidates,
)
from onoma.methods.recognition.three_phase.text import LONGEST, Text, is_common, is_word


def prune(text: Text, candidates: Candidates) -> Candidates:
    kept = candidates.take(~(made_of_words(text, candidates) | holds_a_neighbour(text, candidates)))
    return kept.take(~attached_to_words(text, kept))


@njit(cache=True, nogil=True)
def made_of_words(text: Text, candidates: Candidates) -> Mask:
    """Mechanism 1: two multisyllabic words, or one and an often seen monosyllabic word.

    Beyond the paper, two often seen monosyllables count too, and a genuine name is also tested without its suffixes.
    """
    removed = np.zeros(len(candidates.start), np.bool_)
    for at in np.flatnonzero(candidates.origin != NO_ORIGIN):
        start = candidates.start[at]
        for length in (candidates.length[at], 0 if candidates.kind[at] == PERSON else candidates.stem[at]):
            for cut in range(1, length):
                removed[at] |= is_word(text, start, cut) and is_word(text, start + cut, length - cut)
    return removed


def holds_a_neighbour(text: Text, candidates: Candidates) -> Mask:
    """Mechanism 2: an organisation name of three characters that starts or ends with a word often seen beside names."""
    neighbour = np.isin(text.codes, to_codes(word_lists.NAME_NEIGHBOURS))
    at_an_edge = neighbour[candidates.start] | neighbour[candidates.start + candidates.stem - 1]
    return np.asarray((candidates.origin == ORGANISATION) & (candidates.stem == 3) & at_an_edge)


def attached_to_words(text: Text, candidates: Candidates) -> Mask:
    """Mechanism 3, teams: a transliteration that is a commoner one with common words attached."""
    foreign = np.flatnonzero(candidates.kind == TRANSLITERATION)
    foreign = foreign[np.argsort(-candidates.length[foreign], kind="stable")]
    starts, lengths = candidates.start[foreign], candidates.length[foreign]
    alive = np.zeros((len(text.codes), LONGEST + 1), np.bool_)
    alive[starts, lengths] = True
    _dissolve_teams(text, starts, lengths, alive)
    return np.asarray((candidates.kind == TRANSLITERATION) & ~alive[candidates.start, candidates.length])


@njit(cache=True, nogil=True)
def _dissolve_teams(text: Text, starts: Integers, lengths: Integers, alive: Mask) -> None:
    """Longest first, so that the members of a dissolved team get their turn as leaders."""
    led_until = np.zeros(len(alive), np.int64)
    for at in range(len(starts)):
        start, stop = starts[at], starts[at] + lengths[at]
        if not alive[start, stop - start] or led_until[start] >= stop:
            continue
        times = text.times[start, stop - start]
        if _splits(text, alive, start, stop, times):
            for member in range(start, stop):
                for length in range(2, stop - member + 1):
                    alive[member, length] &= text.times[member, length] > times
        else:
            led_until[start:stop] = np.maximum(led_until[start:stop], stop)


@njit(cache=True, nogil=True)
def _splits(text: Text, alive: Mask, start: int, stop: int, times: int) -> bool:
    """Whether a leader is made of common words and of at least one member that also occurs outside it."""
    members = np.full(stop - start + 1, -1)  # the most members in a split of each prefix; -1 if it has no split
    members[0] = 0
    for done in range(stop - start):
        for length in range(1, stop - start - done + 1 if members[done] >= 0 else 0):
            member = alive[start + done, length] and text.times[start + done, length] > times
            if member or is_common(text, start + done, length):
                members[done + length] = max(members[done + length], members[done] + member)
    return bool(members[-1] > 0)
