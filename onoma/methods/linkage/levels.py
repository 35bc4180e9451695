"""The outcomes of comparing two values. A pair's code for a field is its level and the rarity of what agreed."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

RARITIES = 64  # a value's frequency is kept as a whole number of half bits
RARITY_STEPS_PER_BIT = 2
LEAST_ALIGNED_BITS = -16

Codes = NDArray[np.uint16]  # [pair, field]: level * RARITIES + rarity


class Level(IntEnum):
    MISSING = 0
    IMPLIED = 1  # it agrees, but so does a field that implies it
    EQUAL = 2
    SWAPPED = 3  # with another field, or day with month
    ONE_EDIT = 4
    TWO_EDITS = 5
    CONTAINED = 6
    NICKNAME = 7
    INITIAL = 8
    SIMILAR = 9
    SAME_FIRST_LETTER = 10
    OFF_BY_ONE = 11
    WITHIN_2_PERCENT = 12
    WITHIN_10_PERCENT = 13
    WITHIN_30_PERCENT = 14
    WITHIN_100_M = 15
    WITHIN_1_KM = 16
    WITHIN_10_KM = 17
    SAME_CODE = 18  # two titles hold one model number
    OVERLAP_90 = 19
    OVERLAP_80 = 20
    OVERLAP_70 = 21
    OVERLAP_60 = 22
    OVERLAP_50 = 23
    OVERLAP_40 = 24
    OVERLAP_30 = 25
    OVERLAP_20 = 26
    OVERLAP_10 = 27
    OTHER_WORD_80 = 28  # the text overlaps, but each value has a word that the other lacks
    OTHER_WORD_70 = 29
    OTHER_WORD_60 = 30
    OTHER_WORD_50 = 31
    OTHER_WORD_40 = 32
    OTHER_NUMBER_80 = 33  # or each has its own house or model number
    OTHER_NUMBER_70 = 34
    OTHER_NUMBER_60 = 35
    OTHER_NUMBER_50 = 36
    OTHER_NUMBER_40 = 37
    ALIGNED = 38  # a name model has weighed it, and the code holds that weight in place of a rarity
    DIFFERENT = 39

    @property
    def label(self) -> str:
        return self.name.lower()


LEVELS = len(Level)


class Comparator(IntEnum):
    SPELLING = 0
    NAME = 1
    DATE = 2
    NUMBER = 3
    PLACE = 4
    TEXT = 5
    CODE = 6  # as spelling, but a common beginning means nothing, and nor does an e-mail address's domain


# For each comparator, the levels between equal and different. Each has how it divides the matches that fall between
# the two, and its share of random pairs. Both are only starting points, which rule in tables too small to learn from.
PARTIAL_LEVELS: dict[Comparator, dict[Level, tuple[float, float]]] = {
    Comparator.SPELLING: {
        Level.SWAPPED: (0.5, 1e-4),
        Level.ONE_EDIT: (6, 1e-3),
        Level.TWO_EDITS: (1.5, 5e-3),
        Level.CONTAINED: (1.5, 2e-3),
        Level.SIMILAR: (1, 2e-2),
    },
    Comparator.NAME: {
        Level.SWAPPED: (1, 2e-4),
        Level.ONE_EDIT: (6, 1e-3),
        Level.TWO_EDITS: (1, 4e-3),
        Level.CONTAINED: (2, 1e-3),
        Level.NICKNAME: (0.7, 5e-4),
        Level.INITIAL: (1.5, 5e-3),
        Level.SIMILAR: (1, 1e-2),
        Level.SAME_FIRST_LETTER: (0.4, 6e-2),
    },
    Comparator.CODE: {
        Level.SWAPPED: (0.5, 1e-5),
        Level.ONE_EDIT: (6, 5e-4),
        Level.TWO_EDITS: (1.5, 3e-3),
        Level.CONTAINED: (1, 5e-4),
        Level.SIMILAR: (1, 1e-2),
    },
    Comparator.DATE: {
        Level.SWAPPED: (2, 5e-5),
        Level.ONE_EDIT: (6, 1e-3),
        Level.TWO_EDITS: (1.5, 2e-2),
        Level.CONTAINED: (0.5, 1e-3),
        Level.SIMILAR: (1, 3e-2),
    },
    Comparator.NUMBER: {
        Level.ONE_EDIT: (1, 5e-2),
        Level.OFF_BY_ONE: (1, 2e-2),
        Level.WITHIN_2_PERCENT: (1, 2e-2),
        Level.WITHIN_10_PERCENT: (1, 5e-2),
        Level.WITHIN_30_PERCENT: (1, 1e-1),
    },
    Comparator.PLACE: {
        Level.ONE_EDIT: (0.1, 1e-3),
        Level.WITHIN_100_M: (4, 1e-3),
        Level.WITHIN_1_KM: (2, 1e-2),
        Level.WITHIN_10_KM: (1, 1e-1),
    },
    Comparator.TEXT: {
        Level.SWAPPED: (0.2, 1e-4),
        Level.ONE_EDIT: (3, 1e-4),
        Level.CONTAINED: (2, 5e-4),
        Level.SAME_CODE: (1, 1e-4),
        Level.OVERLAP_90: (2, 1e-4),
        Level.OVERLAP_80: (2, 2e-4),
        Level.OVERLAP_70: (2, 3e-4),
        Level.OVERLAP_60: (1.6, 5e-4),
        Level.OVERLAP_50: (1.2, 1e-3),
        Level.OVERLAP_40: (0.9, 2e-3),
        Level.OVERLAP_30: (0.6, 6e-3),
        Level.OVERLAP_20: (0.4, 2e-2),
        Level.OVERLAP_10: (0.3, 6e-2),
        Level.OTHER_WORD_80: (0.3, 1e-4),
        Level.OTHER_WORD_70: (0.3, 2e-4),
        Level.OTHER_WORD_60: (0.3, 5e-4),
        Level.OTHER_WORD_50: (0.3, 1e-3),
        Level.OTHER_WORD_40: (0.3, 2e-3),
        Level.OTHER_NUMBER_80: (0.3, 5e-4),
        Level.OTHER_NUMBER_70: (0.15, 4e-4),
        Level.OTHER_NUMBER_60: (0.15, 6e-4),
        Level.OTHER_NUMBER_50: (0.1, 1.5e-3),
        Level.OTHER_NUMBER_40: (0.1, 2.5e-3),
    },
}


def levels_of(comparator: Comparator) -> list[Level]:
    """The levels that a comparator gives two values that are both there."""
    return [Level.EQUAL, *PARTIAL_LEVELS[comparator], Level.DIFFERENT]
