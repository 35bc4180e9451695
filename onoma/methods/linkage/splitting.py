"""Cuts a connected component that is too large for one worker into parts, at its weakest edges.

Parts grow from single records, as in Borůvka's algorithm: in a round, each proposes its strongest edge to another, and
the components of all edges taken so far are found. Parts that would become a giant that way stay as they were, and
lose their open edges. Nothing depends on the partitions. Each step takes one of them.
"""

import numpy as np
import pyarrow as pa

from onoma.methods.linkage.blocks import distinct_pairs, pack, unpack
from onoma.methods.linkage.components import GIANT, Nodes, star_rows
from onoma.methods.linkage.partitions import Partitions, spread
from onoma.schemas.batch import Batch

CUT = "likely pairs cut from components too large for a worker"


def settle(edges: pa.Table, stars: pa.Table, trial: pa.Table, partitions: Partitions, is_first: bool) -> Batch:
    """Take the `trial` stars but for the giants, and send each open edge to its right node with its left one's part.

    The first trial is of all edges, and its giants are what is to be split.
    """
    giants, before, tried = _giants(trial), stars["pair"].to_numpy(), trial["pair"].to_numpy()
    pairs = distinct_pairs(tried[~np.isin(unpack(tried)[0], giants)], before[np.isin(unpack(before)[0], giants)])
    still_open = edges if is_first else edges.filter(~np.isin(edges["left"].to_numpy(), giants))
    placed = still_open.append_column("part", pa.array(_parts(still_open["left"].to_numpy(), pairs)))
    return Batch(
        partitions.place(placed, placed["right"].to_numpy()),
        {"stars": partitions.place(pa.table({"pair": pairs}), unpack(pairs)[0])},
        counts={CUT: len(edges) - len(still_open)},
    )


def propose(edges: pa.Table, stars: pa.Table, trial: pa.Table, partitions: Partitions, is_first: bool) -> Batch:
    """Tell the edges inside a part from the open ones, and send each part the strongest of those that lie here."""
    live = edges if is_first else edges.filter(~np.isin(edges["right"].to_numpy(), _giants(trial)))
    one, other = live["part"].to_numpy(), _parts(live["right"].to_numpy(), stars["pair"].to_numpy())
    inside, still_open = (live.drop_columns("part").filter(mask) for mask in (one == other, one != other))
    one, other = one[one != other], other[one != other]
    proposals = pa.table(
        {
            "part": np.concatenate([one, other]),
            "other": np.concatenate([other, one]),
            "weight": np.tile(still_open["weight"].to_numpy(), 2),
            "lot": np.tile(spread(pack(still_open["left"].to_numpy(), still_open["right"].to_numpy())), 2),
        }
    )
    strongest = _strongest(proposals)
    return Batch(
        partitions.place(strongest, strongest["part"].to_numpy()),
        {
            "inside": partitions.place(inside, inside["left"].to_numpy()),
            "open": partitions.place(still_open, still_open["left"].to_numpy()),
        },
        counts={CUT: len(edges) - len(live)},
    )


def choose(proposals: pa.Table, partitions: Partitions) -> pa.Table:
    """Each part's strongest edge, as stars."""
    strongest = _strongest(proposals)
    return star_rows(partitions, strongest["part"].to_numpy(), strongest["other"].to_numpy())


def _strongest(proposals: pa.Table) -> pa.Table:
    ordered = proposals.sort_by([("part", "ascending"), ("weight", "descending"), ("lot", "ascending")])
    return ordered.take(np.unique(ordered["part"].to_numpy(), return_index=True)[1])


def _giants(stars: pa.Table) -> Nodes:
    own, neighbours = unpack(stars["pair"].to_numpy())
    return np.asarray(own[neighbours == GIANT])


def _parts(nodes: Nodes, stars: np.ndarray) -> Nodes:
    """A part goes by the centre of its star, which is its lowest node. `stars` are sorted."""
    own, neighbours = unpack(np.append(stars, pack(np.array([GIANT]), np.array([GIANT]))))
    places = np.searchsorted(own, nodes)
    return np.where(own[places] == nodes, np.minimum(neighbours[places], nodes), nodes)
