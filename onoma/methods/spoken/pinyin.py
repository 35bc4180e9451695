"""Reads typed pinyin, or characters that sound right, into a lattice."""

import re
from collections.abc import Iterator

from onoma.methods.spoken.lattice import MAX_SYLLABLES, Arc, Lattice, UnreadableError, only
from onoma.methods.spoken.readings import Readings, without_tone_marks
from onoma.methods.spoken.syllables import SYLLABLE_IDS

MISSING_APOSTROPHE = 3.0  # the cost of reading xian as xi'an
LONGEST_SYLLABLE = 6
MAX_TRANSCRIPT = 300  # syllables
_PIECES = re.compile(r"[a-z]+|[^\W\d_]|[6-9]")  # all else, the tones 0 to 5 among it, separates syllables
_TYPED = SYLLABLE_IDS | {
    typed: SYLLABLE_IDS[proper]
    for typed, proper in [
        ("lue", "lve"),
        ("nue", "nve"),
        *((f"{initial}v{end}", f"{initial}u{end}") for initial in "jqxy" for end in ("", "e", "an", "n")),
    ]
}


def read_pinyin(text: str, readings: Readings, limit: int = MAX_SYLLABLES) -> Lattice:
    """Tones are ignored. Letters without spaces are cut into syllables in every possible way."""
    pieces = _PIECES.findall(without_tone_marks(text))
    too_long = UnreadableError(f"it is longer than the limit of {limit} syllables")
    if not pieces:
        raise UnreadableError("it has neither pinyin nor a Chinese character")
    if sum(map(len, pieces)) > limit * LONGEST_SYLLABLE:
        raise too_long
    # Someone who sets each syllable apart means xian as one.
    is_spaced = len(pieces) > 1 and all(piece in _TYPED or not piece.isascii() for piece in pieces)
    arcs: list[Arc] = []
    node = 0
    for piece in pieces:
        arcs += [(node + start, node + stop, scores) for start, stop, scores in _arcs(piece, is_spaced, readings)]
        node += len(piece)
    lattice = Lattice.of(arcs)
    if len(lattice.best_path()) > limit:
        raise too_long
    return lattice


def read_transcript(text: str, readings: Readings) -> list[int]:
    """The likeliest syllables of what was said in a recording."""
    return [SYLLABLE_IDS[syllable] for syllable in read_pinyin(text, readings, MAX_TRANSCRIPT).best_path()]


def _arcs(piece: str, is_spaced: bool, readings: Readings) -> list[Arc]:
    if not piece.isascii():
        scores = readings.of(piece)
        if scores is None:
            raise UnreadableError(f"{piece!r} has no Mandarin reading")
        return [(0, 1, scores)]
    arcs = [(0, len(piece), only(_TYPED[piece]))] if is_spaced else list(_cuts(piece))
    if not arcs:
        raise UnreadableError(f"{piece!r} is no syllable of Hanyu Pinyin")
    return arcs


def _cuts(letters: str) -> Iterator[Arc]:
    """The syllables that lie on some way to cut all of the letters."""
    spans = [
        (start, stop)
        for start in range(len(letters))
        for stop in range(start + 1, min(start + LONGEST_SYLLABLE, len(letters)) + 1)
        if letters[start:stop] in _TYPED
    ]
    reached, leading_on = {0}, {len(letters)}
    for start, stop in spans:
        if start in reached:
            reached.add(stop)
    for start, stop in reversed(spans):
        if stop in leading_on:
            leading_on.add(start)
    for start, stop in spans:
        if start in reached and stop in leading_on:
            needs_apostrophe = start > 0 and letters[start] in "aeo"
            yield start, stop, only(_TYPED[letters[start:stop]], -MISSING_APOSTROPHE * needs_apostrophe)
