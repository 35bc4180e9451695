"""How names get typed: the parameters of the default method, and the values that they start from."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from onoma.methods.names.tokens import MAX_TOKENS
from onoma.schemas.model_parts import Parts

Floats = NDArray[np.float64]

LATIN, ARABIC = range(2)

# The place of a token in its name.
FIRST, SECOND, FURTHER, LAST = range(4)

# What became of a token that was kept. VARIANT is any other form of the same name: see `spelling`.
COPY, INITIAL, OMISSION, TYPO, VARIANT, WRITTEN_OUT = range(6)

# The order of a Latin query, against that of the listed name. Arabic names keep theirs.
AS_LISTED, SURNAME_FIRST, LISTED_SURNAME_FIRST, OTHER_ORDER = range(4)

# PLACES[n, j] is the place of token j of n.
PLACES = np.minimum(np.arange(MAX_TOKENS), FURTHER)[None, :].repeat(MAX_TOKENS + 1, axis=0)
PLACES[np.arange(2, MAX_TOKENS + 1), np.arange(1, MAX_TOKENS)] = LAST


class _Habits(NamedTuple):
    kept: Floats  # that a listed token is typed at all; by script, number of tokens in its name, and position
    stray: Floats  # that a query token comes from no listed one; likewise
    typing: Floats  # by script and what became of the token
    orders: Floats
    lengths: Floats  # that a query has so many tokens
    verbatim: float  # how much more often a name is typed just as listed than the rest implies
    listed: float  # that the person is in the list at all


class Habits(_Habits):
    """A named tuple, so that kernels can take it."""

    KIND: ClassVar[str] = "name habits"

    def to_parts(self) -> Parts:
        return self._asdict()

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(**parts)


USUAL_HABITS = Habits(
    kept=np.array([[0.96, 0.5, 0.4, 0.95], [0.93, 0.55, 0.5, 0.7]]).take(PLACES, axis=1),
    stray=np.array([[0.01, 0.08, 0.05, 0.015], [0.01, 0.02, 0.02, 0.08]]).take(PLACES, axis=1),
    typing=np.array([[0.8, 0.08, 0.035, 0.04, 0.045, 0.4], [0.88, 0.005, 0.04, 0.04, 0.035, 0.4]]),
    orders=np.array([0.82, 0.12, 0.05, 0.01]),
    lengths=np.full(MAX_TOKENS + 1, 0.4),
    verbatim=1.0,
    listed=0.8,
)
