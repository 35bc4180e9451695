"""Turns the edges of whole components into what the user gets: links and clusters, by id."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.ragged import spread
from onoma.methods.common.threads import map_ranges
from onoma.methods.linkage.assignment import best_assignment, competing_weights
from onoma.methods.linkage.blocks import distinct_pairs, pack, unpack
from onoma.methods.linkage.clustering import FORCED, cluster
from onoma.methods.linkage.evidence import explain
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.linker import EDGE_MARGIN, Linker
from onoma.methods.linkage.memory import release_memory
from onoma.methods.linkage.partitions import rows_of
from onoma.methods.linkage.records import Records
from onoma.methods.linkage.texts import take_texts
from onoma.methods.linkage.weights import match_weights, probability
from onoma.schemas.batch import Batch
from onoma.schemas.tables.linkage import NEAR_MISSES
from onoma.schemas.tables.links import LINKS

MOST_COPY_PAIRS = 10_000  # between two sets of identical rows; past it, each row gets one link
LINKS_AT_ONCE = 50_000
ABRIDGED = "links between identical rows left out"
ENTITIES = "entities"

Places = NDArray[np.int64]
Floats = NDArray[np.float64]


class Edges(NamedTuple):
    """Between rows of `Graph.records`, or between members."""

    left: Places
    right: Places
    weights: Floats

    def where(self, chosen: NDArray[np.bool_] | Places) -> "Edges":
        return Edges(self.left[chosen], self.right[chosen], self.weights[chosen])


@dataclass(frozen=True)
class Graph:
    """The records that have an edge, and all rows as members, which are numbered in the order of their ids."""

    table: pa.Table
    records: Records
    nodes: NDArray[np.uint32]
    edges: Edges
    ids: pa.Array
    record_of: Places  # for each member, or -1
    members: Places  # those of each record in turn
    starts: Places  # of each record's, and then the end

    @classmethod
    def of(cls, linker: Linker, members: pa.Table, records: pa.Table, edges: pa.Table) -> Self:
        release_memory()
        ends = [edges[end].to_numpy() for end in ("left", "right")]
        all_nodes = records["node"].to_numpy()
        has_edge = np.zeros(len(records), bool)
        has_edge[rows_of(np.concatenate(ends), all_nodes)] = True
        nodes = all_nodes[has_edge]
        left, right = (rows_of(end, nodes).astype(np.int64) for end in ends)
        ordered = Edges(left, right, edges["weight"].to_numpy()).where(np.argsort(left << 32 | right, kind="stable"))

        ids = members["id"].combine_chunks()
        order = _natural_order(ids)
        member_nodes = members["node"].to_numpy()[order]
        linked = np.flatnonzero(np.isin(member_nodes, nodes, kind="table"))
        record_of = np.full(len(ids), -1)
        record_of[linked] = rows_of(member_nodes[linked], nodes)
        by_record = unpack(distinct_pairs(pack(record_of[linked], linked)))[1].astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(np.bincount(record_of[linked], minlength=len(nodes)))])
        table = records.filter(has_edge)
        return cls(table, linker.encode(table), nodes, ordered, take_texts(ids, order), record_of, by_record, starts)

    def first_members(self, edges: Edges) -> Edges:
        """Each edge as one pair of members."""
        left, right = self.starts[edges.left], self.starts[edges.right] + (edges.left == edges.right)
        return Edges(self.members[left], self.members[right], edges.weights)

    def between_members(self, edges: Edges) -> tuple[Places, Places, Places, int]:
        """Each edge as pairs of members: the edge, the two members, and how many pairs were left out in all."""
        lefts, rights = (np.diff(self.starts)[end] for end in (edges.left, edges.right))
        is_loop, is_whole = edges.left == edges.right, lefts * rights <= MOST_COPY_PAIRS
        counts = np.where(is_whole, lefts * rights, np.maximum(lefts, rights))
        edge, at = spread(counts)
        first = np.where(is_whole[edge], at // rights[edge], at % lefts[edge] * ~is_loop[edge])
        second = at % rights[edge]
        kept = (first < second) | ~is_loop[edge]
        left_out = np.where(is_loop, lefts * (lefts - 1) // 2, lefts * rights).sum() - kept.sum()
        left, right = self.starts[edges.left][edge] + first, self.starts[edges.right][edge] + second
        return edge[kept], self.members[left[kept]], self.members[right[kept]], int(left_out)


def select_links(linker: Linker, members: pa.Table, records: pa.Table, edges: pa.Table) -> Batch:
    graph = Graph.of(linker, members, records, edges)
    if linker.goal.one_to_one:
        return _assign(linker, graph)
    is_likely = graph.edges.weights >= linker.least_weight
    accepted = graph.edges.where(is_likely)
    edge, left, right, left_out = graph.between_members(accepted)
    near_misses = _near_misses(linker, graph, graph.first_members(graph.edges.where(~is_likely)), "")
    links = _links(linker, graph, left, right, accepted.weights[edge], "")
    return Batch(links, near_misses, counts={ABRIDGED: left_out})


def _assign(linker: Linker, graph: Graph) -> Batch:
    edge, left, right, _ = graph.between_members(graph.edges)
    weights = graph.edges.weights[edge]
    free = weights + linker.one_to_one_bits
    # A rival that is itself a sure match is a duplicate of the partner, and takes nothing from the pair's probability.
    weights = np.where(weights < FORCED, np.maximum(competing_weights(left, right, free), weights), FORCED)
    likely = np.flatnonzero(weights >= linker.least_weight)
    gains = free[likely] - linker.least_edge_weight - linker.one_to_one_bits + 1
    chosen = likely[best_assignment(left[likely], right[likely], gains)]
    refused = (np.diff(edge, prepend=-1) > 0) & ~np.isin(edge, edge[chosen])
    near_misses = _near_misses(linker, graph, Edges(left, right, weights).where(refused), "one to one")
    return Batch(_links(linker, graph, left[chosen], right[chosen], weights[chosen], "one to one"), near_misses)


def select_clusters(linker: Linker, members: pa.Table, records: pa.Table, edges: pa.Table) -> Batch:
    """A cluster's id is the lowest id in it. Its links are its likely pairs, and those that it was joined by."""
    graph = Graph.of(linker, members, records, edges)
    left, right, weights = graph.edges
    unlinkable = linker.labels.apart()
    apart = np.searchsorted(graph.nodes, unlinkable[np.isin(unlinkable, graph.nodes).all(axis=1)])
    roots, joined = cluster(
        linker.layout, linker.scorer, graph.records, left, right, weights, apart, linker.least_weight
    )
    weights = np.where(weights >= linker.least_weight, weights, joined)
    # Each further record that matches both ends is a witness to a link.
    weights += np.log2(np.maximum(np.bincount(roots, minlength=1)[roots[left]] - 1, 1))
    accepted = Edges(left, right, weights).where((roots[left] == roots[right]) & ~np.isnan(weights))

    lowest = np.full(len(roots), len(graph.ids))
    for end in (accepted.left, accepted.right):  # identical rows that are not even linked to each other stay apart
        np.minimum.at(lowest, roots[end], graph.members[graph.starts[end]])
    own = np.arange(len(graph.ids))
    firsts = np.minimum(own, np.append(lowest[roots], len(own))[graph.record_of])
    edge, one, other, left_out = graph.between_members(accepted)
    links = _links(linker, graph, np.minimum(one, other), np.maximum(one, other), accepted.weights[edge], "cluster")
    one, other, own_weights = graph.first_members(graph.edges)
    refused = Edges(np.minimum(one, other), np.maximum(one, other), own_weights).where(firsts[one] != firsts[other])
    return Batch(
        pa.table({"id": graph.ids, "cluster_id": take_texts(graph.ids, firsts)}),
        {LINKS.name: links, **_near_misses(linker, graph, refused, "")},
        counts={ENTITIES: int((firsts == own).sum()), ABRIDGED: left_out},
    )


def _near_misses(linker: Linker, graph: Graph, refused: Edges, reason: str) -> dict[str, pa.Table]:
    """A pair that is labelled needs no second look."""
    is_near = (refused.weights >= linker.least_weight - EDGE_MARGIN) & (refused.weights < FORCED)
    return {NEAR_MISSES.name: _links(linker, graph, *refused.where(is_near), reason)}


def _natural_order(ids: pa.Array) -> Places:
    """Shorter ids first, so that 9 comes before 10."""
    keys = pa.table({"length": pc.binary_length(ids), "id": ids})
    return np.asarray(pc.sort_indices(keys, [("length", "ascending"), ("id", "ascending")])).astype(np.int64)


def _ranking_order(left: Places, right: Places, weights: Floats) -> Places:
    """By left member, and then best first. Only the members with several links need the slow sort."""
    order = unpack(distinct_pairs(pack(left, np.arange(len(left)))))[1].astype(np.int64)
    places = np.flatnonzero(np.bincount(left)[left[order]] > 1)
    several = order[places]
    order[places] = several[np.lexsort((right[several], -weights[several], left[several]))]
    return order


def _links(linker: Linker, graph: Graph, left: Places, right: Places, weights: Floats, reason: str) -> pa.Table:
    """`reason` names what makes a link's weight differ from that of its two records."""
    order = _ranking_order(left, right, weights)
    left, right, weights = left[order], right[order], weights[order]
    ranks = np.arange(len(left)) - np.searchsorted(left, left) + 1
    rows = [graph.record_of[left], graph.record_of[right]]
    codes = linker.compare(graph.table, graph.records, *(rows if linker.goal.is_linking else np.sort(rows, axis=0)))

    def table(part: slice) -> pa.Table:
        scores, evidence = _explained(linker, codes[part], weights[part], reason)
        ids = [graph.ids.take(end[part]) for end in (left, right)]
        chances = probability(weights[part])
        return pa.table([*ids, ranks[part].astype(np.int32), scores, chances, evidence], schema=LINKS.schema)

    def tables(start: int, stop: int) -> list[pa.Table]:
        return [table(slice(first, min(first + LINKS_AT_ONCE, stop))) for first in range(start, stop, LINKS_AT_ONCE)]

    parts = [part for parts in map_ranges(tables, len(left), LINKS_AT_ONCE) for part in parts]
    return pa.concat_tables([LINKS.schema.empty_table(), *parts])


def _explained(linker: Linker, codes: Codes, weights: Floats, reason: str) -> tuple[Floats, pa.Array]:
    """A labelled pair keeps the score that the model gives it."""
    own, is_labelled = match_weights(linker.scorer, codes), weights >= FORCED
    scores = np.where(is_labelled, own, weights)
    evidence = explain(linker, codes, {reason: scores - own})
    if is_labelled.any():
        evidence = pc.if_else(is_labelled, pc.binary_join_element_wise("labelled a match", evidence, "; "), evidence)
    return scores, evidence
