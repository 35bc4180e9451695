"""Finds species by the names that people type: scientific or English, in any case, with spaces or underscores."""

import unicodedata
from collections.abc import Sequence

BACKGROUND_NAMES = ("", "background", "noise", "silence")


def name_key(name: str) -> str:
    """Marks count, since they are the vowels of Thai and the Indic scripts."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in letters if unicodedata.category(letter)[0] in "LMN")


def name_index(species: Sequence[str], common_names: Sequence[str | None]) -> dict[str, int]:
    """Each species' column by the key of its name, its English name, or both, as BirdNET's species lists give them."""
    index = {}
    for column, (name, common) in enumerate(zip(species, common_names, strict=True)):
        if common:
            index[name_key(common)] = index[name_key(name + common)] = column
    return index | {name_key(name): column for column, name in enumerate(species)}


def tidy_labels(labels: Sequence[str | None]) -> list[str | None]:
    """Give each species its first spelling throughout, and None to background."""
    spellings: dict[str, str | None] = dict.fromkeys(BACKGROUND_NAMES)
    spaced = (" ".join(unicodedata.normalize("NFC", label or "").replace("\0", " ").split()) for label in labels)
    return [spellings.setdefault(name_key(label), label) for label in spaced]
