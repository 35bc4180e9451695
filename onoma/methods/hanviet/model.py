"""What a model file of `hanviet` holds."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from onoma.methods.hanviet.lexicons import Lexicons
from onoma.methods.hanviet.paper import STAGES
from onoma.methods.hanviet.ranker import Ranker
from onoma.schemas.model_parts import Parts

SHIPPED = "hanviet.onoma"


@dataclass(frozen=True)
class HanvietModel:
    KIND: ClassVar[str] = "hanviet"

    lexicons: Lexicons
    ranker: Ranker | None  # none for the paper's method
    precision: dict[str, float]  # of each of the paper's stages
    is_complete: bool = True  # if not, its lexicons only add to the installed ones

    @property
    def method(self) -> str:
        return "default" if self.ranker else "paper"

    def completed(self, installed: Lexicons) -> Self:
        return self if self.is_complete else replace(self, lexicons=self.lexicons.over(installed), is_complete=True)

    def to_parts(self) -> Parts:
        parts = {**self.lexicons.tables(), "precision": self.precision, "is_complete": self.is_complete}
        if ranker := self.ranker:
            parts |= {"features": ranker.names, "weights": ranker.weights, "hidden_weights": ranker.hidden_weights}
            parts["calibration"] = ranker.calibration
        return parts

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        tables = (parts[name].cast(empty.schema) for name, empty in Lexicons().tables().items())
        precision = {stage: float(parts["precision"][stage]) for stage in STAGES}
        return cls(Lexicons(*tables), _ranker(parts) if "features" in parts else None, precision, parts["is_complete"])


def _ranker(parts: Parts) -> Ranker:
    weights, hidden = (np.ascontiguousarray(parts[name], np.float32) for name in ("weights", "hidden_weights"))
    if weights.shape != (len(parts["features"]) + 1, len(hidden) + 1) or hidden.ndim != 1:
        raise ValueError("its weights do not fit its features")
    return Ranker(list(parts["features"]), weights, hidden, parts["calibration"].reshape(3))
