"""The aligner's model file, and its four steps: find anchors, expand them, score the pairs, select."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pyarrow as pa

from onoma.methods.alignment.beam_search import best_pairs
from onoma.methods.alignment.joint_model import JointModel
from onoma.methods.alignment.names import EN, TYPES, ZH, Names, Scored, Sides
from onoma.methods.alignment.ranker import Ranker
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.recognition.recognizer import Recognizer
from onoma.schemas.batch import Batch
from onoma.schemas.model_parts import Parts

Scorer = Ranker | JointModel
SCORERS: dict[str, type[Scorer]] = {scorer.NAME: scorer for scorer in (Ranker, JointModel)}
SHIPPED = {"default": "align.onoma", "paper": "align-paper.onoma"}
LEAST_CANDIDATE = 0.01  # the recognizer's probability from which the default method considers a span
BEAM_WIDTH = 16
SCORE_DIGITS = 4


@dataclass(frozen=True)
class AlignModel:
    KIND: ClassVar[str] = "align"

    own: Scorer  # for the recognizers' anchors
    given: Scorer  # for the user's
    recognizer: Recognizer | None = None  # where training made a better one than the shipped

    @property
    def method(self) -> str:
        return self.own.NAME

    def to_parts(self) -> Parts:
        scorers = {**nest("own", self.own.to_parts()), **nest("given", self.given.to_parts())}
        return {
            "method": self.method,
            **scorers,
            **nest("recognizer", self.recognizer.to_parts() if self.recognizer else {}),
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        own, given = (SCORERS[parts["method"]].from_parts(unnest(name, parts)) for name in ("own", "given"))
        retrained = unnest("recognizer", parts)
        return cls(own, given, Recognizer.from_parts(retrained) if retrained else None)


def find_names(rows: pa.Table, recognizer: Recognizer, method: str, *, given: bool) -> Sides:
    """The paper starts from each side's best names. The default starts from every span that is at all likely."""

    def side(lang: str) -> Names:
        anchors = [Names.listed(rows[f"{lang}_entities"])] if given else []
        if method == Ranker.NAME:
            return Names.recognized(recognizer.candidates(rows[lang], lang, LEAST_CANDIDATE), as_anchors=False).merged(
                *anchors
            )
        return (
            anchors[0].merged() if given else Names.recognized(recognizer.entities(rows[lang], lang), as_anchors=True)
        )

    return Sides(rows["zh"].to_pylist(), rows["en"].to_pylist(), side("zh"), side("en"))


def choose(
    scorer: Scorer, scored: Scored, sides: Sides, width: int = BEAM_WIDTH, threshold: float | None = None
) -> Scored:
    choices, gains, most = scorer.choices(scored, sides, threshold)
    return choices.take(best_pairs(choices.bounds, gains, most, width))


def align(scorer: Scorer, sides: Sides, names: BilingualModel) -> Scored:
    """The last three steps at once."""
    candidates: Any = scorer.expand(sides, names)
    return choose(scorer, scorer.score(candidates, names), sides)


@dataclass(frozen=True)
class Aligner:
    """Each step hands the next what it found, beside the rows."""

    scorer: Scorer
    recognizer: Recognizer
    names: BilingualModel
    given: bool

    @classmethod
    def of(cls, model: AlignModel, shipped: Recognizer, names: BilingualModel, given: bool) -> Self:
        return cls(model.given if given else model.own, model.recognizer or shipped, names, given)

    def find_anchors(self, rows: pa.Table) -> Batch:
        return Batch(rows, joined={"sides": find_names(rows, self.recognizer, self.scorer.NAME, given=self.given)})

    def expand(self, rows: pa.Table, sides: Sides) -> Batch:
        return Batch(rows, joined={"sides": sides, "candidates": self.scorer.expand(sides, self.names)})

    def score(self, rows: pa.Table, sides: Sides, candidates: Any) -> Batch:
        return Batch(rows, joined={"sides": sides, "scored": self.scorer.score(candidates, self.names)})

    def select(self, rows: pa.Table, sides: Sides, scored: Scored, width: int, threshold: float | None) -> pa.Table:
        chosen = choose(self.scorer, scored, sides, width, threshold)
        zh, en = chosen.side(ZH).texts(sides.zh_sentences), chosen.side(EN).texts(sides.en_sentences)
        types = pa.array(TYPES).take(chosen.kind)
        return pa.table(
            {
                "id": rows["id"].take(chosen.bounds[:, 0]),
                **dict(zip(("zh_start", "zh_end", "en_start", "en_end"), chosen.bounds[:, 1:].T.copy(), strict=True)),
                "type": types,
                "zh_text": zh,
                "en_text": en,
                "score": chosen.score.round(SCORE_DIGITS),
                "evidence": self._evidence(zh, en, types, chosen),
            }
        )

    def _evidence(self, zh: list[str], en: list[str], types: pa.Array, chosen: Scored) -> list[str]:
        components: list[list[str]] = [[] for _ in zh]
        for part in self.names.split(pa.array(zh, pa.string()), pa.array(en, pa.string()), types).to_pylist():
            sides = ((zh, "native"), (en, "latin"))
            texts = [
                names[part["pair"]][part[f"{side}_start"] : part[f"{side}_end"]]
                for names, side in sides
                if part[f"{side}_start"] is not None
            ]
            components[part["pair"]].append(f"{'='.join(texts)} {part['how']}")
        factors = (
            ", ".join(f"{name} {value:+.1f}" for name, value in zip(self.scorer.FACTORS, values, strict=True))
            for values in (np.round(chosen.factors, 1) + 0.0).tolist()
        )
        return [f"{', '.join(parts)}; {values}" for parts, values in zip(components, factors, strict=True)]
