"""How a page words a value."""

import re
from typing import Any

MOST_CELL_CHARACTERS = 300
# Control characters, which a browser would hide or drop, and the marks that would turn the text after them round.
_UNSEEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BETWEEN = "\N{INVISIBLE SEPARATOR}"
RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_SHORT_FORMS = re.compile(r"\b(f1|mrr)\b")


def visible(text: str) -> str:
    return _UNSEEN.sub("\N{REPLACEMENT CHARACTER}", text)


def clipped(text: str, most: int = MOST_CELL_CHARACTERS) -> str:
    return visible(text if len(text) <= most else text[: most - 1] + "…")


def cell(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case float():
            return f"{value:,.3f}"
        case list():
            return _listed([cell(each) for each in value])
    return clipped(str(value))


def _listed(items: list[str]) -> str:
    """Each item that runs right to left is isolated, or its neighbours would change places."""
    parts = clipped(_BETWEEN.join(items)).split(_BETWEEN)
    return ", ".join(f"\u2068{part}\u2069" if RIGHT_TO_LEFT.search(part) else part for part in parts)


def fact(value: float | str) -> str:
    """As `onoma evaluate` prints it."""
    return f"{value:.2%}" if isinstance(value, float) else cell(value)


def heading(name: str) -> str:
    """A measure's or a count's name, as the start of a line."""
    words = _SHORT_FORMS.sub(lambda found: found[0].upper(), re.sub(r"_|(?<=^top)(?=\d)", " ", name))
    return words[:1].upper() + words[1:]
