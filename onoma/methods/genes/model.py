"""What `onoma train genes` learns. It holds hashed features and weights, and nothing of a text or a knowledge base."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.tagger import Tagger
from onoma.methods.genes.formulae import DEFAULT, PAPER
from onoma.methods.genes.logic import Formula
from onoma.methods.genes.recognizer import PROBABLE
from onoma.schemas.model_parts import Parts


@dataclass(frozen=True)
class Method:
    formulae: tuple[Formula, ...]
    least_belief: float
    """The recognizer proposes the spans that it believes in this much."""


# The default lets the network decide on doubtful spans, since it knows more of them than the recognizer does.
METHODS = {"default": Method(DEFAULT, 0.03), "paper": Method(PAPER, PROBABLE)}


@dataclass(frozen=True)
class Weights:
    of_formula: Mapping[str, float]
    temperature: float
    """Turns MIRA's margins into probabilities."""


@dataclass(frozen=True)
class GeneModel:
    KIND: ClassVar[str] = "genes"

    method: str
    tagger: Tagger
    recognized: Weights
    given: Weights
    """For mentions that the user gave, all of which are genes of some species."""

    def to_parts(self) -> Parts:
        tagger = nest("tagger", self.tagger.to_parts())
        return {"method": self.method, "recognized": vars(self.recognized), "given": vars(self.given), **tagger}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        if parts["method"] not in METHODS:
            raise ValueError(f"there is no method {parts['method']!r}")
        tagger = Tagger.from_parts(unnest("tagger", parts))
        return cls(parts["method"], tagger, _checked(**parts["recognized"]), _checked(**parts["given"]))


def _checked(of_formula: Mapping[str, float], temperature: float) -> Weights:
    if not all(map(math.isfinite, of_formula.values())) or not temperature > 0:
        raise ValueError("its weights are not numbers")
    return Weights(of_formula, temperature)
