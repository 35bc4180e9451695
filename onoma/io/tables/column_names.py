"""Column names as people type them."""

import re
import unicodedata
from collections.abc import Sequence

ROW = "_row"
LINE = "_line"
ID = "id"

# Jobs add these to say where each row came from.
_RESERVED = (ROW, LINE, "_file", "_unit")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069]")
_WORD_BREAK = re.compile(r"(?<=\w)[ _-]+(?=\w)|^# ?(?=\w)")


def trim(name: str) -> str:
    return " ".join(_INVISIBLE.sub("", name).split())


def name_key(name: str) -> str:
    """The same for names that differ in letter case, stray spaces or Unicode form."""
    return unicodedata.normalize("NFKC", trim(name)).casefold()


def loose_key(name: str) -> str:
    """Also the same for `First Name`, `first_name` and `firstName`."""
    return _WORD_BREAK.sub("", name_key(name))


def find_name(name: str, columns: Sequence[str]) -> str | None:
    for key in (name_key, loose_key):
        wanted = key(name)
        for column in columns:
            if key(column) == wanted:
                return column
    return None


def list_column(expected: Sequence[str]) -> str | None:
    """The name for the values of a list that has no header."""
    return next((name for name in expected if name_key(name) != ID), None)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Trimmed names. An empty one becomes `column_3`, after its position, and a second `name` becomes `name_2`."""
    wanted = [trim(name) or f"column_{position}" for position, name in enumerate(names, 1)]
    in_use = {name_key(name) for name in wanted}
    counts = dict.fromkeys(_RESERVED, 1)
    distinct = []
    for name in wanted:
        key = name_key(name)
        count = counts.get(key, 0) + 1
        while count > 1 and f"{key}_{count}" in in_use:
            count += 1
        counts[key] = count
        distinct.append(name if count == 1 else f"{name}_{count}")
    return distinct
