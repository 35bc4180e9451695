"""Phase 1, abbreviations and aliases (section 3): four rules shorten the names that a document holds."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.common.feature_keys import SEED, KeyIndex, extended, joined, text_keys
from onoma.methods.common.span_lattice import Spans, label_tokens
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
    # A name from the lexicon is all stem; its suffixes are the most that it can be given.
    stems = range(2, len(name)) if stem == len(name) else [stem]
    if parts := next(filter(None, (_part_suffixes(name[size:], suffixes) for size in stems)), None):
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
    """Each occurrence of a short form in its full form's document, unless it is part of a longer name.

    The names are in order of place. Of several full forms, the first one counts.
    """
    text, documents = from_codes(tokens.codes), tokens.document_of(names.start)
    with_surname = (names.kind == PERSON) & (names.stem < names.length)
    shorts, sources = [], []
    for source in np.flatnonzero(np.isin(names.kind, (PLACE, ORGANISATION)) | with_surname):
        name, stem = text[names.start[source] : names.start[source] + names.length[source]], names.stem[source]
        for short in personal_aliases(name, stem) if with_surname[source] else shortened_names(name, stem, suffixes):
            shorts.append(short)
            sources.append(source)
    keys, firsts = np.unique(joined(documents[sources], text_keys(pa.array(shorts, pa.string()))), return_index=True)
    start, stop, place = _occurrences(tokens, KeyIndex(keys), max(map(len, shorts), default=0))
    length = stop - start
    full = names.take(np.array(sources, np.int64)[firsts][place])
    columns = np.broadcast_arrays(start, length, length, full.kind, NO_ORIGIN, full.start, full.length, STRENGTH)
    in_a_name = label_tokens(Spans(names.start, names.start + names.length, names.kind), len(tokens)) > 0
    whole_name = np.isin(joined(start, length), joined(names.start, names.length))
    return Candidates._make(columns).take(whole_name | ~(in_a_name[start] & in_a_name[stop - 1]))


def _occurrences(tokens: Tokens, wanted: KeyIndex, longest: int) -> Spans:
    """Where the wanted strings stand, each keyed with its document. A span's type is its place in the index."""
    places, keys, found = np.arange(len(tokens)), np.full(len(tokens), SEED), [Spans.none()]
    documents, room = tokens.document_of(places), tokens.sentence_ends() - places
    for length in range(1, longest + 1):
        keys = extended(keys, np.roll(tokens.codes, 1 - length))
        entries = wanted.find(joined(documents, keys))
        hits = np.flatnonzero((entries >= 0) & (room >= length))
        found.append(Spans(hits, hits + length, entries[hits].astype(np.int64)))
    return Spans.joined(found)
