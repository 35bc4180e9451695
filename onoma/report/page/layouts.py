"""Works out the shapes that the templates draw: the branches of a tree, and the bars of a waterfall."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import pyarrow as pa

from onoma.report.page.values import cell

MOST_DEPTH = 30


@dataclass(frozen=True)
class Branch:
    name: str
    remark: str = ""
    children: list["Branch"] = field(default_factory=list)


def branches(rows: pa.Table) -> Iterator[Branch]:
    """A name's children stand under its first place in a tree, so that a loop ends."""
    children: dict[str, dict[str, list[Branch]]] = defaultdict(lambda: defaultdict(list))
    for row in rows.to_pylist():
        root, parent, name = row.pop("root"), row.pop("parent"), row.pop("name")
        siblings = children[root][parent or root]
        if name is not None and (parent or name != root):
            remarks = (f"{column} {cell(value)}" for column, value in row.items() if value is not None)
            siblings.append(Branch(name, ", ".join(remarks)))
    for root, unplaced in children.items():
        level = [tree := Branch(root)]
        for _ in range(MOST_DEPTH):
            for branch in level:
                branch.children.extend(unplaced.pop(branch.name, ()))
            level = [child for branch in level for child in branch.children]
        yield tree


@dataclass(frozen=True)
class Step:
    name: str
    bits: float
    start: float  # in per cent of the waterfall's width, as are the next two
    width: float
    zero: float


def waterfall(terms: Sequence[tuple[str, float]]) -> list[Step]:
    """Each term starts where the one before it ended. The last step is their sum."""
    ends = list(accumulate((bits for _, bits in terms), initial=0.0))
    low, scale = min(ends), 100 / (max(ends) - min(ends) or 1)
    moves = [*((name, bits, end) for (name, bits), end in zip(terms, ends, strict=False)), ("score", ends[-1], 0.0)]
    return [
        Step(name, bits, (min(start, start + bits) - low) * scale, abs(bits) * scale, -low * scale)
        for name, bits, start in moves
    ]
