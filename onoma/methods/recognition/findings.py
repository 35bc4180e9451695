"""What every method gives back for some tokens, and what it must offer."""

from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from onoma.methods.common.span_lattice import Floats, Integers, Spans
from onoma.methods.recognition.characters import Mask
from onoma.methods.recognition.tokens import Tokens
from onoma.schemas.model_parts import Parts

SUBTYPES = (None, "transliteration", "abbreviation")
PLAIN, TRANSLITERATED, ABBREVIATED = range(3)


class Findings(NamedTuple):
    """Possible entities, as spans of tokens that may overlap."""

    start: Integers
    stop: Integers
    type: Integers
    score: Floats
    subtype: Integers
    full_start: Integers
    """The tokens of an abbreviation's full form."""
    full_stop: Integers

    @classmethod
    def plain(cls, spans: Spans, score: Floats) -> Self:
        zeros = np.zeros(len(score), np.int64)
        return cls(*spans, score, zeros, zeros, zeros)

    def take(self, which: Integers | Mask) -> "Findings":
        return Findings._make(column[which] for column in self)

    def followed_by(self, others: "Findings") -> "Findings":
        return Findings._make(np.concatenate(columns) for columns in zip(self, others, strict=True))


class Finder(Protocol):
    """One method, fitted for one language."""

    NAME: ClassVar[str]
    THRESHOLD: ClassVar[float]
    """The least score of an entity that is reported, unless the user gives another."""

    @property
    def types(self) -> tuple[str, ...]: ...

    def find(self, tokens: Tokens) -> tuple[Findings, Integers]:
        """The possible entities, and the bounds of the words. Uses one core."""

    def to_parts(self) -> Parts: ...

    @classmethod
    def from_parts(cls, parts: Parts) -> Self: ...
