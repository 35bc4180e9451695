"""Splits a mention of several genes into their names: `hHR23A and -B`, `ERK1/2`, `M and B creatine kinase`."""

import re
from collections.abc import Callable, Iterator

from onoma.methods.genes.spelling import GREEK

LONGEST_RANGE = 12
LONGEST_SPECIFIER = 10

_GREEK = "(?:" + "|".join(GREEK) + "|[α-ω])"
_KINDS = {
    "number": rf"\d{{1,3}}(?:[A-Za-z]\d{{0,2}}|[ -]?{_GREEK})?|[IVX]{{1,4}}[a-c]?",
    "greek": rf"{_GREEK}\d?",
    "letter": r"[A-Za-z]\d{0,2}",
}
_SPECIFIER = "(?:" + "|".join(_KINDS.values()) + ")"
_SEPARATOR = r"(?:,? (?:and/or|and|or) |, ?|/)"
_LABEL = r"(?:(?:types?|class) )?"

_SPLIT = re.compile(_SEPARATOR)
_LONE = re.compile(rf"{_LABEL}-?({_SPECIFIER})-?")
_LEADING = re.compile(rf"{_LABEL}{_SPECIFIER}(?: (?:iso)?forms of(?: the)?)?([ -].+)")
_RANGE = re.compile(r"(.*\D)(\d{1,3})(?: to | through |[-–])(?:\1|-)?(\d{1,3})")
_UNIT = r"[.,]\d|%|[ -](?:h|hours?|min|days?|weeks?|months?|years?|fold|times|k[bD]a?|[mnµu][gMl]|patients|of)\b"
_MEMBER_AFTER = re.compile(rf"{_SEPARATOR}-?(?!a )(?:{_SPECIFIER})(?![^\W_]|{_UNIT})")
_MEMBER_BEFORE = re.compile(rf"(?<![\w-]){_LABEL}{_SPECIFIER}-?{_SEPARATOR}$")
_RANGE_END = re.compile(rf"(?: to | through |[-–])[\w-]{{0,12}}?\d{{1,3}}(?![^\W_]|{_UNIT})")
_LONGEST_MEMBER = 30


def widen_to_list(text: str, start: int, end: int, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """The span of the list that a name opens or closes, as far as each member is a known name."""

    def is_list(mention: str) -> bool:
        names = split_names(mention, is_known)
        return len(names) > 1 and all(map(is_known, names))

    if (last := _RANGE_END.match(text, end)) and is_list(text[start : last.end()]):
        return start, last.end()
    while (after := _MEMBER_AFTER.match(text, end)) and is_list(text[start : after.end()]):
        end = after.end()
    while (before := _MEMBER_BEFORE.search(text, max(0, start - _LONGEST_MEMBER), start)) and is_list(
        text[before.start() : end]
    ):
        start = before.start()
    return start, end


def split_names(mention: str, is_known: Callable[[str], bool]) -> list[str]:
    """The names that a mention stands for: itself alone, unless it shortens a list."""
    if is_known(mention):
        return [mention]
    readings = [*_ranges(mention), *_lists(_SPLIT.split(mention))]
    names = max(readings, key=lambda reading: sum(map(is_known, reading)), default=[mention])
    return list(dict.fromkeys(names))


def _ranges(mention: str) -> Iterator[list[str]]:
    if match := _RANGE.fullmatch(mention):
        stem, first, last = match[1], int(match[2]), int(match[3])
        if 0 < last - first < LONGEST_RANGE:
            yield [f"{stem}{number}" for number in range(first, last + 1)]


def _lists(members: list[str]) -> Iterator[list[str]]:
    if not 1 < len(members) <= LONGEST_RANGE:
        return
    lone = [match[1] if (match := _LONE.fullmatch(member)) else "" for member in members]
    if all(lone[1:]):
        for stem in _stems(members[0], lone[1]):
            yield [members[0], *(stem + specifier for specifier in lone[1:])]
    if all(lone[:-1]) and (last := _LEADING.fullmatch(members[-1])):
        yield [*(member.rstrip("-") + last[1] for member in members[:-1]), members[-1]]


def _stems(name: str, specifier: str) -> Iterator[str]:
    """What is left of a name without an ending of the same kind as the specifier; the shortest ending first."""
    kinds = [pattern for pattern in _KINDS.values() if re.fullmatch(pattern, specifier)]
    for cut in range(len(name) - 1, max(0, len(name) - LONGEST_SPECIFIER), -1):
        around = name[cut - 1 : cut + 1]
        inside_run = around.isdigit() or set(around) <= set("IVX") or (around.isalpha() and around.islower())
        ending = name[cut:]
        if (not inside_run or ending in GREEK) and any(re.fullmatch(kind, ending) for kind in kinds):
            yield name[:cut]
