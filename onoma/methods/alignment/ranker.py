"""The default method: two logistic regressions give each candidate pair its probability, and a third its type.

The second also sees how the first rated the pair's rivals. So two names that nothing else claims can pair up though
they are not alike, as an acronym and its Chinese name do; and a name with no likely partner stays unpaired.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numba import njit
from scipy.special import expit, log_softmax

from onoma.methods.alignment.clues import Clues, candidate_pairs, gather_clues
from onoma.methods.alignment.names import NO_ANCHOR, TYPES, Floats, Scored, Sides, true_kinds
from onoma.methods.alignment.proposals import with_proposals
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.ragged import Indices
from onoma.schemas.model_parts import Parts

FACTORS = ("likeness", "Chinese name", "English name", "form", "type", "place", "rivals", "prior")
RIVALS = ("for the Chinese name", "for the English name", "with other bounds")
PRIOR = "prior: constant"
RIDGE = 0.5
THRESHOLD = 0.35  # F is greatest where pairs are kept from about half its own value


@dataclass(frozen=True)
class Ranker:
    NAME: ClassVar[str] = "default"
    FACTORS: ClassVar[tuple[str, ...]] = FACTORS

    alone: dict[str, float]
    among_rivals: dict[str, float]
    typing: list[float]  # a weight for each clue, then a constant for each type
    given: bool

    def to_parts(self) -> Parts:
        return vars(self)

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(**parts)

    def expand(self, sides: Sides, model: BilingualModel) -> tuple[Sides, Indices, Indices]:
        return _expand(sides, model, given=self.given)

    def score(self, candidates: tuple[Sides, Indices, Indices], model: BilingualModel) -> Scored:
        clues = gather_clues(*candidates, model)
        features = _among_rivals(clues, self.alone)
        factors = np.zeros((len(clues.bounds), len(FACTORS)))
        for name, weight in self.among_rivals.items():
            factors[:, FACTORS.index(name.partition(":")[0])] += weight * features[name]
        kinds = _type_scores(clues.by_type, np.array(self.typing)).argmax(axis=1)
        return Scored(clues.bounds, kinds, expit(factors.sum(axis=1)), factors)

    def choices(self, scored: Scored, sides: Sides, threshold: float | None) -> tuple[Scored, Floats, Indices]:
        """What the beam search chooses from, what each is worth, and how many pairs each row may have."""
        least = THRESHOLD if threshold is None else threshold
        likely = scored.take(scored.score > least)
        return likely, likely.score - least, np.bincount(likely.bounds[:, 0], minlength=len(sides.zh_sentences))

    @classmethod
    def fit(cls, sides: Sides, truth: Scored, model: BilingualModel, *, given: bool) -> Self:
        clues = gather_clues(*_expand(sides, model, given=given), model)
        kinds = true_kinds(clues.bounds, truth)
        is_true = kinds != NO_ANCHOR
        alone = _fit_logistic(_with_prior(clues), is_true)
        among_rivals = _fit_logistic(_among_rivals(clues, alone), is_true)
        return cls(alone, among_rivals, _fit_typing(clues.by_type[is_true], kinds[is_true]), given)


def _expand(sides: Sides, model: BilingualModel, *, given: bool) -> tuple[Sides, Indices, Indices]:
    widened = with_proposals(sides, model)
    return widened, *candidate_pairs(widened, given=given)


def _with_prior(clues: Clues) -> dict[str, Floats]:
    return {**clues.features, PRIOR: np.ones(len(clues.bounds))}


def _among_rivals(clues: Clues, alone: dict[str, float]) -> dict[str, Floats]:
    features = _with_prior(clues)
    chances = expit(sum(weight * features[name] for name, weight in alone.items()))
    for name, best in zip(RIVALS, _best_rivals(clues.bounds, chances).T, strict=True):
        features |= {f"rivals: {name}": best, f"rivals: beaten {name}": 1.0 * (best > chances)}
    return features


@njit(cache=True, nogil=True)
def _best_rivals(bounds: Indices, chances: Floats) -> Floats:
    """[pair, kind of `RIVALS`]. The pairs are in order of their Chinese start."""
    best = np.zeros((len(bounds), len(RIVALS)))
    for one in range(len(bounds)):
        for other in range(one + 1, len(bounds)):
            if bounds[other, 0] != bounds[one, 0]:
                break
            shares_zh = bounds[other, 1] < bounds[one, 2]
            shares_en = bounds[other, 3] < bounds[one, 4] and bounds[one, 3] < bounds[other, 4]
            if shares_zh or shares_en:
                kind = shares_zh + 2 * shares_en - 1
                best[one, kind] = max(best[one, kind], chances[other])
                best[other, kind] = max(best[other, kind], chances[one])
    return best


def _type_scores(by_type: Floats, weights: Floats) -> Floats:
    return np.asarray(log_softmax(by_type @ weights[: -len(TYPES)] + weights[-len(TYPES) :], axis=1))


def _fit_logistic(features: dict[str, Floats], is_true: Any) -> dict[str, float]:
    matrix = np.column_stack(list(features.values()))

    def loss(weights: Floats) -> tuple[float, Floats]:
        logits = matrix @ weights
        return (np.logaddexp(0, logits) - is_true * logits).sum(), matrix.T @ (expit(logits) - is_true)

    return dict(zip(features, _minimum(loss, len(features)), strict=True))


def _fit_typing(by_type: Floats, kinds: Indices) -> list[float]:
    wanted = np.eye(len(TYPES))[kinds]

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = _type_scores(by_type, weights)
        errors = np.exp(scores) - wanted
        return -(scores * wanted).sum(), np.concatenate([np.einsum("ptc,pt->c", by_type, errors), errors.sum(axis=0)])

    return _minimum(loss, by_type.shape[2] + len(TYPES))


def _minimum(loss: Any, size: int) -> list[float]:
    from scipy.optimize import minimize  # slow to import, and only training needs it

    def with_ridge(weights: Floats) -> tuple[float, Floats]:
        value, gradient = loss(weights)
        return value + RIDGE * weights @ weights / 2, gradient + RIDGE * weights

    return [round(float(weight), 4) for weight in minimize(with_ridge, np.zeros(size), jac=True, method="L-BFGS-B").x]
