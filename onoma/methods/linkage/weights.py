"""The Fellegi–Sunter model, with more classes of pair than matches and strangers.

A level's weight is log2(m / u): how much likelier it is among matches than among strangers. In any other class a
field behaves as in a match with some probability, its share, and otherwise as between strangers. Relatives share a
family name and an address, but not a given name.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.fields import HEADINGS, Field, Fields, Kind
from onoma.methods.linkage.kernels import inlined, inner_loop
from onoma.methods.linkage.levels import (
    LEAST_ALIGNED_BITS,
    LEVELS,
    RARITIES,
    RARITY_STEPS_PER_BIT,
    Codes,
    Comparator,
    Level,
)

LEAST_STRANGERS = 0.25  # of the pairs that agree on something, the least share that is taken to do so by chance
OWN_DUPLICATES_EQUAL = 0.7
NEAR_RARITY = 0.5  # how far a value's rarity counts when it agrees only nearly
MOST_RARITY_BITS = 12  # that rarity adds to a weight, or takes from it
IMAGINED_PAIRS = 2_000  # of strangers, with the usual levels of each kind
STOCK_TITLE = 3  # a title or key this many times commoner than duplicates make one, as "Editorial" is, says less
MOST_PRIOR_ODDS = 0.5  # so that even in a table of three rows a link needs evidence
LEAST_UNMATCHED = 0.05

FREQUENCIES = 2.0 ** (-np.arange(RARITIES) / RARITY_STEPS_PER_BIT)
_NEAR_LEVELS = [Level.SWAPPED, Level.ONE_EDIT, Level.TWO_EDITS, Level.CONTAINED]


@dataclass(frozen=True)
class PairClass:
    name: str
    is_match: bool
    pairs_per_record: float
    shares: tuple[float, ...]  # for each field


class Size(NamedTuple):
    """The distinct records of each table."""

    left: int
    right: int = 0

    @property
    def records(self) -> int:
        return max(self.left + self.right, 1)

    @property
    def pairs(self) -> float:
        """A record may pair with itself, since it stands for those that are identical to it."""
        return max(float(self.left) * self.right if self.right else self.left * (self.left + 1) / 2, 1)


class Scorer(NamedTuple):
    """The model as tables, for a kernel. Ratios and priors are relative to strangers."""

    ratios: NDArray[np.float64]  # [field, code, class]
    priors: NDArray[np.float64]
    is_match: NDArray[np.bool_]


@dataclass(frozen=True)
class Weights:
    levels: NDArray[np.float64]  # [field, level], in bits, for a value of the field's typical frequency
    typical: tuple[float, ...]
    classes: tuple[PairClass, ...]

    def matches(self, size: Size) -> float:
        return size.records * sum(each.pairs_per_record for each in self.classes if each.is_match)

    def match_ratios(self, fields: Fields, size: Size) -> NDArray[np.float64]:
        """[field, code]: m / u."""
        own = own_duplicates(self.matches(size), size)
        stock = STOCK_TITLE * max(own, 1.5 / size.records)
        bits = [_rarity_bits(field, typical, own, stock) for field, typical in zip(fields, self.typical, strict=True)]
        return np.exp2(self.levels[:, :, None] + bits).reshape(len(fields), -1)

    def scorer(self, fields: Fields, size: Size) -> Scorer:
        shares = np.array([each.shares for each in self.classes]).T[:, None, :]
        ratios = shares * self.match_ratios(fields, size)[:, :, None] + (1 - shares)
        counts = np.array([each.pairs_per_record for each in self.classes]) * size.records
        strangers = max(size.pairs - counts.sum(), size.pairs * LEAST_STRANGERS)
        return Scorer(
            np.ascontiguousarray(ratios),
            np.minimum(counts / strangers, MOST_PRIOR_ODDS),
            np.array([each.is_match for each in self.classes]),
        )

    def one_to_one_bits(self, size: Size) -> float:
        """What the odds of two free records gain when each match takes two records out of the running."""
        unmatched = np.maximum(1 - self.matches(size) / np.maximum(size, 1), LEAST_UNMATCHED)
        return float(-np.log2(unmatched).sum())


def own_duplicates(matches: float, size: Size) -> float:
    """How much of a value's frequency is due to the duplicates of its own record."""
    return OWN_DUPLICATES_EQUAL * matches / (size.pairs + IMAGINED_PAIRS)


def by_chance(share: NDArray[np.float64] | float, share_of_matches: NDArray[np.float64] | float) -> NDArray[np.float64]:
    """Of a share of all pairs, the part that is not due to matches."""
    return np.asarray(np.maximum(share - share_of_matches, LEAST_STRANGERS * share))


def _rarity_bits(field: Field, typical: float, own: float, stock: float) -> NDArray[np.float64]:
    """[level, rarity]. A company name that many records share is a large entity's, so its frequency does not count."""
    bits = np.zeros((LEVELS, RARITIES))
    bits[Level.ALIGNED] = np.arange(RARITIES) + LEAST_ALIGNED_BITS
    if field.kind == Kind.TITLE or field.is_key:
        bits[[Level.EQUAL, Level.ONE_EDIT]] = -np.log2(np.maximum(FREQUENCIES / stock, 1))
    elif field.kind not in HEADINGS:
        bits[Level.EQUAL] = np.log2(by_chance(typical, own) / by_chance(FREQUENCIES, own))
    if field.comparator == Comparator.NAME or field.kind in (Kind.WORD, Kind.ADDRESS):
        bits[_NEAR_LEVELS] = NEAR_RARITY * np.log2(typical / FREQUENCIES)
    bits[: Level.ALIGNED] = np.clip(bits[: Level.ALIGNED], -2 * MOST_RARITY_BITS, MOST_RARITY_BITS)
    return bits


def match_weights(scorer: Scorer, codes: Codes) -> NDArray[np.float64]:
    """The log2 odds that each pair is a match."""
    odds = np.empty(len(codes))
    _odds_of_pairs(scorer, codes, np.empty(len(scorer.priors)), odds)
    return np.log2(odds)


def probability(match_weight: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(1 / (1 + np.exp2(-np.clip(match_weight, -1000, 1000))))


def weight_of(probability: float) -> float:
    """The inverse of `probability`, finite even at 0 and 1."""
    return float(np.log2(max(probability, 1e-12) / max(1 - probability, 1e-12)))


@inlined
def class_odds(scorer: Scorer, codes: Codes, odds: NDArray[np.float64]) -> None:
    """Fill in each class's odds against strangers, for one pair."""
    for each in range(len(odds)):
        product = scorer.priors[each]
        for field in range(len(codes)):
            product *= scorer.ratios[field, codes[field], each]
        odds[each] = product


@inlined
def match_odds(scorer: Scorer, odds: NDArray[np.float64]) -> float:
    matches, others = 1e-300, 1.0
    for each in range(len(odds)):
        if scorer.is_match[each]:
            matches += odds[each]
        else:
            others += odds[each]
    return matches / others


@inner_loop
def _odds_of_pairs(scorer: Scorer, codes: Codes, scratch: NDArray[np.float64], odds: NDArray[np.float64]) -> None:
    for pair in range(len(codes)):
        class_odds(scorer, codes[pair], scratch)
        odds[pair] = match_odds(scorer, scratch)
