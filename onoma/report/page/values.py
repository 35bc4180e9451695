"""How a page words a value."""

import re
from typing import Any

MOST_CELL_CHARACTERS = 300
# Control characters, which a browser would hide or drop, and the marks that would turn the text after them round.
_UNSEEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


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
            return clipped(", ".join(map(cell, value)))
    return clipped(str(value))


def fact(value: float | str) -> str:
    """As `onoma evaluate` prints it."""
    return f"{value:.2%}" if isinstance(value, float) else cell(value)


def heading(name: str) -> str:
    """A measure's or a count's name, as the start of a line."""
    return (name[:1].upper() + name[1:]).replace("_", " ").replace(" f1", " F1")
