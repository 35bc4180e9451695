"""What a report is made of. A block holds plain values, never markup, and the page cuts it down to its size limit.

Every run imports this module, so it imports no chart or template library.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import pyarrow as pa

MOST_ROWS = 10_000  # of a table or a tree
MOST_EXAMPLES = 200  # passages or pairs in one block
MOST_BARS = 20
OTHERS = "(others)"  # the label of what a chart has no room to tell apart


@dataclass(frozen=True)
class Facts:
    """Headline figures. A float is a share from 0 to 1."""

    values: Mapping[str, float | str]


@dataclass(frozen=True)
class Note:
    """Something that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Titled:
    title: str
    caption: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Listing(Titled):
    """A block that can be searched and leafed through. One without entries is left out."""

    total: int | None = field(default=None, kw_only=True)  # how many there are, if it was given only some


@dataclass(frozen=True)
class Table(Listing):
    rows: pa.Table


@dataclass(frozen=True)
class Figures(Table):
    """A table that is read at a glance, and gets a search box only if it is long."""


@dataclass(frozen=True)
class Tree(Listing):
    """`rows` has root, parent and name; a child of the root has it, or null, as its parent. Other columns are told."""

    rows: pa.Table


@dataclass(frozen=True)
class Span:
    start: int
    end: int
    colour: str | int  # spans of one name, or one number, look alike; names stand in the block's legend
    label: str = ""  # shown after the span
    hint: str = ""  # shown under the pointer


@dataclass(frozen=True)
class Marked:
    text: str
    spans: Sequence[Span] = ()


@dataclass(frozen=True)
class Passage:
    heading: str
    texts: Sequence[Marked]  # side by side


@dataclass(frozen=True)
class Passages(Listing):
    passages: Sequence[Passage]


@dataclass(frozen=True)
class Pair:
    left_id: str
    right_id: str
    probability: float | None
    fields: Sequence[tuple[str, str | None, str | None]]  # a name, and its two values
    evidence: Sequence[str] = ()
    terms: Sequence[tuple[str, float]] = ()  # the evidence in bits, for a waterfall
    verdict: str = ""


@dataclass(frozen=True)
class Pairs(Listing):
    """With `labels`, those so far, each pair gets yes and no buttons that add to them."""

    pairs: Sequence[Pair]
    labels: Sequence[tuple[str, str, bool]] | None = None


@dataclass(frozen=True)
class Picture:
    heading: str
    caption: str
    png: bytes


@dataclass(frozen=True)
class Pictures(Listing):
    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Chart(Titled):
    """The names of the columns of `rows` are the titles of the axes. One without rows is left out."""

    rows: pa.Table


@dataclass(frozen=True)
class Bars(Chart):
    """Columns: a label and a value. The bars keep their order, and lie on their side."""


@dataclass(frozen=True)
class Histogram(Chart):
    """Columns: a bin's start, its end, a count, and optionally a group. In a bin, the highest count is first."""

    threshold: float | None = None


@dataclass(frozen=True)
class Curves(Chart):
    """Columns: x, and then a share for each curve."""

    threshold: float | None = None


@dataclass(frozen=True)
class Calibration(Chart):
    """The columns of `evaluation.calibration`."""


@dataclass(frozen=True)
class Matrix(Chart):
    """Columns: a row's label, a column's label, and a count. Rows keep their order."""

    columns: Sequence[str] = ()  # the order of the columns' labels


@dataclass(frozen=True)
class Weights(Chart):
    """Columns: a label, a case, and its weight. The best case and the worst are bars, and the others dots."""

    ends: tuple[str, str]


@dataclass(frozen=True)
class Timeline(Chart):
    """Columns: a lane's label, a start, an end, and optionally a group."""


Block: TypeAlias = Facts | Note | Listing | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
