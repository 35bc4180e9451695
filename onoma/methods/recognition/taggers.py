"""The default method: a CRF over Chinese characters, and one over English words."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from onoma.methods.common.chinese_folding import FIRST_NON_ASCII
from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.span_lattice import LABELS_PER_TYPE, OUTSIDE, Floats, Integers, SpanLattice
from onoma.methods.common.tagger import Tagger
from onoma.methods.recognition import lac
from onoma.methods.recognition.characters import Class, Mask, count_within
from onoma.methods.recognition.chinese_features import chinese_features
from onoma.methods.recognition.consistency import made_consistent
from onoma.methods.recognition.english_features import english_features
from onoma.methods.recognition.findings import Findings
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.tokens import Tokens, mask_before
from onoma.methods.recognition.word_table import WordTable
from onoma.schemas.model_parts import Parts

LEAST_PROBABILITY = 0.005  # of a span that is considered at all
BEST_THRESHOLD = 0.4  # expected F1 is highest at about half of itself
FIRST_PICTOGRAPH = 0x2190


@dataclass(frozen=True)
class SpanModel:
    """A tagger with the names of its types, and the temperature that calibrates it."""

    tagger: Tagger
    types: tuple[str, ...]
    temperature: float = 1.0

    def findings(self, tokens: Tokens, scores: Floats) -> Findings:
        transitions = self.tagger.weights.transitions.astype(np.float64) / self.temperature
        lattice = SpanLattice.from_scores(scores / self.temperature, transitions, tokens.sentences)
        spans, probability = lattice.likely_spans(LEAST_PROBABILITY)
        whole = tokens.may_part[spans.start] & tokens.may_part[spans.stop]
        sound = whole & (count_within(_never_in_names(tokens), spans.start, spans.stop) == 0)
        return Findings.plain(spans.take(sound), made_consistent(tokens, spans.take(sound), probability[sound]))

    def to_parts(self) -> Parts:
        return {"types": self.types, "temperature": self.temperature, **self.tagger.to_parts()}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        model = cls(Tagger.from_parts(parts), tuple(parts["types"]), float(parts["temperature"]))
        if model.tagger.type_count != len(model.types):
            raise ValueError("the types do not fit the tagger")
        return model


def _never_in_names(tokens: Tokens) -> Mask:
    """Emoji, and the tokens of web addresses."""
    codes = tokens.codes[tokens.bounds[:-1]]
    in_ascii = codes < FIRST_NON_ASCII
    goes_on = in_ascii & mask_before(in_ascii) & ~tokens.spaced
    slash = (codes == ord("/")) & goes_on
    run = np.cumsum(~goes_on)
    address = np.isin(run, run[slash & mask_before(slash) & mask_before(codes == ord(":"), 2)])
    return np.asarray(address | (tokens.first_classes == Class.SYMBOL) & (codes >= FIRST_PICTOGRAPH))


@dataclass(frozen=True)
class ChineseTagger:
    NAME: ClassVar[str] = "chinese_crf"
    THRESHOLD: ClassVar[float] = BEST_THRESHOLD

    model: SpanModel
    statistics: Statistics
    lac_weight: float
    """The power to which LAC's own opinion is raised, in a product with the CRF's."""

    @property
    def types(self) -> tuple[str, ...]:
        return self.model.types

    def find(self, tokens: Tokens) -> tuple[Findings, Integers]:
        reading = lac.read(tokens)
        scores = self.model.tagger.scores(chinese_features(tokens, reading, self.statistics))
        scores += self.lac_weight * lac_opinion(reading, self.types)
        return self.model.findings(tokens, scores), reading.word_bounds()

    def to_parts(self) -> Parts:
        phases = nest("statistics", self.statistics.to_parts())
        return {"lac_weight": self.lac_weight, **self.model.to_parts(), **phases}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        statistics = Statistics.from_parts(unnest("statistics", parts))
        return cls(SpanModel.from_parts(parts), statistics, float(parts["lac_weight"]))


def lac_opinion(reading: lac.Reading, types: tuple[str, ...]) -> Floats:
    """LAC's log probability of each label. It takes a type that it does not know for no name, and so is neutral."""
    opinion = reading.log_name_labels(types)
    unknown = np.append(False, np.repeat([name not in lac.NAME_CLASSES for name in types], LABELS_PER_TYPE))
    return np.where(unknown, opinion[:, [OUTSIDE]], opinion)


@dataclass(frozen=True)
class EnglishTagger:
    NAME: ClassVar[str] = "english_crf"
    THRESHOLD: ClassVar[float] = BEST_THRESHOLD

    model: SpanModel
    words: WordTable

    @property
    def types(self) -> tuple[str, ...]:
        return self.model.types

    def find(self, tokens: Tokens) -> tuple[Findings, Integers]:
        scores = self.model.tagger.scores(english_features(tokens, self.words))
        return self.model.findings(tokens, scores), np.arange(len(tokens) + 1)

    def to_parts(self) -> Parts:
        return {**self.model.to_parts(), **nest("words", self.words.to_parts())}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(SpanModel.from_parts(parts), WordTable.from_parts(unnest("words", parts)))
