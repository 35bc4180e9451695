"""Connected components of a graph that no worker holds whole, so that each can be clustered in one place.

Every edge lies with both of its nodes. In a round, each partition finds the components of the edges that it sees and
replaces them by stars round their lowest nodes. When no partition changes anything, every star is a whole component.
A component that grows too large has no centre: each of its nodes is only marked, by an edge to GIANT.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.linkage.blocks import Pairs, distinct_pairs, pack, unpack
from onoma.methods.linkage.clustering import find_components
from onoma.methods.linkage.partitions import Partitions, partition_of_hashes, rows_of, sent_to, spread
from onoma.schemas.batch import Batch

LARGEST_COMPONENT = 1_000_000  # records. It is the same whatever the memory, since it decides rows.
GIANT = np.uint32(2**32 - 1)
UNSETTLED, GIANTS = "unsettled partitions", "partitions with giants"

Nodes = NDArray[np.uint32]


def star_rows(partitions: Partitions, left: Nodes, right: Nodes) -> pa.Table:
    """The edges as pairs (node, neighbour), both ways round, each sent to the partition of its node."""
    both_ways = np.concatenate([pack(left, right), pack(right, left)])
    return _placed(partitions, distinct_pairs(both_ways[np.tile(left != right, 2)]))


def contract(stars: pa.Table, partitions: Partitions, largest: int) -> Batch:
    """One round, on one partition."""
    ends = unpack(stars["pair"].to_numpy())
    edges = distinct_pairs(pack(np.minimum(*ends), np.maximum(*ends)))
    nodes = distinct_pairs(*(end.astype(np.uint64) for end in unpack(edges))).astype(np.uint32)
    roots = find_components(len(nodes), *(rows_of(end, nodes) for end in unpack(edges)))
    is_giant = (np.bincount(roots)[roots] > largest) | np.isin(roots, roots[nodes == GIANT])
    is_leaf = (roots != np.arange(len(nodes))) & ~is_giant
    centres, leaves, giants = nodes[roots[is_leaf]], nodes[is_leaf], nodes[is_giant & (nodes != GIANT)]
    marks = pack(giants, np.full(len(giants), GIANT))
    is_settled = np.array_equal(edges, distinct_pairs(pack(centres, leaves), marks))
    flags = {UNSETTLED: not is_settled, GIANTS: bool(len(giants))}
    return Batch(
        _placed(partitions, distinct_pairs(pack(centres, leaves), pack(leaves, centres), marks)),
        {name: pa.table({"holds": [True] * holds}) for name, holds in flags.items()},
    )


def route(members: pa.Table, records: pa.Table, edges: pa.Table, stars: pa.Table, partitions: Partitions) -> Batch:
    """Send all that belongs to a component to one partition. A record without an edge sends its members alone."""
    nodes = records["node"].to_numpy()
    first = int(nodes[0])
    roots = np.arange(first, int(nodes[-1]) + 1, dtype=np.uint32)
    own, neighbours = unpack(stars["pair"].to_numpy())
    is_leaf = neighbours < own
    roots[own[is_leaf] - first] = neighbours[is_leaf]
    homes = partition_of_hashes(spread(roots), len(partitions))
    is_linked = np.zeros(len(roots), bool)
    is_linked[own - first] = is_linked[edges["left"].to_numpy() - first] = True

    def sent(table: pa.Table, column: str) -> pa.Table:
        return sent_to(table, homes[table[column].to_numpy() - first])

    linked = records.filter(is_linked[nodes - first])
    return Batch(sent(members, "node"), {"records": sent(linked, "node"), "edges": sent(edges, "left")})


def ask_for_ends(edges: pa.Table, partitions: Partitions) -> pa.Table:
    """Ask the partition of each of these edges' nodes to send it here."""
    left, right = (edges[end].to_numpy() for end in ("left", "right"))
    nodes = distinct_pairs(left.astype(np.uint64), right.astype(np.uint64)).astype(np.uint32)
    asking = np.full(len(nodes), partitions.of_nodes(left[:1])[0], np.uint16)
    return partitions.place(pa.table({"node": nodes, "asking": asking}), nodes)


def send_as_asked(members: pa.Table, records: pa.Table, asked: pa.Table) -> Batch:
    """Each partition gets its records in the order of their nodes."""
    nodes, asking = asked["node"].to_numpy(), asked["asking"].to_numpy()
    sent = records.take(rows_of(nodes, records["node"].to_numpy()))
    copies = asked.join(members, "node", join_type="inner")
    return Batch(
        sent_to(copies.drop_columns("asking"), copies["asking"].to_numpy()), {"records": sent_to(sent, asking)}
    )


def _placed(partitions: Partitions, pairs: Pairs) -> pa.Table:
    return partitions.place(pa.table({"pair": pairs}), unpack(pairs)[0])
