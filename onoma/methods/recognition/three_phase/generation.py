"""Phase 1, open-ended names (section 3.2): L*(type | g s) = L(type | g) x ConRe(g) x ConSuf(type, s)."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import NAME_DOT
from onoma.methods.common.span_lattice import Floats
from onoma.methods.recognition.three_phase.candidates import (
    GENUINE_KINDS,
    NO_ORIGIN,
    ORGANISATION,
    PERSON,
    PLACE,
    TRANSLITERATION,
    Candidates,
)
from onoma.methods.recognition.three_phase.text import KNOWN_ORGANISATION, KNOWN_PLACE, Text

# The roles that a character can have in a name. COMPOUND is the likelihood of it and the next as one surname.
SURNAME, GIVEN, FOREIGN, PLACE_LEAD, PLACE_FOLLOW, BODY_LEAD, BODY_FOLLOW, COMPOUND = range(8)
# The sorts of suffix. A qualifying one (科技) is followed by others; a typing one (公司) ends the name.
QUALIFYING, PLACE_TYPING, BODY_TYPING = range(3)

DOT = ord(NAME_DOT)
LONGEST_SUFFIX = 5
SHORT_DOCUMENT = 400  # characters
MOST_CONFIDENCE = 4.0  # the paper has no bound, so that any string of an often repeated sentence would be a name
KNOWN_STRENGTH = 2.0  # of a name from the lexicon, before its suffixes

Row = tuple[int, int, int, int, int, int, int, float]


class Evidence(NamedTuple):
    """A model's figures for the characters of one text."""

    likelihood: NDArray[np.float32]  # by place and role
    suffix: NDArray[np.float32]  # Conf, by place, length and sort
    thresholds: Floats  # by kind of genuine name


@njit(cache=True, nogil=True)
def personal_likelihood(likelihood: NDArray[np.float32], start: int, length: int) -> tuple[float, int]:
    """The best L(SUR | s1) x L(GIV | s2) over the ways to part a string, and the length of that s1."""
    best, best_surname = 0.0, 0
    for surname in range(max(1, length - 2), min(2, length - 1) + 1):
        given = start + surname
        family = np.float64(likelihood[start, SURNAME])
        if surname == 2:
            family = max(np.sqrt(family * likelihood[start + 1, SURNAME]), likelihood[start, COMPOUND])
        score = family * np.sqrt(likelihood[given, GIVEN] * likelihood[start + length - 1, GIVEN])
        if score > best:
            best, best_surname = score, surname
    return best, best_surname


@njit(cache=True, nogil=True)
def genuine_likelihood(text: Text, likelihood: NDArray[np.float32], kind: int, start: int, length: int) -> float:
    """L(kind | g) for a string of two or more characters."""
    last = start + length - 1
    if kind == PERSON:
        return float(personal_likelihood(likelihood, start, length)[0])
    if kind == TRANSLITERATION:
        inverses, count = 0.0, 0
        for at in range(start, last + 1):
            if likelihood[at, FOREIGN] > 0:
                inverses, count = inverses + 1 / likelihood[at, FOREIGN], count + 1
            elif text.codes[at] != DOT or at in (start, last):
                return 0.0
        return count / inverses
    if length > 3:
        return 0.0
    lead, follow = (PLACE_LEAD, PLACE_FOLLOW) if kind == PLACE else (BODY_LEAD, BODY_FOLLOW)
    middle = likelihood[start + 1, follow if kind == PLACE else lead] if length == 3 else 1.0
    return float(likelihood[start, lead] * middle * likelihood[last, follow])


@njit(cache=True, nogil=True)
def reoccurrence_confidence(count: int, document_length: int) -> float:
    """ConRe: k to the power of the further occurrences, where k is 2 in a short document and falls towards 1."""
    base = 1 + SHORT_DOCUMENT / max(document_length, SHORT_DOCUMENT)
    return float(min(base ** np.float64(count - 1), MOST_CONFIDENCE))


def generate_names(text: Text, evidence: Evidence) -> Candidates:
    """Every genuine name, and every whole name with suffixes, whose likelihood reaches its threshold."""
    return Candidates.from_rows(_generate(text, evidence))


@njit(cache=True, nogil=True)
def _generate(text: Text, evidence: Evidence) -> Floats:
    rows = [(0, 0, 0, 0, 0, 0, 0, 0.0)]
    likelihood, suffix, thresholds = evidence
    opens_suffix = suffix.reshape(len(suffix), (LONGEST_SUFFIX + 1) * 3).sum(axis=1) > 0
    for start in range(len(text.codes)):
        foreign = likelihood[start, FOREIGN] > 0
        for stem in range(2, text.room[start] + 1 if text.han[start] else 0):
            last = start + stem - 1
            foreign &= likelihood[last, FOREIGN] > 0 or text.codes[last] == DOT
            suffixed = stem < text.room[start] and opens_suffix[last + 1]
            if suffixed and text.word[start, stem] in (KNOWN_PLACE, KNOWN_ORGANISATION):
                _add_whole_names(rows, suffix, start, stem, text.room[start], NO_ORIGIN, KNOWN_STRENGTH)
            for kind in range(GENUINE_KINDS if foreign or stem <= 4 else 0):
                strength = genuine_likelihood(text, likelihood, kind, start, stem) / thresholds[kind]
                if strength and text.times[start, stem] > 1:
                    strength *= reoccurrence_confidence(text.times[start, stem], text.document_length[start])
                if strength >= 1:
                    part = personal_likelihood(likelihood, start, stem)[1] if kind == PERSON else stem
                    rows.append((start, stem, part, kind, kind, 0, 0, strength))
                if strength and suffixed:
                    _add_whole_names(rows, suffix, start, stem, text.room[start], kind, strength)
    table = np.empty((len(rows) - 1, 8))
    for at, row in enumerate(rows[1:]):
        table[at, :7], table[at, 7] = row[:7], row[7]
    return table


@njit(cache=True, nogil=True)
def _add_whole_names(
    rows: list[Row], suffix: NDArray[np.float32], start: int, stem: int, room: int, origin: int, strength: float
) -> None:
    """Extend a genuine name by qualifying suffixes and a typing one. ConSuf is 1 plus the sum of their Conf."""
    confidence = np.zeros(room + 1)
    confidence[stem] = 1
    for length in range(stem, room):
        for size in range(1, min(LONGEST_SUFFIX, room - length) + 1 if confidence[length] else 0):
            conf = suffix[start + length, size]
            if conf[QUALIFYING]:
                confidence[length + size] = max(confidence[length + size], confidence[length] + conf[QUALIFYING])
            for sort, kind, unfit in ((PLACE_TYPING, PLACE, ORGANISATION), (BODY_TYPING, ORGANISATION, PLACE)):
                whole = strength * (confidence[length] + conf[sort])
                # Many given names end in a short suffix (峰, 江, 军), so a person's name takes only a long one.
                if conf[sort] and origin != unfit and (origin != PERSON or size > 1) and whole >= 1:
                    rows.append((start, length + size, stem, kind, origin, 0, 0, whole))
