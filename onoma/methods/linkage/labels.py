"""Pairs that the user has labelled a match or none."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.folding import fold
from onoma.methods.linkage.blocks import Pairs, pack, unpack
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.model_parts import Parts

MOST_LABELS = 1_000_000
YES = ("1", "1.0", "true", "t", "yes", "y", "match")
NO = ("0", "0.0", "false", "f", "no", "n", "non-match", "no match")


@dataclass(frozen=True)
class Labels:
    KIND: ClassVar[str] = "linkage labels"

    pairs: Pairs  # of nodes, sorted
    is_match: NDArray[np.bool_]

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, np.uint64), np.empty(0, bool))

    def to_parts(self) -> Parts:
        return vars(self)

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(**parts)

    def of(self, pairs: Pairs) -> NDArray[np.float64]:
        """1 for a match, 0 for none, and NaN for a pair without a label."""
        labels = np.full(len(pairs), np.nan)
        if len(self.pairs):
            places = np.minimum(np.searchsorted(self.pairs, pairs), len(self.pairs) - 1)
            found = self.pairs[places] == pairs
            labels[found] = self.is_match[places[found]]
        return labels

    def has(self, pairs: Pairs) -> NDArray[np.bool_]:
        return ~np.isnan(self.of(pairs)) if len(self.pairs) else np.zeros(len(pairs), bool)

    def apart(self) -> NDArray[np.uint32]:
        """[pair, 2]: the nodes that are labelled no match."""
        return np.stack(unpack(self.pairs[~self.is_match]), axis=1)


def resolve_labels(rows: pa.Table, labelled: pa.Table, is_linking: bool) -> tuple[Labels, Batch]:
    """`labelled` gives the side, id and node of each labelled record. Of two labels for a pair, the later one holds."""
    nodes = []
    for column, side in (("left_id", 0), ("right_id", int(is_linking))):
        known = labelled.filter(pc.equal(labelled["side"], side))
        nodes.append(known["node"].take(pc.index_in(rows[column], known["id"].combine_chunks())).cast(pa.int64()))
    left, right = (column.fill_null(-1).to_numpy() for column in nodes)
    words = fold(rows["match"])
    is_yes, is_no = (pc.is_in(words, pa.array(each)).to_numpy(zero_copy_only=False) for each in (YES, NO))
    faults = [
        (~is_yes & ~is_no, "match", "match is neither 1, true or yes, nor 0, false or no"),
        (left < 0, "left_id", "no record has this left_id"),
        (right < 0, "right_id", "no record has this right_id"),
        (left == right, "right_id", "the two ids are the same"),
    ]
    kept, rejects = np.ones(len(rows), bool), []
    for mask, column, reason in faults:
        bad = rows.filter(mask & kept)
        rejects.append(rejected(reason, id=bad["id"], value=bad[column]))
        kept &= ~mask
    if not is_linking:
        left, right = np.minimum(left, right), np.maximum(left, right)
    pairs, latest = np.unique(pack(left[kept], right[kept])[::-1], return_index=True)
    return Labels(pairs, is_yes[kept][::-1][latest]), Batch(pa.table({}), rejects=rejects, role="labels")
