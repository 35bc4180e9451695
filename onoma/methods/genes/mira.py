"""Learns the weights of a Markov logic network by 1-best MIRA (McDonald, Crammer & Pereira 2005), averaged."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onoma.methods.genes.inference import most_probable
from onoma.methods.genes.logic import Network, Truths, Values

EPOCHS = 8
SECONDS_AN_EXAMPLE = 10.0
LARGEST_STEP = 0.02
"""Caps each update, so that one wrongly labelled abstract cannot undo the others."""
DROPOUT = 0.2
"""The share of updates without the optional formulae, so that the others learn to do without them."""
FEWEST_EXAMPLES = 3
"""A weight for one word needs this many examples that hold the word."""
DECIMALS = 4


@dataclass(frozen=True)
class Example:
    network: Network
    truth: Truths
    error_cost: Values
    """The loss of getting each atom wrong."""
    optional: Truths
    """The weights of formulae that a short text or a poor knowledge base gives no grounding."""


def learn_weights(examples: Sequence[Example], seed: int = 0) -> dict[str, float]:
    seen = Counter(name for example in examples for name in example.network.weight_names)
    place_of = {name: place for place, name in enumerate(seen)}
    places = [np.array([place_of[name] for name in example.network.weight_names], np.intp) for example in examples]
    learnable = np.array([count >= FEWEST_EXAMPLES or ":" not in name for name, count in seen.items()])
    floor = np.full(len(seen), -np.inf)
    for example, place in zip(examples, places, strict=True):
        floor[place[example.network.collective.weight]] = 0

    weights, total = np.zeros(len(seen)), np.zeros(len(seen))
    random = np.random.default_rng(seed)
    for _ in range(EPOCHS):
        for number in random.permutation(len(examples)):
            place = places[number]
            shown = ~(examples[number].optional & (random.random() < DROPOUT))
            change = _update(examples[number], weights[place] * shown, learnable[place] & shown)
            weights[place] = np.maximum(weights[place] + change, floor[place])
            total += weights
    averages = np.round(total / max(EPOCHS * len(examples), 1), DECIMALS)
    return {name: float(weight) for name, weight in sorted(zip(seen, averages, strict=True)) if weight}


def _update(example: Example, weights: Values, learnable: Truths) -> Values:
    """The least change by which the true world beats its strongest rival by a margin of the rival's loss."""
    network, truth = example.network, example.truth
    loss = np.where(truth, -example.error_cost, example.error_cost)
    rival = most_probable(network, weights, time.monotonic() + SECONDS_AN_EXAMPLE, loss).world
    direction = (network.true_groundings(truth) - network.true_groundings(rival)) * learnable
    shortfall = float(example.error_cost @ (rival != truth) - weights @ direction)
    length = float(direction @ direction)
    if shortfall <= 0 or length == 0:
        return np.zeros_like(weights)
    return direction * min(LARGEST_STEP, shortfall / length)
