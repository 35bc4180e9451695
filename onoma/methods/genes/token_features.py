"""What the mention recognizer sees of each token: its spelling, its neighbours, the dictionary, and its whole text."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from onoma.methods.common.feature_keys import ABSENT, Keys, joined, shifted
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.span_lattice import Integers, Spans, keep_disjoint, label_tokens
from onoma.methods.common.tagger import Features
from onoma.methods.genes.abbreviations import Abbreviation
from onoma.methods.genes.dictionary import Dictionary, Matches
from onoma.methods.genes.spelling import plain_word
from onoma.methods.genes.tokens import Tokens
from onoma.methods.genes.vocabulary import shape, word_class

FAME_STEPS = 6
LONG_WORD = 6
NAME_CLASSES = ("symbol", "substance", "enzyme", "variant")
NEIGHBOUR_CLASSES = ("product", "state", "disease", "cell", "group", "part", "species")


def token_features(
    tokens: Tokens, dictionary: Dictionary, abbreviations: Sequence[Mapping[str, Abbreviation]]
) -> Features:
    def near(column: ArrayLike, *steps: int) -> list[Keys]:
        return [shifted(column, tokens.sentence_offsets, step) for step in steps]

    word, form, kind = tokens.keys(plain_word), tokens.keys(shape), tokens.keys(word_class)
    length = tokens.values(lambda each: min(len(each), LONG_WORD))
    case = tokens.values(lambda each: each.islower() + 2 * each.istitle() + 4 * each.isalpha())
    gap_before = np.diff(tokens.start, prepend=-1) > np.append(0, (tokens.end - tokens.start)[:-1])
    gaps = joined(gap_before, *near(gap_before, 1))
    genes = tokens.values(lambda each: dictionary.gene_count(each).bit_length() // 2)
    members = tokens.values(lambda each: dictionary.member_count(each).bit_length())
    exact_role, exact_fame, exact_kind = _match_columns(dictionary.exact.find(tokens), len(tokens))
    role, fame, name_kind = _match_columns(dictionary.folded.find(tokens), len(tokens))
    known = joined(role, exact_role, case)
    columns = [
        np.ones(len(tokens), np.int64),
        *near(word, -2, -1, 0, 1, 2),
        *near(form, -1, 0, 1),
        *near(kind, -2, -1, 0, 1, 2),
        *(joined(kind, other) for other in near(kind, -1, 1)),
        *(joined(form, other) for other in (*near(word, -1, 1), *near(kind, -1, 1), length, gaps)),
        joined(*near(word, 1, 2)),
        joined(word, gaps),
        *_affixes(tokens),
        *near(known, -1, 0, 1),
        *near(joined(genes, case), -1, 0, 1),
        joined(members, case, role),
        joined(role, fame),
        joined(role, fame, case),
        joined(role, name_kind, case),
        joined(role, length, case),
        joined(role, kind),
        joined(exact_role, exact_fame),
        joined(exact_role, exact_kind, case),
        *_text_columns(tokens, word, kind, case),
        *_abbreviation_columns(tokens, abbreviations, kind, joined(role, fame > FAME_STEPS // 2)),
    ]
    return Features(tokens.sentence_offsets, columns)


def _affixes(tokens: Tokens) -> Iterator[Keys]:
    for size in (2, 3, 4):
        yield tokens.keys(lambda form, size=size: form[-size:])  # type: ignore[misc]
    yield tokens.keys(lambda form: plain_word(form)[:3])


def _match_columns(matches: Matches, token_count: int) -> tuple[Integers, Integers, Integers]:
    """For each token, its place in the longest name that it is part of, and that name's fame and kind."""
    kept = keep_disjoint(matches.start, matches.stop, matches.stop - matches.start + matches.fame / 2)
    start, stop = matches.start[kept], matches.stop[kept]
    role = label_tokens(Spans(start, stop, np.zeros_like(start)), token_count)
    fame, kind = np.zeros((2, token_count), np.int64)
    fame[role > 0] = np.repeat(1 + (matches.fame[kept] * FAME_STEPS).astype(np.int64), stop - start)
    kind[role > 0] = np.repeat(1 + matches.kind[kept], stop - start)
    return role, fame, kind


def _text_columns(tokens: Tokens, word: Keys, kind: Keys, case: Integers) -> Iterator[Keys]:
    """How often the token's text has its word, and what kinds of word stand beside it anywhere in that text."""
    _, group, counts = np.unique(joined(tokens.text, word), return_inverse=True, return_counts=True)
    yield joined(np.log2(counts).astype(np.int64)[group], case)
    is_name_like = np.isin(kind, hash_texts(pa.array(NAME_CLASSES)))
    before, after = (shifted(kind, tokens.sentence_offsets, step) for step in (-1, 1))
    for neighbour in hash_texts(pa.array(NEIGHBOUR_CLASSES)):
        beside = np.bincount(group, (before == neighbour) | (after == neighbour))[group] > 0
        yield np.where(is_name_like, joined(beside), ABSENT)


def _abbreviation_columns(
    tokens: Tokens, abbreviations: Sequence[Mapping[str, Abbreviation]], kind: Keys, known: Keys
) -> Iterator[Keys]:
    """At each use of a short form, what its long form ends in; in a long form, what its short form is."""
    rows = [
        (text, each.short_start, each.short_start + len(each.short), each.long_start, each.long_start + len(each.long))
        for text, defined in enumerate(abbreviations)
        for each in defined.values()
    ]
    text, *bounds = np.array(rows, np.int64).reshape(-1, 5).T
    short, _ = tokens.covering(text, *bounds[:2])
    long_start, long_stop = tokens.covering(text, *bounds[2:])
    _, group = np.unique(joined(tokens.text, tokens.form), return_inverse=True)
    for column in (kind, known):
        of_group = np.full(len(tokens), ABSENT)
        of_group[group[short]] = column[long_stop - 1]
        yield of_group[group]
    in_long_form = np.full(len(tokens), ABSENT)
    for start, stop, first in zip(long_start, long_stop, short, strict=True):
        in_long_form[start:stop] = joined(known[first], np.arange(start, stop) == start)
    yield in_long_form
