"""Phase 1, abbreviations and aliases (section 3): four rules shorten the names that a document holds."""

from collections.abc import Iterator, Mapping

import numpy as np

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.three_phase.candidates import NO_ORIGIN, ORGANISATION, PERSON, PLACE, Candidates
from onoma.methods.recognition.three_phase.generation import LONGEST_SUFFIX, QUALIFYING
from onoma.methods.recognition.tokens import Tokens

Suffixes = Mapping[str, list[float]]  # Conf of each sort

STRENGTH = 1e6  # outranks a likelihood for the same characters


def personal_aliases(name: str, surname_length: int) -> Iterator[str]:
    """Rule 2, the surname; rule 3, the given name; rule 4, a modifier and the surname or a given character."""
    surname, given = name[:surname_length], name[surname_length:]
    yield surname
    yield given
    yield from (modifier + part for modifier in word_lists.MODIFIERS for part in (surname, *given))


def shortened_names(name: str, stem: int, suffixes: Suffixes) -> Iterator[str]:
    """Rule 1: the first characters of the genuine name and the qualifying suffixes, and the typing suffix's last.

    Beyond the paper, the typing suffix's first character is tried too: 师范大学 is 师大, never 师学.
    """
    parts = _part_suffixes(name[stem:], suffixes)
    if parts:
        initials = name[0] + "".join(part[0] for part in parts[:-1])
        yield initials + parts[-1][-1]
        yield initials + parts[-1][0]


def _part_suffixes(rest: str, suffixes: Suffixes) -> list[str]:
    """Qualifying suffixes and a typing one that make up `rest`, in as many parts as possible."""
    for size in range(2, min(LONGEST_SUFFIX + 1, len(rest))):
        if rest[:size] in suffixes and suffixes[rest[:size]][QUALIFYING]:
            later = _part_suffixes(rest[size:], suffixes)
            if later:
                return [rest[:size], *later]
    return [rest] if rest in suffixes else []


def generate_abbreviations(tokens: Tokens, names: Candidates, suffixes: Suffixes) -> Candidates:
    """Each occurrence of a short form in its full form's document. Of several full forms, the first one counts."""
    text, documents = from_codes(tokens.codes), tokens.documents.tolist()
    names = names.take(np.isin(names.kind, (PERSON, PLACE, ORGANISATION)) & (names.stem < names.length))
    columns = tokens.document_of(names.start), names.start, names.length, names.stem, names.kind
    seen: set[tuple[int, str]] = set()
    rows = []
    for document, start, length, stem, kind in zip(*(column.tolist() for column in columns), strict=True):
        name = text[start : start + length]
        for short in personal_aliases(name, stem) if kind == PERSON else shortened_names(name, stem, suffixes):
            if (document, short) not in seen:
                seen.add((document, short))
                for place in _places(text, short, documents[document], documents[document + 1]):
                    rows.append((place, len(short), len(short), kind, NO_ORIGIN, start, length, STRENGTH))
    found = Candidates.from_rows(rows)
    in_a_name = np.zeros(len(tokens), np.bool_)
    for start, length in zip(names.start.tolist(), names.length.tolist(), strict=True):
        in_a_name[start : start + length] = True
    return found.take(~(in_a_name[found.start] & in_a_name[found.start + found.length - 1]))


def _places(text: str, wanted: str, start: int, stop: int) -> Iterator[int]:
    while (start := text.find(wanted, start, stop) + 1) > 0:
        yield start - 1
