"""Finds the abbreviations that a text defines, as in `serum response factor (SRF)` (Schwartz & Hearst 2003)."""

import re
from dataclasses import dataclass

LONGEST_SHORT_FORM = 12
LONGEST_LONG_FORM = 150
SPARE_WORDS = 5

_BRACKETED = re.compile(rf"(?<=\s)[(\[]([^\W_][^()\[\],;]{{1,{LONGEST_SHORT_FORM - 1}}}?) ?[)\],;]")
_CLAUSE_END = re.compile(r".*(?:[.;:] |[(\[](?![^()\[\]]*[)\]]))", re.DOTALL)
_WORD_START = re.compile(r"(?<![^\W_])[^\W_]")


@dataclass(frozen=True)
class Abbreviation:
    short: str
    long: str
    short_start: int
    long_start: int


def find_abbreviations(text: str) -> dict[str, Abbreviation]:
    """The first definition of each short form."""
    found: dict[str, Abbreviation] = {}
    for bracket in _BRACKETED.finditer(text):
        short = bracket[1]
        if short in found or short.count(" ") > 1 or not any(map(str.isalpha, short)):
            continue
        start = max(0, bracket.start() - LONGEST_LONG_FORM)
        if clause_end := _CLAUSE_END.match(text, start, bracket.start()):
            start = clause_end.end()
        before = text[start : bracket.start()].rstrip()
        offset = _long_form_start(short, before)
        if offset is not None and len(before) - offset > len(short):
            found[short] = Abbreviation(short, before[offset:], bracket.start(1), start + offset)
    return found


def _long_form_start(short: str, before: str) -> int | None:
    """Where the shortest end of `before` begins that has the short form's characters, the first at a word's start."""
    characters = [character.lower() for character in short if character.isalnum()]
    most_words = min(len(characters) + SPARE_WORDS, 2 * len(characters))
    letters = [character for character in characters if character.isalpha()]
    starts = [match.start() for match in _WORD_START.finditer(before)][::-1][:most_words]
    starts = [start for start in starts if before[start].lower() == characters[0]]
    # Initials first, or `cAMP cation channel (CCC)` would stop at the two c's of a later word. Digits often move
    # or stand for a Roman numeral, so they are not sought.
    for start in starts:
        if _holds_in_order(letters, "".join(_WORD_START.findall(before[start:])).lower()):
            return start
    return next((start for start in starts if _holds_in_order(letters, before[start:].lower())), None)


def _holds_in_order(characters: list[str], text: str) -> bool:
    rest = iter(text)
    return all(character in rest for character in characters)
