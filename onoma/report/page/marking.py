"""Cuts a text into the pieces that a page shows plain or marked: at spans, or where two values differ."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from rapidfuzz import process
from rapidfuzz.distance import Indel

from onoma.report.page.blocks import Marked, Span

MOST_PASSAGE_CHARACTERS = 2000
LEAD_IN = 200  # characters before the first span of a text that is cut short
LEAST_LIKENESS = 0.6  # of two words that are compared letter by letter
ELLIPSIS = "…"


def pieces(marked: Marked) -> Iterator[tuple[str, Span | None]]:
    """Each character comes once. A span within another joins that one's hint, and its twin also its label."""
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
            outer = kept.pop()
            is_twin = (span.start, span.end) == (outer.start, outer.end)
            label = ", ".join(dict.fromkeys([outer.label, span.label])) if is_twin else outer.label
            kept.append(replace(outer, label=label, hint=f"{outer.hint}\n{span.hint or span.label}".strip()))
        else:
            kept.append(replace(span, start=max(span.start, kept[-1].end if kept else 0)))
    return kept


def differences(text: str, other: str) -> list[tuple[str, bool]]:
    """The pieces of `text`, and whether `other` lacks each. Case, punctuation and the order of words do not count."""
    ours, theirs = _words(text), _words(other)
    mine, others = ([word.lower() for word in each[::2]] for each in (ours, theirs))
    scripts = _scripts(text), _scripts(other)
    if "".join(mine) == "".join(others) or (all(scripts) and scripts[0].isdisjoint(scripts[1])):
        return [(text, False)]
    # In two dates of one form, a day and a month that have changed places do differ.
    is_by_place = not any(scripts) and ours[1::2] == theirs[1::2]
    marked: list[tuple[str, bool]] = []
    for at, part in enumerate(ours):
        rivals = [others[at // 2]] if is_by_place else others
        marked += [(part, False)] if at % 2 else _word_differences(part, rivals)
    marked = [each for each in marked if each[0]]
    return [("".join(piece for piece, _ in run), differs) for differs, run in groupby(marked, lambda each: each[1])]


def _words(text: str) -> list[str]:
    """Words and what lies between them, in turn. The first and the last are words, if empty ones."""
    runs = ["".join(run) for _, run in groupby(text, _is_of_word)]
    return [""] * (not _is_of_word(text[:1] or " ")) + runs + [""] * (not _is_of_word(text[-1:] or "a"))


def _is_of_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"


def _scripts(text: str) -> set[str]:
    return {unicodedata.name(letter, "").partition(" ")[0] for letter in set(text) if letter.isalpha()}


def _word_differences(word: str, rivals: Sequence[str]) -> list[tuple[str, bool]]:
    found = process.extractOne(word.lower(), rivals, scorer=Indel.normalized_similarity, score_cutoff=LEAST_LIKENESS)
    if not found:
        return [(word, True)]
    letters = _letters(word)
    steps = Indel.opcodes([letter.lower() for letter in letters], _letters(found[0]))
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
