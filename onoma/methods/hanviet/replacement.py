"""Puts Vietnamese in the place of Chinese, with the spaces that Chinese does without."""

import unicodedata
from collections.abc import Iterable

OPENING, CLOSING = ("Ps", "Pi"), ("Pe", "Pf")  # Unicode's categories of brackets and quotation marks
FOLLOWED_BY_SPACE = ",.;:!?…%，。、；：！？％"


def replace_spans(text: str, replacements: Iterable[tuple[int, int, str]]) -> str:
    """The spans are in order. Nothing outside them changes."""
    parts: list[str] = []
    done = 0
    for start, stop, new in replacements:
        parts += filter(None, [text[done:start]])
        before = " " if parts and _takes_space_after(parts[-1][-1]) else ""
        after = " " if stop < len(text) and _takes_space_before(text[stop]) else ""
        parts.append(before + new + after)
        done = stop
    return "".join([*parts, text[done:]])


def _takes_space_after(character: str) -> bool:
    category = unicodedata.category(character)
    return category[0] in "LMN" or category in CLOSING or character in FOLLOWED_BY_SPACE


def _takes_space_before(character: str) -> bool:
    category = unicodedata.category(character)
    return category[0] in "LN" or category in OPENING
