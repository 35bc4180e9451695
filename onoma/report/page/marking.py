"""Cuts a text into the pieces that a page shows plain or marked: at spans, or where two values differ."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rapidfuzz.distance import Indel

from onoma.report.page.blocks import Marked, Span

MOST_PASSAGE_CHARACTERS = 2000
LEAD_IN = 200  # characters before the first span of a text that is cut short
LEAST_LIKENESS = 0.5  # of two words that are compared letter by letter
ELLIPSIS = "…"

_WORDS = re.compile(r"([\s,;/@]+)")


def pieces(marked: Marked) -> Iterator[tuple[str, Span | None]]:
    """Each character comes once. A span within another is told in that one's hint."""
    spans = _apart(marked.spans)
    is_long = len(marked.text) > MOST_PASSAGE_CHARACTERS
    at = max(spans[0].start - LEAD_IN, 0) if is_long and spans else 0
    stop = at + MOST_PASSAGE_CHARACTERS
    if at:
        yield ELLIPSIS, None
    for span in (span for span in spans if span.start < stop):
        yield marked.text[at : span.start], None
        at = min(span.end, stop)
        yield marked.text[span.start : at], span
    yield marked.text[at:stop] + ELLIPSIS * (stop < len(marked.text)), None


def _apart(spans: Sequence[Span]) -> list[Span]:
    kept: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.start, -span.end)):
        if kept and span.end <= kept[-1].end:
            kept[-1] = replace(kept[-1], hint=f"{kept[-1].hint}\n{span.hint or span.label}".strip())
        else:
            kept.append(replace(span, start=max(span.start, kept[-1].end if kept else 0)))
    return kept


def differences(text: str, other: str) -> list[tuple[str, bool]]:
    """The pieces of `text`, and whether `other` lacks each. Case and the order of words make no difference."""
    parts, theirs = _WORDS.split(text), [_letters(word.lower()) for word in _WORDS.split(other)[::2]]
    if "".join(parts[::2]).lower() == "".join(map("".join, theirs)):
        return [(text, False)]
    marked: list[tuple[str, bool]] = []
    for at, part in enumerate(parts):
        for piece, differs in [(part, False)] if at % 2 else _word_differences(part, theirs):
            if marked and marked[-1][1] == differs:
                piece = marked.pop()[0] + piece
            marked.append((piece, differs))
    return [each for each in marked if each[0]]


def _word_differences(word: str, theirs: Sequence[list[str]]) -> list[tuple[str, bool]]:
    letters = _letters(word)
    folded = [letter.lower() for letter in letters]
    closest = max(theirs, key=lambda other: Indel.normalized_similarity(folded, other))
    if Indel.normalized_similarity(folded, closest) < LEAST_LIKENESS:
        return [(word, True)]
    steps = (step for step in Indel.opcodes(folded, closest) if step.src_start < step.src_end)
    return [("".join(letters[step.src_start : step.src_end]), step.tag != "equal") for step in steps]


def _letters(word: str) -> list[str]:
    """An accent or a vowel sign stays with its letter, since a mark between them would break it off."""
    letters: list[str] = []
    for character in word:
        if letters and unicodedata.category(character).startswith("M"):
            letters[-1] += character
        else:
            letters.append(character)
    return letters
