"""Connected components of a graph that no worker holds whole, so that each can be clustered in one place.

Every edge lies with both of its nodes. In a round, each partition finds the components of the edges that it sees and
replaces them by stars round their lowest nodes. When no partition changes anything, every star is a whole component.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.linkage.blocks import distinct_pairs, pack, unpack
from onoma.methods.linkage.clustering import find_root
from onoma.methods.linkage.kernels import inner_loop
from onoma.methods.linkage.partitions import Partitions, partition_of_hashes, rows_of, sent_to, spread
from onoma.schemas.batch import Batch

UNSETTLED = "unsettled partitions"

Nodes = NDArray[np.uint32]


def star_rows(partitions: Partitions, left: Nodes, right: Nodes) -> pa.Table:
    """The edges as pairs (node, neighbour), both ways round, each sent to the partition of its node."""
    pairs = distinct_pairs(np.concatenate([pack(left, right), pack(right, left)])[np.tile(left != right, 2)])
    return partitions.place(pa.table({"pair": pairs}), unpack(pairs)[0])


def contract(stars: pa.Table, partitions: Partitions) -> Batch:
    """One round, on one partition."""
    ends = unpack(stars["pair"].to_numpy())
    edges = distinct_pairs(pack(np.minimum(*ends), np.maximum(*ends)))
    nodes = distinct_pairs(*(end.astype(np.uint64) for end in unpack(edges))).astype(np.uint32)
    roots = np.arange(len(nodes))
    _join_all(roots, *(rows_of(end, nodes) for end in unpack(edges)))
    is_leaf = roots != np.arange(len(nodes))
    centres, leaves = nodes[roots[is_leaf]], nodes[is_leaf]
    is_settled = np.array_equal(edges, distinct_pairs(pack(centres, leaves)))
    return Batch(star_rows(partitions, centres, leaves), {UNSETTLED: pa.table({"changed": [True] * (not is_settled)})})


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


@inner_loop
def _join_all(parents: NDArray[np.int64], left: Nodes, right: Nodes) -> None:
    for edge in range(len(left)):
        a, b = find_root(parents, np.int64(left[edge])), find_root(parents, np.int64(right[edge]))
        parents[max(a, b)] = min(a, b)
    for node in range(len(parents)):
        parents[node] = find_root(parents, node)
