"""Candidates: as a list while they are generated and pruned, and as a table by place and length for the filter."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.span_lattice import Floats, Integers
from onoma.methods.recognition.characters import Mask
from onoma.methods.recognition.three_phase.text import LONGEST

# The first four are also the kinds of genuine name.
PERSON, TRANSLITERATION, PLACE, ORGANISATION, TIME, QUANTITY = range(6)
GENUINE_KINDS = 4
NO_ORIGIN = -1


class Candidates(NamedTuple):
    start: Integers
    length: Integers
    stem: Integers
    """The length of the genuine name, which the suffixes follow. A personal name's is that of its surname."""
    kind: Integers
    origin: Integers
    """The kind of the genuine name, or NO_ORIGIN if no likelihood was asked."""
    full_start: Integers
    """For an abbreviation, the place of its full form; `full_length` is 0 for any other candidate."""
    full_length: Integers
    strength: Floats
    """The likelihood divided by its threshold."""

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[float]] | Floats) -> Self:
        columns = np.reshape(np.asarray(rows, np.float64), (-1, len(cls._fields))).T
        return cls._make([*(column.astype(np.int64) for column in columns[:-1]), columns[-1].copy()])

    def take(self, which: NDArray[np.integer] | Mask) -> "Candidates":
        return Candidates._make(column[which] for column in self)

    def followed_by(self, others: "Candidates") -> "Candidates":
        return Candidates._make(np.concatenate(columns) for columns in zip(self, others, strict=True))

    def by_span(self, size: int) -> NDArray[np.int32]:
        """`result[t, n]` is the strongest candidate for the n characters from t on, or -1."""
        cells = self.start * (LONGEST + 1) + self.length
        order = np.argsort(-self.strength, kind="stable")
        taken, firsts = np.unique(cells[order], return_index=True)
        table = np.full((size, LONGEST + 1), -1, np.int32)
        table.ravel()[taken] = order[firsts]
        return table
