"""What the tagger sees of a Chinese character: its neighbours, LAC's reading, the lexicon and the three phases."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from onoma.methods.common.feature_keys import Keys, joined, shifted, slice_keys
from onoma.methods.common.ragged import owners
from onoma.methods.common.span_lattice import Integers, keep_disjoint
from onoma.methods.common.tagger import Features
from onoma.methods.common.word_segmentation import Entries, likeliest_words
from onoma.methods.recognition import lac
from onoma.methods.recognition import lexicon as lex
from onoma.methods.recognition.three_phase.candidates import Candidates
from onoma.methods.recognition.three_phase.phases import Phases
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.three_phase.text import KNOWN_PLACE
from onoma.methods.recognition.tokens import Tokens, span_column


class _Words(NamedTuple):
    """A segmentation, seen from its characters."""

    bounds: Integers
    sentences: Integers
    of_token: Integers
    role: Integers  # inner, first, last or only character
    keys: Keys

    @classmethod
    def at(cls, bounds: Integers, tokens: Tokens) -> Self:
        word, places = owners(bounds), np.arange(len(tokens))
        role = (places == bounds[word]) + 2 * (places == bounds[word + 1] - 1)
        keys = slice_keys(tokens.codes, bounds[:-1], bounds[1:])
        return cls(bounds, np.searchsorted(bounds, tokens.sentences), word, role, keys)

    def spread(self, values: ArrayLike, by: int = 0) -> Keys:
        """For each character, the value of its word, or of the word `by` places later."""
        return shifted(values, self.sentences, by)[self.of_token]


def chinese_features(tokens: Tokens, reading: lac.Reading, statistics: Statistics) -> Features:
    entries = lex.lexicon().match(tokens)
    phases = Phases.on(statistics, tokens, entries)
    words = _Words.at(reading.word_bounds(), tokens)
    classes = reading.tags[words.bounds[:-1], :, 0].argmax(axis=1)
    tag = joined(words.spread(classes), words.role)
    columns = [
        *_character_columns(tokens),
        *_lac_columns(tokens, words, classes, tag),
        *_lexicon_columns(tokens, entries, words, tag),
        *_phase_columns(phases, tag),
    ]
    opinion = 1 - reading.log_name_labels(tuple(lac.NAME_CLASSES)) / np.log(lac.LEAST_PROBABILITY)
    vectors = np.hstack([reading.states, opinion, phases.evidence.likelihood], dtype=np.float32)
    return Features(tokens.sentences, columns, vectors)


def _around(column: Keys, tokens: Tokens) -> list[Keys]:
    return [shifted(column, tokens.sentences, -1), column, shifted(column, tokens.sentences, 1)]


def _character_columns(tokens: Tokens) -> list[Keys]:
    window = [shifted(tokens.keys, tokens.sentences, by) for by in range(-2, 3)]
    pairs = [joined(left, right) for left, right in pairwise(window)]
    shape = joined(*_around(joined(tokens.classes, tokens.spaced & ~tokens.opens_sentence), tokens))
    return [np.ones(len(tokens), np.uint64), *window, *pairs, shape]


def _lac_columns(tokens: Tokens, words: _Words, classes: Integers, tag: Keys) -> list[Keys]:
    before, _, after = _around(tag, tokens)
    last = tokens.keys[words.bounds[1:] - 1]
    with_tag = (
        before,
        after,
        tokens.keys,
        words.spread(np.minimum(np.diff(words.bounds), 8)),
        words.spread(classes, -1),
        words.spread(classes, 1),
        words.spread(last),
        words.spread(last, 1),
        words.spread(joined(last, shifted(tokens.keys, tokens.sentences, -1)[words.bounds[1:] - 1])),
    )
    neighbours = [joined(words.role, words.spread(words.keys, by)) for by in (-1, 0, 1)]
    return [before, tag, after, *(joined(tag, column) for column in with_tag), *neighbours]


def _lexicon_columns(tokens: Tokens, entries: Entries, lac_words: _Words, tag: Keys) -> list[Keys]:
    lexicon = lex.lexicon()
    words = _Words.at(likeliest_words(entries, lexicon.count, lexicon.total), tokens)
    entry = lexicon.index.find(words.keys)
    sort = joined(words.role, words.spread(joined(lexicon.sort[entry], np.minimum(np.diff(words.bounds), 3))))
    rarity = joined(lexicon.kind[entry], np.log2(lexicon.count[entry] + 1).astype(np.int64) // 2)
    start, length = np.nonzero(lexicon.is_name[entries[:, 2:]])
    length = length + 2
    longest = keep_disjoint(start, start + length, length.astype(np.float64))
    start, length = start[longest], length[longest]
    names = joined(lexicon.sort[entries[start, length]], np.minimum(length, 4))
    return [
        *_around(sort, tokens),
        joined(sort, tag),
        joined(words.role, words.spread(words.keys)),
        joined(words.role, words.spread(rarity)),
        joined(tag, lac_words.spread(lexicon.sort[lexicon.index.find(lac_words.keys)])),
        span_column(start, start + length, names, len(tokens)),
    ]


def _phase_columns(phases: Phases, tag: Keys) -> list[Keys]:
    def column(found: Candidates) -> Keys:
        strength = np.minimum(np.log2(found.strength).round(), 3).astype(np.int64)
        return span_column(found.start, found.start + found.length, joined(found.kind, found.origin, strength), size)

    size = len(phases.tokens)
    candidates = phases.generate()
    passed = phases.entities(candidates, phases.filter(candidates))
    longest = keep_disjoint(candidates.start, candidates.start + candidates.length, candidates.length.astype(float))
    verdict = span_column(passed.start, passed.start + passed.length, joined(passed.kind, passed.origin < 0), size)
    short_place = phases.text.word[:, 1] == KNOWN_PLACE
    return [
        column(passed),
        joined(verdict, tag),
        column(candidates.take(longest)),
        joined(*_around(joined(short_place), phases.tokens)),
    ]
