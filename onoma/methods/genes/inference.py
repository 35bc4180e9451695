"""The most probable world of a ground network: cutting planes (Riedel 2008) over an integer program, solved by HiGHS.

Links that bounds on their scores already decide never reach the solver, and the rest go component by component.
"""

import time
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from onoma.methods.common.ragged import group_sums
from onoma.methods.genes.logic import Indices, Network, Truths, Values

TOLERANCE = 1e-9
WHOLE = 1e-5
FALLBACK_SWEEPS = 5
MOST_LOG_ODDS = 200


@dataclass(frozen=True)
class Problem:
    """Choose at most one link for each mention (formula 2), for the most gain less the costs of broken implications."""

    mention_count: int
    mention: Indices
    gene: Indices
    gain: Values
    premise: Indices
    conclusion: Indices
    cost: Values

    @classmethod
    def of(cls, network: Network, weights: Values, scores: Values) -> Self:
        """Fold formula 7 into the gains: a link makes its mention suitable, and pays where that is improbable."""
        count = network.mention_count
        gain = scores[count:] + np.minimum(scores[:count], 0)[network.link_mention]
        cost = weights[network.collective.weight] * network.collective.strength
        costly = cost > 0
        premise, conclusion = network.premise[costly] - count, network.collective.conclusion[costly] - count
        return cls(count, network.link_mention, network.link_gene, gain, premise, conclusion, cost[costly])

    def gain_given(self, true_premises: Truths, true_conclusions: Truths) -> Values:
        """What each link gains, if these links count as true where they are premises and those where concluded."""
        mended = group_sums(self.conclusion, self.cost * true_premises[self.premise], len(self.gain))
        broken = group_sums(self.premise, self.cost * ~true_conclusions[self.conclusion], len(self.gain))
        return self.gain + mended - broken

    def best_of_mention(self, gain: Values) -> Values:
        """For each link, the highest gain of its mention, which has 0 if it stays unlinked."""
        best = np.zeros(self.mention_count)
        np.maximum.at(best, self.mention, gain)
        return best[self.mention]

    def choose(self, gain: Values) -> Truths:
        """Each mention's best link on its own; the first of equals."""
        best = np.flatnonzero((gain > 0) & (gain == self.best_of_mention(gain)))
        chosen = np.zeros(len(gain), dtype=np.bool_)
        chosen[best[np.unique(self.mention[best], return_index=True)[1]]] = True
        return chosen


@dataclass(frozen=True)
class Solution:
    world: Truths
    exact: bool
    """False where time ran out, and a local search chose."""


def most_probable(network: Network, weights: Values, deadline: float, bonus: Values | float = 0.0) -> Solution:
    """Weights of collective formulae must not be negative. `bonus` adds to each atom's score; `deadline` is on
    `time.monotonic`."""
    scores = network.atom_scores(weights) + bonus
    problem = Problem.of(network, weights, scores)
    certain, possible = _decide_by_bounds(problem)
    undecided = possible & ~certain
    links = certain.copy()
    links[undecided], exact = _cutting_planes(_restrict(problem, certain, undecided), deadline)
    suitable = scores[: network.mention_count] > 0
    suitable[network.link_mention[links]] = True
    return Solution(np.concatenate([suitable, links]), exact)


def choice_probabilities(network: Network, weights: Values, world: Truths, temperature: float) -> Values:
    """For each mention, the probability of its link or NIL in this world, given the links of all others."""
    problem = Problem.of(network, weights, network.atom_scores(weights))
    links, count = world[network.mention_count :], network.mention_count
    odds = np.exp(np.clip(problem.gain_given(links, links) / temperature, -MOST_LOG_ODDS, MOST_LOG_ODDS))
    chosen = np.ones(count)
    chosen[problem.mention[links]] = odds[links]
    return chosen / (1 + group_sums(problem.mention, odds, count))


def _decide_by_bounds(problem: Problem) -> tuple[Truths, Truths]:
    """The links that every best world has, and those that one may have."""
    certain = np.zeros(len(problem.gain), dtype=np.bool_)
    possible = ~certain
    while True:
        at_most, at_least = problem.gain_given(possible, possible), problem.gain_given(certain, certain)
        still_possible = possible & (at_most >= problem.best_of_mention(at_least) - TOLERANCE)
        rivals = np.bincount(problem.mention[still_possible], minlength=problem.mention_count)[problem.mention] - 1
        now_certain = still_possible & (rivals == 0) & (at_least > TOLERANCE)
        if np.array_equal(still_possible, possible) and np.array_equal(now_certain, certain):
            return certain, possible
        certain, possible = now_certain, still_possible


def _restrict(problem: Problem, true: Truths, kept: Truths) -> Problem:
    """The problem of the kept links alone, where of all others only the `true` ones hold."""
    gain = problem.gain_given(true, true | kept)
    inner = kept[problem.premise] & kept[problem.conclusion]
    place = np.cumsum(kept) - 1
    premise, conclusion = place[problem.premise[inner]], place[problem.conclusion[inner]]
    links = problem.mention[kept], problem.gene[kept], gain[kept]
    return Problem(problem.mention_count, *links, premise, conclusion, problem.cost[inner])


def _cutting_planes(problem: Problem, deadline: float) -> tuple[Truths, bool]:
    """Begin without the implications, and add those that the solution breaks until it breaks no further one.

    With each come all others between the same two genes, or the solver would break these next, one in each round.
    """
    genes = problem.gene[problem.premise] << 32 | problem.gene[problem.conclusion]
    links = problem.choose(problem.gain)
    added = np.zeros(len(problem.cost), dtype=np.bool_)
    while (broken := links[problem.premise] & ~links[problem.conclusion] & ~added).any():
        added |= np.isin(genes, genes[broken])
        component = _components(problem, added)
        for number in np.unique(component[problem.premise[broken]]):
            members = component == number
            solved = _solve(problem, members, added & members[problem.premise], deadline)
            if solved is None:
                return _local_search(problem, links), False
            links[members] = solved
    return links, True


def _components(problem: Problem, implications: Truths) -> Indices:
    """For each link, the number of its group of mentions that these implications tie together."""
    ends = problem.mention[problem.premise[implications]], problem.mention[problem.conclusion[implications]]
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(problem.mention_count,) * 2)
    labels: Indices = connected_components(graph, directed=False)[1]
    return labels[problem.mention]


def _solve(problem: Problem, members: Truths, implications: Truths, deadline: float) -> Truths | None:
    """One integer program: a variable for each link, and one for each implication that is 1 where it is broken."""
    link_count, cut_count = int(members.sum()), int(implications.sum())
    place, cuts = np.cumsum(members) - 1, np.arange(cut_count)
    mentions, mention_row = np.unique(problem.mention[members], return_inverse=True)
    premise, conclusion = place[problem.premise[implications]], place[problem.conclusion[implications]]
    # Each cut is premise - conclusion - broken <= 0. Below them, the links of each mention sum to at most 1.
    rows = np.concatenate([cuts, cuts, cuts, cut_count + mention_row])
    columns = np.concatenate([premise, conclusion, link_count + cuts, np.arange(link_count)])
    factors = np.repeat([1.0, -1.0, 1.0], [cut_count, 2 * cut_count, link_count])
    limits = np.repeat([0.0, 1.0], [cut_count, len(mentions)])
    costs = np.concatenate([-problem.gain[members], problem.cost[implications]])
    constraints = LinearConstraint(sparse.csc_array((factors, (rows, columns))), ub=limits)
    # The relaxation is ten times quicker to solve, and its optimum is nearly always whole already.
    for integrality in (None, np.repeat([1, 0], [link_count, cut_count])):
        if (seconds := deadline - time.monotonic()) <= 0:
            break
        options = {"time_limit": seconds, "mip_rel_gap": 0}
        result = milp(costs, constraints=constraints, integrality=integrality, bounds=Bounds(0, 1), options=options)
        if result.success and np.allclose(links := result.x[:link_count], np.round(links), atol=WHOLE):
            return np.asarray(links > 1 / 2)
    return None


def _local_search(problem: Problem, links: Truths) -> Truths:
    """Let each mention in turn take its best link, given the others' (iterated conditional modes)."""
    for _ in range(FALLBACK_SWEEPS):
        before = links
        for mention in np.unique(problem.mention):
            links = np.where(problem.mention == mention, problem.choose(problem.gain_given(links, links)), links)
        if np.array_equal(before, links):
            break
    return links
