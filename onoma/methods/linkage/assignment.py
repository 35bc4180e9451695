"""One-to-one linkage: how the pairs of one record compete, and the best set of pairs that uses no record twice."""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.kernels import inner_loop

ROUNDS = 12
HOPELESS = -14  # bits: such a pair takes no part in the competition

Nodes = NDArray[np.integer]
Floats = NDArray[np.float64]


def competing_weights(left: Nodes, right: Nodes, weights: Floats) -> Floats:
    """Each pair's log2 odds given that a record has one partner at most, by belief propagation over matchings."""
    result = weights.copy()
    live = np.flatnonzero(weights > HOPELESS)
    odds = np.exp2(np.minimum(weights[live], 500))
    lefts, rights = (np.unique(nodes[live], return_inverse=True)[1] for nodes in (left, right))
    left_free, right_free = np.ones(len(live)), np.ones(len(live))
    for _ in range(ROUNDS):
        _chance_of_being_free(lefts, odds * right_free, np.zeros((len(live), 2)), left_free)
        _chance_of_being_free(rights, odds * left_free, np.zeros((len(live), 2)), right_free)
    result[live] = np.log2(odds * left_free * right_free + 1e-300)
    return result


def best_assignment(left: Nodes, right: Nodes, gains: Floats) -> NDArray[np.int64]:
    """The pairs of greatest total gain. Gains are positive, and no pair is given twice."""
    lefts, rights = (np.unique(nodes, return_inverse=True)[1] for nodes in (left, right))
    is_alone = (np.bincount(lefts)[lefts] == 1) & (np.bincount(rights)[rights] == 1)
    contested = np.flatnonzero(~is_alone)
    chosen = contested[_solve(lefts[contested], rights[contested], gains[contested])] if len(contested) else contested
    return np.sort(np.concatenate([np.flatnonzero(is_alone), chosen]))


def _solve(left: Nodes, right: Nodes, gains: Floats) -> NDArray[np.int64]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    lefts, rights = (np.unique(nodes, return_inverse=True)[1] for nodes in (left, right))
    rows, columns = lefts.max() + 1, rights.max() + 1
    unmatched = np.arange(rows)  # each row may take a column of its own instead, for no gain
    entries = (np.concatenate([lefts, unmatched]), np.concatenate([rights, columns + unmatched]))
    graph = csr_array((np.concatenate([gains, np.zeros(rows)]) + 1, entries))
    _, partners = min_weight_full_bipartite_matching(graph, maximize=True)
    return np.flatnonzero(partners[lefts] == rights)


@inner_loop
def _chance_of_being_free(nodes: NDArray[np.int64], odds: Floats, sums: Floats, free: Floats) -> None:
    """For each pair, 1 / (1 + the odds of its node's other pairs). The largest is kept apart, for precision."""
    for pair in range(len(nodes)):
        largest = sums[nodes[pair], 0]
        sums[nodes[pair], 0] = max(largest, odds[pair])
        sums[nodes[pair], 1] += min(largest, odds[pair])
    for pair in range(len(nodes)):
        largest, rest = sums[nodes[pair]]
        free[pair] = 1 / (1 + (rest if odds[pair] == largest else largest + max(rest - odds[pair], 0)))
