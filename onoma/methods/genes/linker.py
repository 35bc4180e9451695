"""Links the mentions of texts: grounds the network for each passage, and reads the links from its best world."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from onoma.methods.genes.inference import choice_probabilities, most_probable
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.methods.genes.logic import Network, Truths, Values, ground
from onoma.methods.genes.model import METHODS, GeneModel, Weights
from onoma.methods.genes.passage import Mention, Passage
from onoma.methods.genes.reader import Reader, observe
from onoma.methods.genes.recognizer import PROBABLE, Span, find_spans

SOLVER_SECONDS = 5.0
"""For one text. Past them, a local search decides what is left."""
LEAST_EVIDENCE = 0.005
"""A formula that adds less would show as 0.00."""


class Linked(NamedTuple):
    start: int
    end: int
    gene: int | None
    score: float
    evidence: str


class Outcome(NamedTuple):
    mentions: list[Linked]
    exact: bool


class Linker:
    def __init__(self, base: KnowledgeBase, model: GeneModel) -> None:
        self.reader = Reader(base)
        self.model = model
        self.method = METHODS[model.method]

    def recognize(self, texts: Sequence[str]) -> list[list[Span]]:
        return find_spans(self.model.tagger, self.reader.for_recognizer(texts), self.method.least_belief)

    def link(self, text: str, spans: Sequence[Span]) -> Outcome:
        """A row for each gene of each span, or one for NIL. A doubtful span that gets no gene has none."""
        found: list[Linked] = []
        exact, seconds = True, float(SOLVER_SECONDS)
        for passage in self.reader.passages(text, spans):
            weights = self.model.given if spans[0].gene is None else self.model.recognized
            network = ground(self.method.formulae, observe(passage), len(passage.mentions))
            started = time.monotonic()
            solution = most_probable(network, network.weights_from(weights.of_formula), started + seconds)
            seconds -= time.monotonic() - started
            exact &= solution.exact
            found += _rows(passage, _decisions(passage.mentions, network, weights, solution.world))
        return Outcome(found, exact)


def _decisions(mentions: Sequence[Mention], network: Network, weights: Weights, world: Truths) -> Iterator[Linked]:
    values = network.weights_from(weights.of_formula)
    scores = choice_probabilities(network, values, world, weights.temperature).tolist()
    genes, fired = network.genes_in(world), _fired(network, values, world)
    for x, mention in enumerate(mentions):
        strongest_first = sorted(fired[x].items(), key=lambda each: -abs(each[1]))
        evidence = ", ".join(f"{name}={sum_:+.2f}" for name, sum_ in strongest_first if abs(sum_) >= LEAST_EVIDENCE)
        yield Linked(mention.span.start, mention.span.end, genes.get(x), round(scores[x], 6), evidence)


def _fired(network: Network, weights: Values, world: Truths) -> dict[int, dict[str, float]]:
    """For each mention, what each formula adds that concludes its suitability or its link from true premises."""
    count = network.mention_count
    mention_of = np.concatenate([np.arange(count), network.link_mention])
    shown = np.concatenate([np.ones(count, np.bool_), world[count:]])
    fired: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for groundings, holds in ((network.individual, True), (network.collective, world[network.premise])):
        rows = np.flatnonzero(shown[groundings.conclusion] & holds)
        places, mentions = groundings.weight[rows], mention_of[groundings.conclusion[rows]]
        amounts = weights[places] * groundings.strength[rows]
        for x, place, amount in zip(mentions.tolist(), places.tolist(), amounts.tolist(), strict=True):
            fired[x][network.weight_names[place]] += amount
    return fired


def _rows(passage: Passage, decisions: Iterator[Linked]) -> Iterator[Linked]:
    for span, pairs in groupby(zip(passage.mentions, decisions, strict=True), key=lambda pair: pair[0].span):
        by_gene = {row.gene: row for row in sorted((row for _, row in pairs), key=lambda row: row.score)}
        linked = [by_gene[gene] for gene in sorted(gene for gene in by_gene if gene is not None)]
        if linked:
            yield from linked
        elif span.gene is None or span.gene >= PROBABLE:
            yield by_gene[None]
