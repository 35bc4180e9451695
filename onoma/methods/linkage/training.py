"""Fits the weights by expectation maximization, on a sample of candidate pairs and one of random pairs.

The prior is taken over all pairs of records, and u from random pairs, so that blocking biases neither.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.assignment import competing_weights
from onoma.methods.linkage.classes import templates_for
from onoma.methods.linkage.expectations import (
    HEADING_MATCHES,
    KEY_MATCHES,
    LOOKS_ALIKE,
    Table,
    log_ratio,
    usual_m,
    usual_u,
    usual_weights,
)
from onoma.methods.linkage.fields import DEFINING, HEADINGS, Fields, Kind
from onoma.methods.linkage.kernels import inner_loop
from onoma.methods.linkage.levels import LEVELS, RARITIES, Codes, Level
from onoma.methods.linkage.weights import (
    IMAGINED_PAIRS,
    PairClass,
    Scorer,
    Size,
    Weights,
    by_chance,
    class_odds,
    match_weights,
    own_duplicates,
    probability,
)

ROUNDS = 25
LIKELIEST_KEPT = 40_000  # candidates; as many again stand for all the others
IMAGINED_MATCHES = 20  # with the usual levels of each kind
IMAGINED_SHARERS = 5
IMAGINED_RECORDS = 4  # with the usual number of pairs of each class
MOST_DIFFERENT = 0.25  # of matches, in a field that says who or what a record is
MOST_DIFFERENT_KEYS = 0.02  # or a small table's matches become all who share a town
MOST_TITLE_GAIN = 3  # how many times more matches than expected a level of the title may turn out to hold
MOST_DESCRIPTION_BITS = 1.5  # since variants of a product share theirs word for word
MOST_LOOKALIKES = 0.05  # of the imagined pairs, at one level
DIGITS = 3  # that are kept, so that a saved model scores exactly as the fitted one

_COMPARED = Level.EQUAL * RARITIES  # the first code that carries evidence


class Examples(NamedTuple):
    """Candidate pairs."""

    codes: Codes
    left: NDArray[np.uint32]
    right: NDArray[np.uint32]
    stands_for: Table  # how many candidates of the whole table each one represents
    labels: Table  # 1 for a match, 0 for none, NaN if not known


def fit_weights(
    fields: Fields, typical: tuple[float, ...], examples: Examples, random: Codes, size: Size, one_to_one: bool
) -> Weights:
    training = _Training(fields, typical, examples, random, size)
    weights = training.first_weights()
    examples = _thinned(examples, match_weights(weights.scorer(fields, size), examples.codes))
    for _ in range(ROUNDS):
        weights = training.improve(weights, examples, one_to_one)
    return _rounded(weights)


class _Training:
    def __init__(
        self, fields: Fields, typical: tuple[float, ...], examples: Examples, random: Codes, size: Size
    ) -> None:
        self.fields, self.typical, self.size = fields, typical, size
        self.templates = templates_for(fields)
        self.usual_m = np.array([usual_m(field) for field in fields])
        self.usual_u = np.array([usual_u(field) for field in fields])
        self.usual_weights = np.array([usual_weights(field) for field in fields])
        self.is_heading = np.array([field.kind in HEADINGS for field in fields])
        self.is_key = np.array([field.is_key for field in fields])
        self.title = next((at for at, field in enumerate(fields) if field.kind == Kind.TITLE), None)

        among_candidates = _count_levels(examples.codes, examples.stands_for)
        among_random = _count_levels(random, None)
        scale = size.pairs / max(len(random), 1)
        # A level too rare for the random pairs to show is given a third of one, but a heading's candidates know better.
        slack = np.where(self.is_heading, -2, 1 / 3)[:, None] * (scale > 1)
        self.is_learned = among_candidates + among_random > 0
        self.is_learned[[field.is_aligned for field in fields], Level.ONE_EDIT : Level.DIFFERENT] = False
        self.compared = scale * among_random.sum(axis=1, keepdims=True)
        self.among_all = np.maximum(scale * (among_random + slack), among_candidates)
        self.among_all[self.is_key, Level.EQUAL] = among_candidates[self.is_key, Level.EQUAL]

    def first_weights(self) -> Weights:
        classes = tuple(template.first_class(self.fields) for template in self.templates)
        return Weights(self._weigh(self.usual_m, self._u(self.usual_m, 0)), self.typical, classes)

    def improve(self, weights: Weights, examples: Examples, one_to_one: bool) -> Weights:
        scorer = weights.scorer(self.fields, self.size)
        odds = match_weights(scorer, examples.codes)
        if one_to_one:
            odds = competing_weights(examples.left, examples.right, odds + weights.one_to_one_bits(self.size))
        is_match = np.where(np.isnan(examples.labels), probability(odds), examples.labels)
        counts = np.zeros_like(scorer.ratios)
        _count_classes(scorer, examples.codes, examples.stands_for, is_match, np.empty(len(scorer.priors)), counts)

        # Of each class's pairs, those in which a field behaves as in a match.
        shares = np.array([each.shares for each in weights.classes]).T[:, None, :]
        sharing = counts * shares * weights.match_ratios(self.fields, self.size)[:, :, None] / scorer.ratios
        weights = replace(weights, classes=self._classes(counts, sharing))
        matches = weights.matches(self.size)
        m = self._m(sharing[:, :, scorer.is_match].sum(axis=2))
        u = self._u(m, matches)
        if self.title is not None:
            # Without competition for records, nothing but the title's own level can say what is a look-alike.
            is_match = is_match if one_to_one else np.minimum(is_match, HEADING_MATCHES[self._title_levels(examples)])
            u = self._among_lookalikes(u, examples, is_match)
            m[self.title] = np.minimum(m[self.title], self._most_title_m(matches))
        levels = self._weigh(m, u)
        if self.title is not None and not one_to_one:
            is_description = [field.kind == Kind.LONG_TEXT for field in self.fields]
            levels[is_description] = np.minimum(levels[is_description], MOST_DESCRIPTION_BITS)
        return replace(weights, levels=levels)

    def _classes(self, counts: Table, sharing: Table) -> tuple[PairClass, ...]:
        shared, compared = sharing[:, _COMPARED:].sum(axis=1), counts[:, _COMPARED:].sum(axis=1)
        classes = []
        for at, template in enumerate(self.templates):
            first = template.first_class(self.fields)
            usual = np.array(first.shares)
            learned = (shared[:, at] + IMAGINED_SHARERS * usual) / (compared[:, at] + IMAGINED_SHARERS)
            shares = np.where([field.kind in template.fixed for field in self.fields], usual, learned.clip(0, 1))
            pairs = counts[0, :, at].sum() + IMAGINED_RECORDS * first.pairs_per_record
            rate = pairs / (self.size.records + IMAGINED_RECORDS)
            classes.append(replace(first, pairs_per_record=rate, shares=tuple(shares)))
        return tuple(classes)

    def _m(self, matches: Table) -> Table:
        m = _as_evidence(matches.reshape(-1, LEVELS, RARITIES).sum(axis=2)) + IMAGINED_MATCHES * self.usual_m
        for field, row in zip(self.fields, m, strict=True):
            if field.kind in DEFINING or field.is_key or (field.kind == Kind.ADDRESS and self.is_heading.any()):
                most = MOST_DIFFERENT_KEYS if field.is_key else MOST_DIFFERENT
                agreeing = row[: Level.DIFFERENT].sum()
                row[Level.DIFFERENT] = min(row[Level.DIFFERENT], agreeing * most / (1 - most))
        return np.asarray(m / m.sum(axis=1, keepdims=True))

    def _u(self, m: Table, matches: float) -> Table:
        """Each level's share of all pairs, less the matches among them."""
        strangers = by_chance(self.among_all, matches * m * self.compared / self.size.pairs)
        strangers[self.is_heading] = self.among_all[self.is_heading] * (1 - HEADING_MATCHES)
        strangers[self.is_key] = self.among_all[self.is_key] * (1 - KEY_MATCHES)
        # In a tiny table the prior is high, and the imagined pairs must hold look-alikes in the usual proportion.
        lookalikes = matches / self.size.pairs * self.usual_m * (1 / np.maximum(HEADING_MATCHES, 0.01) - 1)
        imagined = np.maximum(self.usual_u, np.minimum(lookalikes, MOST_LOOKALIKES) * self.is_heading[:, None])
        u = (strangers + IMAGINED_PAIRS * imagined) / (self.compared + IMAGINED_PAIRS)
        equal = by_chance(np.array(self.typical), own_duplicates(matches, self.size))
        u[:, Level.EQUAL] = np.where(self.is_heading | self.is_key, u[:, Level.EQUAL], equal)
        return np.asarray(u)

    def _title_levels(self, examples: Examples) -> Codes:
        return np.asarray(examples.codes[:, self.title] // RARITIES)

    def _among_lookalikes(self, u: Table, examples: Examples, is_match: Table) -> Table:
        """Things with like titles have like descriptions, prices and authors, whether they are one thing or two.

        So the other fields are weighed against the look-alikes that are no match, not against strangers.
        """
        alike = LOOKS_ALIKE[self._title_levels(examples)]
        counts = _count_levels(examples.codes[alike], ((1 - is_match) * examples.stands_for)[alike])
        counts[self.title] = 0
        among = (counts + IMAGINED_MATCHES * u) / (counts.sum(axis=1, keepdims=True) + IMAGINED_MATCHES)
        return np.asarray(np.maximum(u / 2, among))

    def _most_title_m(self, matches: float) -> Table:
        most = (
            MOST_TITLE_GAIN * self.among_all[self.title] * HEADING_MATCHES + IMAGINED_MATCHES * self.usual_m[self.title]
        )
        return np.asarray(most / (matches + IMAGINED_MATCHES))

    def _weigh(self, m: Table, u: Table) -> Table:
        return np.where(self.is_learned, log_ratio(m, u), self.usual_weights)


def _thinned(examples: Examples, weights: Table) -> Examples:
    """Most candidates are plainly no match, and a few of those teach as much as all."""
    order = np.argsort(np.where(np.isnan(examples.labels), -weights, -np.inf), kind="stable")
    first = max(LIKELIEST_KEPT, int((~np.isnan(examples.labels)).sum()))
    step = max((len(order) - first) // LIKELIEST_KEPT, 1)
    stands_for = examples.stands_for.copy()
    stands_for[order[first:]] *= step
    kept = np.sort(np.concatenate([order[:first], order[first + step // 2 :: step]]))
    return Examples._make(column[kept] for column in examples._replace(stands_for=stands_for))


def _count_levels(codes: Codes, weights: Table | None) -> Table:
    return _as_evidence(np.array([np.bincount(column // RARITIES, weights, LEVELS) for column in codes.T], float))


def _as_evidence(counts: Table) -> Table:
    """[field, level]: missing values go, and an implied agreement counts as one."""
    counts[:, Level.EQUAL] += counts[:, Level.IMPLIED]
    counts[:, : Level.EQUAL] = 0
    return counts


def _rounded(weights: Weights) -> Weights:
    def short(number: float) -> float:
        return float(f"{number:.{DIGITS}g}")

    classes = [
        replace(each, pairs_per_record=short(each.pairs_per_record), shares=tuple(map(short, each.shares)))
        for each in weights.classes
    ]
    return Weights(weights.levels.round(DIGITS - 1), tuple(map(short, weights.typical)), tuple(classes))


@inner_loop
def _count_classes(
    scorer: Scorer, codes: Codes, stands_for: Table, is_match: Table, odds: Table, counts: Table
) -> None:
    """Add each pair to counts[field, code, class], in proportion to the probability that it is of that class."""
    for pair in range(len(codes)):
        class_odds(scorer, codes[pair], odds)
        matches, others = 1e-300, 1.0
        for each in range(len(odds)):
            matches += odds[each] * scorer.is_match[each]
            others += odds[each] * (not scorer.is_match[each])
        for each in range(len(odds)):
            share = odds[each] * (is_match[pair] / matches if scorer.is_match[each] else (1 - is_match[pair]) / others)
            if share > 1e-6:
                for field in range(codes.shape[1]):
                    counts[field, codes[pair, field], each] += share * stands_for[pair]
