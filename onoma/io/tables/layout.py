"""What the reader of each format is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.io.tables.spool import Spool

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    sheet: str | None = None
    # Hears what was guessed in a file that is read whole, on the driver. It is no part of a digest.
    note: Callable[[str], None] = field(default=lambda _: None, repr=False, compare=False)


@dataclass(frozen=True)
class Reading:
    """What all the files of one table are opened with. Readers add to `notes` whatever they decide for the user."""

    options: ReadOptions
    expected: Sequence[str]
    spool: Spool
    notes: list[str] = field(default_factory=list)


class Fault(NamedTuple):
    """Why a row cannot be used. `file` is set where each row is a file of its own."""

    reason: str
    value: str
    file: str | None = None


class Cells(NamedTuple):
    """A piece as read: `lines` has an entry for every row, `columns` only for the rows that are not in `faults`."""

    columns: list[pa.Array | pa.ChunkedArray]
    lines: Positions
    faults: dict[int, Fault]


class Piece(Protocol):
    """Consecutive rows of one file, which any process can read."""

    @property
    def row_count(self) -> int: ...

    def read(self, columns: Sequence[int]) -> Cells:
        """The columns at these distinct positions of `Layout.names`."""


@dataclass(frozen=True)
class Layout:
    """One file as the driver found it. `cut` takes the most rows that a piece may have."""

    file: str
    names: Sequence[str]
    row_count: int
    cut: Callable[[int], Iterable[Piece]]
    unit: str = "line"
    nested: Mapping[int, pa.DataType] = field(default_factory=dict)
    has_header: bool = True
