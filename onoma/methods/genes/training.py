"""Fits the recognizer, and then the network's weights on what the recognizer finds in texts that it has not seen."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from onoma.methods.common.tagger import Tagger
from onoma.methods.genes.formulae import OPTIONAL
from onoma.methods.genes.inference import choice_probabilities, most_probable
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.methods.genes.logic import Formula, Network, Truths, ground
from onoma.methods.genes.measures import Link
from onoma.methods.genes.mira import SECONDS_AN_EXAMPLE, Example, learn_weights
from onoma.methods.genes.model import METHODS, GeneModel, Weights
from onoma.methods.genes.passage import Passage
from onoma.methods.genes.reader import Reader, observe
from onoma.methods.genes.recognizer import GENE, Span, TypedSpan, find_spans, fit_tagger

FOLDS = 5
SUITABILITY_COST = 0.5
"""Of an error in isSuitableForLinking, where one in LinkTo costs 1."""
MISS_FACTOR = 1.2
"""A true atom that is missed costs this much more than a false one that is taken."""
TEMPERATURES = (0.05, 5.0)


@dataclass(frozen=True)
class Document:
    text: str
    links: Sequence[Link]
    """A gene that the knowledge base lacks counts as NIL."""
    families: Sequence[TypedSpan] = ()

    @property
    def spans(self) -> list[Span]:
        return [Span(start, end) for start, end in sorted({link[:2] for link in self.links})]


def train(documents: Sequence[Document], base: KnowledgeBase, method: str, seed: int = 0) -> GeneModel:
    reader, chosen = Reader(base), METHODS[method]
    recognized = held_out_spans(reader, documents, chosen.least_belief, seed)
    given = [document.spans for document in documents]
    weights = (fit_weights(examples(reader, documents, spans, chosen.formulae), seed) for spans in (recognized, given))
    return GeneModel(method, fit_recognizer(reader, documents, seed), *weights)


def fit_recognizer(reader: Reader, documents: Sequence[Document], seed: int) -> Tagger:
    labels = [[*((span.start, span.end, GENE) for span in each.spans), *each.families] for each in documents]
    return fit_tagger(reader.for_recognizer([each.text for each in documents]), labels, seed)


def held_out_spans(reader: Reader, documents: Sequence[Document], least: float, seed: int) -> list[list[Span]]:
    """On its own training texts a recognizer is never wrong, and the network would learn to trust it blindly."""
    found: list[list[Span]] = [[] for _ in documents]
    for fold in range(min(FOLDS, len(documents))):
        others = [each for number, each in enumerate(documents) if number % FOLDS != fold]
        texts = reader.for_recognizer([each.text for each in documents[fold::FOLDS]])
        found[fold::FOLDS] = find_spans(fit_recognizer(reader, others or documents, seed), texts, least)
    return found


def examples(
    reader: Reader, documents: Sequence[Document], spans: Iterable[Sequence[Span]], formulae: Sequence[Formula]
) -> list[Example]:
    return [
        example(passage, ground(formulae, observe(passage), len(passage.mentions)), document.links)
        for document, of_document in zip(documents, spans, strict=True)
        for passage in reader.passages(document.text, of_document)
    ]


def example(passage: Passage, network: Network, links: Sequence[Link]) -> Example:
    truth = _true_world(passage, network, links)
    # Between the two measures: a name that is repeated is one gene of the article, but many instances.
    repeats = Counter(mention.name for mention in passage.mentions)
    cost = np.array([repeats[mention.name] ** -0.5 for mention in passage.mentions])
    cost = np.concatenate([SUITABILITY_COST * cost, cost[network.link_mention]])
    optional = np.array([name.partition(":")[0] in OPTIONAL for name in network.weight_names], np.bool_)
    return Example(network, truth, np.where(truth, MISS_FACTOR * cost, cost), optional)


def _true_world(passage: Passage, network: Network, links: Sequence[Link]) -> Truths:
    """A mention is suitable if it has a true gene, and links to the first of its candidates that is one."""
    base = passage.finder.base
    links = [link for link in links if link.entity_id in base.gene_of_id]
    world = np.zeros(network.atom_count, np.bool_)
    for x, mention in enumerate(passage.mentions):
        span = mention.span
        own = [link for link in links if link.is_nested_with(span.start, span.end)]
        if span.gene is None:
            own = [link for link in own if link[:2] == (span.start, span.end)]
        true_ids = {link.entity_id for link in own}
        gene = next((gene for gene in passage.candidates[mention.name] if base.ids[gene] in true_ids), -1)
        world[x] = bool(own)
        world[network.mention_count :] |= (network.link_mention == x) & (network.link_gene == gene)
    return world


def fit_weights(examples: Sequence[Example], seed: int) -> Weights:
    weights = learn_weights(examples, seed)
    return Weights(weights, _fit_temperature(examples, weights))


def _fit_temperature(examples: Sequence[Example], weights: dict[str, float]) -> float:
    """The one under which scores best foretell which of the network's own decisions are right."""
    cases = []
    for each in examples:
        network, values = each.network, each.network.weights_from(weights)
        world = most_probable(network, values, time.monotonic() + SECONDS_AN_EXAMPLE).world
        chosen, true = network.genes_in(world), network.genes_in(each.truth)
        is_right = np.array([chosen.get(x) == true.get(x) for x in range(network.mention_count)])
        cases.append((network, values, world, is_right))

    def squared_error(temperature: float) -> float:
        return math.fsum(
            np.sum((choice_probabilities(network, values, world, temperature) - is_right) ** 2)
            for network, values, world, is_right in cases
        )

    best = minimize_scalar(squared_error, bounds=TEMPERATURES, method="bounded", options={"xatol": 0.01})
    return round(float(best.x), 2)
