"""The three phases in a row, and the entities that a segmentation holds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.word_segmentation import Entries
from onoma.methods.recognition.three_phase.abbreviations import generate_abbreviations
from onoma.methods.recognition.three_phase.appellations import mind_appellations
from onoma.methods.recognition.three_phase.candidates import NO_ORIGIN, ORGANISATION, PERSON, PLACE, Candidates
from onoma.methods.recognition.three_phase.filtering import Words, segment
from onoma.methods.recognition.three_phase.generation import KNOWN_STRENGTH, Evidence, generate_names
from onoma.methods.recognition.three_phase.numbers import generate_numbers
from onoma.methods.recognition.three_phase.pruning import prune
from onoma.methods.recognition.three_phase.recovery import recover
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.three_phase.text import KNOWN_PERSON, KNOWN_PLACE, Text, read_text
from onoma.methods.recognition.tokens import Tokens


@dataclass(frozen=True)
class Phases:
    """One model at work on some documents."""

    statistics: Statistics
    tokens: Tokens
    text: Text
    evidence: Evidence

    @classmethod
    def on(cls, statistics: Statistics, tokens: Tokens, entries: Entries) -> Self:
        text = read_text(tokens, entries, statistics.known)
        return cls(statistics, tokens, text, statistics.evidence(text))

    def generate(self) -> Candidates:
        names = prune(self.text, generate_names(self.text, self.evidence))
        return mind_appellations(self.tokens, self.evidence, names).followed_by(generate_numbers(self.tokens))

    def filter(self, candidates: Candidates) -> Words:
        return segment(self.text, candidates, ~self.tokens.may_part[:-1])

    def with_abbreviations(self, candidates: Candidates) -> Candidates:
        """Only names that pass the filter are shortened, or every false candidate would breed more."""
        reported = self.entities(candidates, self.filter(candidates))
        # The lexicon does not say where a person's surname ends, but a candidate for the same characters does.
        named = joined(reported.start, reported.length, reported.kind)
        passed = candidates.take(np.isin(joined(candidates.start, candidates.length, candidates.kind), named))
        passed = passed.take(passed.kind == PERSON).followed_by(reported)
        passed = passed.take(np.argsort(passed.start, kind="stable"))
        return candidates.followed_by(generate_abbreviations(self.tokens, passed, self.statistics.suffixes))

    def recover(self, candidates: Candidates, words: Words) -> tuple[Candidates, Words]:
        return recover(self.text, self.evidence, candidates, words)

    def run(self) -> tuple[Candidates, Words]:
        candidates = self.with_abbreviations(self.generate())
        return self.recover(candidates, self.filter(candidates))

    def entities(self, candidates: Candidates, words: Words) -> Candidates:
        """The candidates that became words, and the words that the lexicon knows as names, in order of place."""
        starts, lengths = words.bounds[:-1], np.diff(words.bounds)
        word = self.text.word[starts, np.minimum(lengths, self.text.word.shape[1] - 1)]
        known = (words.candidate < 0) & (word >= KNOWN_PLACE)
        kinds = np.select([word == KNOWN_PLACE, word == KNOWN_PERSON], [PLACE, PERSON], ORGANISATION)
        columns = np.broadcast_arrays(starts, lengths, lengths, kinds, NO_ORIGIN, 0, 0, KNOWN_STRENGTH)
        found = candidates.take(words.candidate[words.candidate >= 0])
        found = found.followed_by(Candidates._make(columns).take(known))
        return found.take(np.argsort(found.start))
