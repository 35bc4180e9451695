"""Grounding, inference and learning, against plain twins that know only the formulae's meaning."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.methods.genes.formulae import DEFAULT, INTERACTION, PAPER, SALIENCE
from onoma.methods.genes.inference import choice_probabilities, most_probable
from onoma.methods.genes.logic import Formula, ground
from onoma.methods.genes.mira import Example, learn_weights

FORMULAE = (
    Formula("link", "leansTo(x, id, *s) => LinkTo(x, id)"),
    Formula("suitable", "seemsSuitable(x, *s) => isSuitableForLinking(x)"),
    *SALIENCE,
    *INTERACTION,
)
GENES = range(3)


def facts_of(leanings, suitability, partners=()):
    pairs = [(x, gene) for x, genes in enumerate(leanings) for gene in genes]
    return {
        "Candidate": pairs,
        "leansTo": [(x, gene, leanings[x][gene]) for x, gene in pairs],
        "seemsSuitable": list(enumerate(suitability)),
        "Precede": [(y, x, gene) for x, gene in pairs for y, other in pairs if y < x and gene == other],
        "isNear": [(x, y) for x, y in product(range(len(leanings)), repeat=2) if x != y],
        "PPIPartner": [*partners, *(pair[::-1] for pair in partners)],
    }


def plain_score(facts, weights, genes, suitable):
    """The weights of the true groundings, less a constant."""
    score = sum(s for x, gene, s in facts["leansTo"] if genes[x] == gene)
    score += sum(s for x, s in facts["seemsSuitable"] if suitable[x])
    score -= weights["salience"] * sum(genes[y] == gene and genes[x] != gene for y, x, gene in facts["Precede"])
    for (x, y), (partner, gene) in product(facts["isNear"], facts["PPIPartner"]):
        if genes[y] == partner and (x, gene) in facts["Candidate"] and genes[x] != gene:
            score -= weights["interaction"]
    return score


def allowed_worlds(leanings):
    states = [[(None, False), (None, True), *((gene, True) for gene in genes)] for genes in leanings]
    return (tuple(zip(*world, strict=True)) for world in product(*states))


def solve(leanings, suitability, weights, partners=(), deadline=math.inf):
    network = ground(FORMULAE, facts_of(leanings, suitability, partners), len(leanings))
    solution = most_probable(network, network.weights_from({"link": 1, "suitable": 1, **weights}), deadline)
    chosen = network.genes_in(solution.world)
    assert len(chosen) == solution.world[len(leanings) :].sum(), "formula 2"
    assert all(solution.world[x] for x in chosen), "formula 7"
    return [chosen.get(x) for x in range(len(leanings))], solution


strengths = st.integers(-8, 12).map(lambda quarter: quarter / 4)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.dictionaries(st.sampled_from(GENES), strengths), strengths), min_size=1, max_size=4),
    st.fixed_dictionaries(dict.fromkeys(["salience", "interaction"], st.sampled_from([0, 0.3, 1, 4]))),
    st.sets(st.sampled_from([(0, 1), (0, 2), (1, 2)])).map(sorted),
)
def test_inference_finds_a_world_as_good_as_exhaustive_search(mentions, weights, partners):
    leanings, suitability = zip(*mentions, strict=True)
    facts = facts_of(leanings, suitability, partners)
    genes, solution = solve(leanings, suitability, weights, partners)
    best = max(plain_score(facts, weights, *world) for world in allowed_worlds(leanings))
    assert solution.exact
    assert plain_score(facts, weights, genes, solution.world) == pytest.approx(best)


def test_inference_is_exact_where_the_relaxation_is_fractional():
    # Each link asks for the other gene at every other mention, which half of each link would satisfy.
    leanings, weights = [{0: 3.0, 1: 3.0}] * 3, {"salience": 0, "interaction": 1}
    facts = facts_of(leanings, [0.0] * 3, [(0, 1)])
    genes, solution = solve(leanings, [0.0] * 3, weights, [(0, 1)])
    assert solution.exact
    assert plain_score(facts, weights, genes, solution.world) == 7


def test_a_sure_mention_carries_its_gene_to_a_doubtful_one():
    leanings = [{0: 5.0}, {0: 0.5, 1: 1.0}]
    assert solve(leanings, [1, 1], {})[0] == [0, 1]
    assert solve(leanings, [1, 1], {"salience": 1})[0] == [0, 0]


def test_a_strong_link_overrules_the_filter_and_a_weak_one_does_not():
    assert solve([{0: 3.0}, {1: 1.0}], [-2, -2], {})[0] == [0, None]


def test_without_time_a_local_search_answers_and_says_so():
    genes, solution = solve([{0: 2.0, 1: 1.0}, {0: 1.0, 1: 1.5}], [1, 1], {"salience": 3}, deadline=-math.inf)
    assert not solution.exact
    assert genes in ([0, 0], [1, 1])


def test_scores_are_the_probabilities_of_each_choice():
    network = ground(FORMULAE, facts_of([{0: math.log(6), 1: math.log(3)}, {0: -math.log(4)}], [0, 0]), 2)
    weights = network.weights_from({"link": 1})
    world = most_probable(network, weights, math.inf).world
    assert choice_probabilities(network, weights, world, 1.0) == pytest.approx([0.6, 0.8])


def test_mira_learns_the_word_that_decides_and_ignores_a_rare_one():
    formulae = [Formula("cue", "hasCue(x, id, +w) => LinkTo(x, id)")]

    def example(true, word="good"):
        facts = {"Candidate": [(0, 0), (0, 1)], "hasCue": [(0, true, word), (0, 1 - true, "bad")]}
        truth = np.array([True, true == 0, true == 1])
        return Example(ground(formulae, facts, 1), truth, np.array([0.0, 1, 1]), np.zeros(2, bool))

    weights = learn_weights([*map(example, [0, 1, 0, 1]), example(0, "rare")])
    assert weights["cue:good"] > 0 > weights["cue:bad"]
    assert "cue:rare" not in weights


def test_every_formula_has_a_name_of_its_own():
    assert len({formula.name for formula in DEFAULT}) == len(DEFAULT) > len(PAPER)
