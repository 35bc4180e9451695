"""`--method paper` as a finder of entities, with a probability for each: the precision of its sort of candidate."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.span_lattice import Floats, Integers, Spans
from onoma.methods.recognition.findings import ABBREVIATED, PLAIN, TRANSLITERATED, Findings
from onoma.methods.recognition.lexicon import lexicon
from onoma.methods.recognition.three_phase.candidates import NO_ORIGIN, PERSON, TIME, TRANSLITERATION, Candidates
from onoma.methods.recognition.three_phase.phases import Phases
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.tokens import Tokens
from onoma.schemas.model_parts import Parts

TYPES = ("PER", "LOC", "ORG", "TIME", "QUANTITY")
TYPE_OF_KIND = np.array([0, 0, 1, 2, 3, 4])
STRENGTH_BOUNDS = (1, 1.25, 1.6, 2.5)
SORTS = 4  # a genuine name, one with suffixes, a name by rule or from the lexicon, an abbreviation
SHAPE = (len(TYPE_OF_KIND), SORTS, len(STRENGTH_BOUNDS) + 1)
NAME_PRIOR, NUMBER_PRIOR, PRIOR_COUNT = 0.5, 0.9, 4


@dataclass(frozen=True)
class ThreePhase:
    NAME: ClassVar[str] = "three_phase"
    THRESHOLD: ClassVar[float] = 0.0

    statistics: Statistics
    precision: Floats

    @property
    def types(self) -> tuple[str, ...]:
        return TYPES

    def find(self, tokens: Tokens) -> tuple[Findings, Integers]:
        found, bounds = _entities(self.statistics, tokens)
        foreign = found.origin == TRANSLITERATION
        subtype = np.select([found.full_length > 0, foreign], [ABBREVIATED, TRANSLITERATED], PLAIN)
        full = found.full_start, found.full_start + found.full_length
        return Findings(*as_spans(found), self.precision[_cells(found)], subtype, *full), bounds

    def to_parts(self) -> Parts:
        return {"precision": self.precision, **self.statistics.to_parts()}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(Statistics.from_parts(parts), parts["precision"].reshape(SHAPE))


def as_spans(found: Candidates) -> Spans:
    """With types as places in TYPES."""
    return Spans(found.start, found.start + found.length, TYPE_OF_KIND[found.kind])


def measure_precision(statistics: Statistics, tokens: Tokens, truth: Spans) -> Floats:
    """For each sort of entity, the smoothed share that is right. A type that the truth lacks keeps its prior."""
    found, _ = _entities(statistics, tokens)
    found = found.take(np.isin(TYPE_OF_KIND[found.kind], truth.type))
    count, right = np.zeros(SHAPE), np.zeros(SHAPE)
    np.add.at(count, _cells(found), 1)
    np.add.at(right, _cells(found), np.isin(joined(*as_spans(found)), joined(*truth)))
    prior = np.where(np.arange(len(TYPE_OF_KIND)) >= TIME, NUMBER_PRIOR, NAME_PRIOR)[:, None, None]
    of_sort = (right.sum(axis=2, keepdims=True) + PRIOR_COUNT * prior) / (
        count.sum(axis=2, keepdims=True) + PRIOR_COUNT
    )
    return np.asarray((right + PRIOR_COUNT * of_sort) / (count + PRIOR_COUNT))


def _entities(statistics: Statistics, tokens: Tokens) -> tuple[Candidates, Integers]:
    phases = Phases.on(statistics, tokens, lexicon().match(tokens))
    candidates, words = phases.run()
    return phases.entities(candidates, words), words.bounds


def _cells(found: Candidates) -> tuple[Integers, Integers, Integers]:
    suffixed = (found.stem < found.length) & (found.kind != PERSON)
    sort = np.select([found.full_length > 0, suffixed, found.origin == NO_ORIGIN], [3, 1, 2], 0)
    return found.kind, sort, np.digitize(found.strength, STRENGTH_BOUNDS)
