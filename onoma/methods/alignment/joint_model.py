"""`--method paper`: the linking score of Chen, Zong and Su 2010, equations 1 to 5, with the switches of its Table 2."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from onoma.methods.alignment import mert
from onoma.methods.alignment.beam_search import NO_PAIR, best_sets
from onoma.methods.alignment.certainty import Certainty
from onoma.methods.alignment.expansion import CHINESE_MOVES, ENGLISH_MOVES, Expanded, Units, expand
from onoma.methods.alignment.mapping import Mappings, best_mappings
from onoma.methods.alignment.names import EN, TYPES, ZH, Floats, Scored, Sides, best_in_groups, pair_bounds, true_kinds
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.ragged import Indices
from onoma.schemas.model_parts import Parts

FACTORS = ("mapping", "ratio", "type", "Chinese bounds", "English bounds", "Chinese bigram", "English bigram")
NEIGHBOURS = 12  # English anchors that a Chinese one is tried with
LIKELIEST_MOVES = 14, 6  # candidates of a Chinese and of an English anchor that are mapped
CANDIDATES_SEARCHED = 6  # of each pair of anchors
RATIO_STEPS = 4
MERT_ROUNDS, MERT_WIDTH = 4, 24
RUN_OF_ROWS = 10  # neighbours share names, so they go into the same half
TIE = 1e-6


class Switches(NamedTuple):
    by_type: bool = True
    by_mapping_type: bool = True
    ratio: bool = True
    reassignment: bool = True
    normalized_mapping: bool = True
    moves: bool = True
    bigram: bool = True
    normalized_bigram: bool = True


class Candidates(NamedTuple):
    sides: Sides
    units: tuple[Units, Units]
    zh: Expanded
    en: Expanded

    @staticmethod
    def of(sides: Sides) -> "Candidates":
        units = Units.characters(sides.zh_sentences), Units.words(sides.en_sentences)
        return Candidates(
            sides, units, expand(sides.zh, units[0], CHINESE_MOVES), expand(sides.en, units[1], ENGLISH_MOVES)
        )


@dataclass(frozen=True)
class JointModel:
    NAME: ClassVar[str] = "paper"
    FACTORS: ClassVar[tuple[str, ...]] = FACTORS

    zh: Certainty
    en: Certainty
    ratios: Floats  # [type, step] -> ln P(mapping type ratio | type)
    reassignment: Floats  # [Chinese type, English type, type] -> ln P(type)
    weights: Floats
    switches: Switches = Switches()  # noqa: RUF009

    def to_parts(self) -> Parts:
        own = {"ratios": self.ratios, "reassignment": self.reassignment, "weights": self.weights}
        return {**own, **nest("zh", self.zh.to_parts()), **nest("en", self.en.to_parts())}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        zh, en = (Certainty(**unnest(side, parts)) for side in ("zh", "en"))
        return cls(zh, en, parts["ratios"], parts["reassignment"], parts["weights"])

    def expand(self, sides: Sides, model: BilingualModel) -> Candidates:
        """Equation 5's moves prune before the costly mapping."""
        every = Candidates.of(sides)
        if not self.switches.moves:
            return every
        zh, en = (
            side.take(np.sort(best_in_groups(side.origin, certainty.of_moves(side).max(axis=1), most)))
            for side, certainty, most in zip((every.zh, every.en), (self.zh, self.en), LIKELIEST_MOVES, strict=True)
        )
        return every._replace(zh=zh, en=en)

    def score(self, candidates: Candidates, model: BilingualModel) -> Scored:
        mappings = _mappings(candidates, model, self.switches)
        return self._best_types(candidates, mappings, self._factors(candidates, mappings))

    def choices(self, scored: Scored, sides: Sides, threshold: float | None) -> tuple[Scored, Floats, Indices]:
        """The paper takes min(S, T) pairs whatever their scores, so one more pair outweighs any score."""
        most = np.minimum(*(np.bincount(side.row, minlength=len(sides.zh_sentences)) for side in (sides.zh, sides.en)))
        return scored, scored.score + 1e7, most

    def _factors(self, candidates: Candidates, mappings: Mappings) -> Floats:
        """[pair, type, factor]."""
        on, zh, en = self.switches, candidates.zh, candidates.en
        strings = (
            certainty.of_strings(side, units, normalized=on.normalized_bigram)[rows]
            for certainty, side, units, rows in zip(
                (self.zh, self.en), (zh, en), candidates.units, mappings[:2], strict=True
            )
        )
        factors = [
            mappings.log_probability / (mappings.components if on.normalized_mapping else 1),
            self.ratios[np.arange(len(TYPES)), _ratio_steps(mappings.ratio)] * on.ratio,
            self.reassignment[zh.names.anchor[mappings.zh], en.names.anchor[mappings.en]] * on.reassignment,
            self.zh.of_moves(zh)[mappings.zh] * on.moves,
            self.en.of_moves(en)[mappings.en] * on.moves,
            *(string * on.bigram for string in strings),
        ]
        return np.stack(factors, axis=2)

    def _best_types(self, candidates: Candidates, mappings: Mappings, factors: Floats) -> Scored:
        """Equation 1's maximum over types; where no factor tells them apart, the Chinese anchor's stays."""
        zh_kinds = candidates.zh.names.anchor[mappings.zh]
        scores = factors @ self.weights + TIE * (zh_kinds[:, None] == np.arange(len(TYPES)))
        kept = best_in_groups(mappings.anchor_pair, scores.max(axis=1), CANDIDATES_SEARCHED)
        kinds = scores[kept].argmax(axis=1)
        bounds = pair_bounds(candidates.zh.names.take(mappings.zh[kept]), candidates.en.names.take(mappings.en[kept]))
        return Scored(bounds, kinds, scores[kept, kinds], factors[kept, kinds])

    @classmethod
    def fit_factors(cls, sides: Sides, truth: Scored, model: BilingualModel) -> Self:
        """With equal weights: the paper's Exp10."""
        candidates = Candidates.of(sides)
        true_zh, true_en = truth.side(ZH), truth.side(EN)
        zh, en = (
            Certainty.fit(true_zh, candidates.zh, candidates.units[0]),
            Certainty.fit(true_en, candidates.en, candidates.units[1]),
        )

        unmoved = np.zeros(1, np.int64)
        exact = expand(true_zh, candidates.units[0], unmoved), expand(true_en, candidates.units[1], unmoved)
        each = np.arange(len(truth.kind))
        mapped = best_mappings(
            sides._replace(zh=true_zh, en=true_en), *exact, (each, each), model, by_type=True, by_mapping_type=True
        )
        kinds, ratios = truth.kind[mapped.anchor_pair], np.ones((len(TYPES), RATIO_STEPS + 1))
        np.add.at(ratios, (kinds, _ratio_steps(mapped.ratio[np.arange(len(kinds)), kinds])), 1)

        first_types = np.full((2, len(each)), -1)
        for types, true, anchors in zip(first_types, (true_zh, true_en), (sides.zh, sides.en), strict=True):
            pairs, overlapping = true.overlaps(anchors)
            types[pairs] = anchors.anchor[overlapping]
        anchored = (first_types >= 0).all(axis=0)
        # Unseen, a pair keeps one of its anchors' types sooner than it takes a third.
        reassignment = 0.1 + 0.5 * (np.eye(len(TYPES))[:, None] + np.eye(len(TYPES))[None])
        np.add.at(reassignment, (*first_types[:, anchored], truth.kind[anchored]), 1)
        return cls(zh, en, _log_shares(ratios), _log_shares(reassignment), np.ones(len(FACTORS)))

    @classmethod
    def fit(cls, sides: Sides, truth: Scored, model: BilingualModel, *, given: bool) -> Self:
        """MERT sees each half through factors fitted on the other: on names that it has seen, a bigram is too good."""
        half = np.arange(len(sides.zh_sentences)) // RUN_OF_ROWS % 2 == 0
        parts = []
        for learning in (half, ~half):
            partial = cls.fit_factors(sides.only(learning), truth.take(learning[truth.bounds[:, 0]]), model)
            candidates = partial.expand(sides.only(~learning), model)
            mappings = _mappings(candidates, model, partial.switches)
            parts.append((partial, candidates, mappings, partial._factors(candidates, mappings)))
        weights, seen = np.ones(len(FACTORS)), dict[int, mert.Hypotheses]()
        for _ in range(MERT_ROUNDS):
            for partial, candidates, mappings, factors in parts:
                scored = replace(partial, weights=weights)._best_types(candidates, mappings, factors)
                _add_hypotheses(seen, *partial.choices(scored, sides, None), truth)
            weights = mert.optimize(list(seen.values()), weights)
            weights *= len(weights) / np.abs(weights).sum()
        return replace(cls.fit_factors(sides, truth, model), weights=weights)


def _mappings(candidates: Candidates, model: BilingualModel, on: Switches) -> Mappings:
    sides, _, zh, en = candidates
    pairs = sides.nearby_pairs(NEIGHBOURS)
    return best_mappings(sides, zh, en, pairs, model, by_type=on.by_type, by_mapping_type=on.by_mapping_type)


def _add_hypotheses(
    seen: dict[int, mert.Hypotheses], scored: Scored, gains: Floats, most: Indices, truth: Scored
) -> None:
    """Add each row's beam, as far as its sets are of full size."""
    is_wrong = true_kinds(scored.bounds, truth) != scored.kind
    for beam in best_sets(scored.bounds, gains, most, MERT_WIDTH):
        size = (beam[0] != NO_PAIR).sum()
        sets = beam[(beam != NO_PAIR).sum(axis=1) == size][:, :size]
        row, new = (
            int(scored.bounds[sets[0, 0], 0]),
            mert.Hypotheses(scored.factors[sets].sum(axis=1), is_wrong[sets].sum(axis=1)),
        )
        seen[row] = mert.Hypotheses(*map(np.concatenate, zip(seen[row], new, strict=True))) if row in seen else new


def _ratio_steps(ratios: Floats) -> Indices:
    return np.asarray(np.rint(ratios * RATIO_STEPS), np.int64)


def _log_shares(counts: Floats) -> Floats:
    return np.asarray(np.log(counts / counts.sum(axis=-1, keepdims=True)))
