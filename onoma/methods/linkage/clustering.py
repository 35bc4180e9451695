"""Groups records into entities. Links are taken strongest first, and each joins two clusters only if they match as
wholes: so one weak link chains nothing, and a record that lacks a field is judged by what its fellows have.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.threads import core_count, map_threads
from onoma.methods.linkage.comparison import Layout, compare_pairs
from onoma.methods.linkage.kernels import inlined, inner_loop
from onoma.methods.linkage.levels import RARITIES, Codes
from onoma.methods.linkage.records import Records
from onoma.methods.linkage.spelling import Masks, new_masks
from onoma.methods.linkage.weights import Scorer, match_odds

SPOKESMEN = 8  # the records of a cluster that are compared
# The links are gone through once for each of these: the bits beyond the threshold that two clusters need that time.
# So the surest merges come first, and a link that was refused may hold once its clusters have grown.
MARGINS = (6.0, 2.0, 0.0, 0.0)
SIZE_PULL = 0.18  # bits for each doubling of either cluster: an entity with many records is likelier to have more
FORCED = 1000.0  # the match weight of a pair that is labelled a match

Nodes = NDArray[np.int64]
Floats = NDArray[np.float64]


class Forest(NamedTuple):
    parents: Nodes
    sizes: Nodes
    spokesmen: NDArray[np.int32]  # [root, SPOKESMEN]: its lowest records, a fair sample since hashes order them
    is_labelled: NDArray[np.bool_]  # whether the cluster holds a record that must stay apart from another
    refusals: Nodes  # [root]: the last cluster that it was refused to, and their sizes then
    refused_weights: Floats


class Scratch(NamedTuple):
    masks: Masks
    rows: NDArray[np.uint32]  # [end, pair of spokesmen]
    codes: Codes  # [pair of spokesmen, field]
    odds: Floats


def cluster(
    layout: Layout,
    scorer: Scorer,
    records: Records,
    left: Nodes,
    right: Nodes,
    weights: Floats,
    apart: Nodes,
    least: float,
) -> tuple[Nodes, Floats]:
    """Each record's cluster, as its lowest record; and for each link that joined two clusters their weight, else NaN.

    `apart` holds pairs of records that are labelled no match. `least` is the match weight that joins clusters.
    Links of equal weight are taken as they come.
    """
    count = len(records.cells)
    forest = Forest(
        np.arange(count),
        np.ones(count, np.int64),
        np.repeat(np.arange(count, dtype=np.int32)[:, None], SPOKESMEN, axis=1),
        np.bincount(apart.ravel(), minlength=count) > 0,
        np.zeros(count, np.int64),
        np.zeros(count),
    )
    components = find_components(count, left, right)
    joined = np.full(len(left), np.nan)

    def join(share: int) -> None:
        """No two threads have links of one component."""
        own = np.flatnonzero(components[left] % core_count() == share)
        order = own[np.argsort(-weights[own], kind="stable")]
        links, found = (left[order], right[order], weights[order]), np.full(len(order), np.nan)
        within = apart[(components[apart] % core_count() == share).all(axis=1)]
        _join_clusters(layout, scorer, records, forest, _scratch(layout, scorer), *links, within, least, found)
        joined[order] = found

    map_threads(join, range(core_count()))
    _point_at_roots(forest.parents)
    return forest.parents, joined


def find_components(count: int, left: NDArray[np.integer], right: NDArray[np.integer]) -> Nodes:
    """Each node's connected component, as its lowest node."""
    parents = np.arange(count)
    _join_all(parents, np.asarray(left, np.int64), np.asarray(right, np.int64))
    _point_at_roots(parents)
    return parents


def _scratch(layout: Layout, scorer: Scorer) -> Scratch:
    return Scratch(
        new_masks(),
        np.zeros((2, SPOKESMEN**2), np.uint32),
        np.zeros((SPOKESMEN**2, len(layout.comparators)), np.uint16),
        np.zeros(len(scorer.priors)),
    )


@inlined
def _find_root(parents: Nodes, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inner_loop
def _join_all(parents: Nodes, left: Nodes, right: Nodes) -> None:
    for edge in range(len(left)):
        a, b = _find_root(parents, left[edge]), _find_root(parents, right[edge])
        parents[max(a, b)] = min(a, b)


@inner_loop
def _point_at_roots(parents: Nodes) -> None:
    for node in range(len(parents)):
        parents[node] = _find_root(parents, node)


@inner_loop
def _join_clusters(
    layout: Layout,
    scorer: Scorer,
    records: Records,
    forest: Forest,
    scratch: Scratch,
    left: Nodes,
    right: Nodes,
    weights: Floats,
    apart: Nodes,
    least: float,
    joined: Floats,
) -> None:
    for margin in MARGINS:
        for link in range(len(left)):
            a, b = _find_root(forest.parents, left[link]), _find_root(forest.parents, right[link])
            a, b = min(a, b), max(a, b)
            state = b << 32 | (forest.sizes[a] + forest.sizes[b])
            if a == b or (forest.refusals[a] == state and forest.refused_weights[a] < least + margin):
                continue
            weight = weights[link]
            if forest.is_labelled[a] and forest.is_labelled[b] and _must_stay_apart(forest.parents, a, b, apart):
                weight = -np.inf
            elif weight < FORCED and forest.sizes[a] + forest.sizes[b] > 2:
                weight = _weight_of_clusters(layout, scorer, records, forest, scratch, a, b)
            if weight >= least + margin:
                _merge(forest, a, b)
                joined[link] = weight
            else:
                forest.refusals[a], forest.refused_weights[a] = state, weight


@inner_loop
def _must_stay_apart(parents: Nodes, a: int, b: int, apart: Nodes) -> bool:
    for pair in range(len(apart)):
        first, second = _find_root(parents, apart[pair, 0]), _find_root(parents, apart[pair, 1])
        if min(first, second) == a and max(first, second) == b:
            return True
    return False


@inlined
def _merge(forest: Forest, a: int, b: int) -> None:
    own, others = forest.spokesmen[a], forest.spokesmen[b]
    size = min(forest.sizes[a], SPOKESMEN)
    for at in range(min(forest.sizes[b], SPOKESMEN)):
        place = size
        while place > 0 and own[place - 1] > others[at]:
            if place < SPOKESMEN:
                own[place] = own[place - 1]
            place -= 1
        if place < SPOKESMEN:
            own[place] = others[at]
        size = min(size + 1, SPOKESMEN)
    forest.parents[b] = a
    forest.sizes[a] += forest.sizes[b]
    forest.is_labelled[a] |= forest.is_labelled[b]


@inner_loop
def _weight_of_clusters(
    layout: Layout, scorer: Scorer, records: Records, forest: Forest, scratch: Scratch, a: int, b: int
) -> float:
    """The match weight of two clusters, with each field's ratio averaged over the pairs of spokesmen that have it."""
    pairs = 0
    for first in forest.spokesmen[a, : min(forest.sizes[a], SPOKESMEN)]:
        for second in forest.spokesmen[b, : min(forest.sizes[b], SPOKESMEN)]:
            scratch.rows[0, pairs], scratch.rows[1, pairs] = first, second
            pairs += 1
    compare_pairs(layout, records, records, scratch.rows[0], scratch.rows[1], scratch.masks, scratch.codes[:pairs])
    for each in range(len(scratch.odds)):
        scratch.odds[each] = scorer.priors[each]
        for field in range(scratch.codes.shape[1]):
            scratch.odds[each] *= _mean_ratio(scorer.ratios[field, :, each], scratch.codes[:pairs, field])
    return math.log2(match_odds(scorer, scratch.odds)) + SIZE_PULL * math.log2(forest.sizes[a] * forest.sizes[b])


@inlined
def _mean_ratio(ratios: Floats, codes: Codes) -> float:
    """A power mean of order 1/4. The plain mean would follow the best pair, and the geometric one every misspelling."""
    total, count = 0.0, 0
    for code in codes:
        if code >= RARITIES:
            total += math.sqrt(math.sqrt(ratios[code]))
            count += 1
    return (total / count) ** 4 if count else 1.0
