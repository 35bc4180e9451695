"""Phase 2 (section 4): six rules, in order, choose among the sequences of three words that start at each place."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.span_lattice import Integers
from onoma.methods.recognition.characters import Mask
from onoma.methods.recognition.three_phase.candidates import ORGANISATION, PLACE, TIME, Candidates
from onoma.methods.recognition.three_phase.text import KNOWN_PLACE, LONGEST, NUMBER_WORD, WORD, Text

Table = NDArray[np.int32]

# A word's merits, rule by rule. A sequence's are their sums, compared in this order; ties go to rule 6.
LENGTH, FEW_NAMES, APPEARANCES, EVEN, FREQUENT = range(5)
RULES = 5


class Words(NamedTuple):
    """A segmentation. Word i is `bounds[i]:bounds[i + 1]`; it is the candidate `candidate[i]`, or none if -1."""

    bounds: Integers
    candidate: Integers


def segment(text: Text, candidates: Candidates, inside_letters: Mask) -> Words:
    """`inside_letters` marks each Latin letter or digit that follows another."""
    table = _contenders(text, candidates)
    bounds = _segment(*_choices(text, candidates, table, inside_letters))
    lengths = np.diff(bounds)
    return Words(bounds, table[bounds[:-1], np.where(lengths <= LONGEST, lengths, 0)].astype(np.int64))


def _contenders(text: Text, candidates: Candidates) -> Table:
    """The candidates by span, less those that rule 2 would always drop for a lexicon word of the same characters."""
    table = candidates.by_span(len(text.codes))
    starts, lengths = np.nonzero(table >= 0)
    held = candidates.take(table[starts, lengths])
    word = np.where((lengths == 1) & ~text.frequent[starts], 0, text.word[starts, lengths])
    loses = (
        (word == WORD) | (word == NUMBER_WORD) & (held.kind < TIME) | (word >= KNOWN_PLACE) & (held.full_length == 0)
    )
    table[starts[loses], lengths[loses]] = -1
    return table


@njit(cache=True, nogil=True)
def _choices(text: Text, candidates: Candidates, table: Table, inside_letters: Mask) -> tuple[Integers, Integers, Mask]:
    """The merits of the words that may start at each place, longest first: those of t are `first[t]:first[t + 1]`."""
    size = len(text.codes)
    possible = (table >= 0) | (text.word > 0)
    first, merits, count = np.zeros(size + 1, np.int64), np.zeros((possible.sum(), RULES), np.int64), 0
    for start in range(size):
        for length in range(text.room[start], 0, -1):
            if not possible[start, length]:
                continue
            merit, candidate = merits[count], table[start, length]
            merit[LENGTH] = length
            if candidate >= 0:
                merit[FEW_NAMES], merit[APPEARANCES] = -1, text.times[start, length]
                merit[EVEN] = (
                    candidates.kind[candidate] in (PLACE, ORGANISATION) and candidates.stem[candidate] % 2 == 0
                )
            elif length == 1:
                merit[EVEN] = merit[FREQUENT] = text.frequent[start]
                while (
                    not inside_letters[start] and start + merit[LENGTH] < size and inside_letters[start + merit[LENGTH]]
                ):
                    merit[LENGTH] += 1
            else:
                merit[EVEN] = length % 2 == 0
            count += 1
        first[start + 1] = count
    return first, merits, text.room == 1


@njit(cache=True, nogil=True)
def _segment(first: Integers, merits: Integers, ends_sentence: Mask) -> Integers:
    """The best n words from a place are some word and the best n - 1 after it, so no sequences need be listed."""
    size = len(first) - 1
    best, choice = np.zeros((size + 1, RULES), np.int64), np.zeros(size, np.int64)
    for words_left in range(3):
        following, best = best, np.full((size + 1, RULES), -1, np.int64)
        # Beyond a sentence's end stand imaginary words of one character, or rule 1 would not prefer fewer words there.
        following[size] = 0
        following[size, LENGTH] = words_left
        for start in range(size):
            for word in range(first[start], first[start + 1]):
                stop = start + merits[word, LENGTH]
                rest = following[size if ends_sentence[stop - 1] else stop]
                rule = 0
                while rule < RULES and merits[word, rule] + rest[rule] == best[start, rule]:
                    rule += 1
                if rule < RULES and merits[word, rule] + rest[rule] > best[start, rule]:
                    choice[start] = stop
                    for rule in range(RULES):
                        best[start, rule] = merits[word, rule] + rest[rule]
    bounds = [0]
    while bounds[-1] < size:
        bounds.append(choice[bounds[-1]])
    return np.array(bounds)
