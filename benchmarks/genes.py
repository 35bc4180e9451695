"""Quality, ablations and speed of `onoma genes`. Without a flag, all parts run."""

import argparse
import math
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from benchmarks.measuring import DATA, measure_onoma, print_table
from onoma.io.genes.knowledge_base import read_genes, read_relations
from onoma.io.model_files import load_shipped
from onoma.io.tables import ReadOptions
from onoma.methods.genes import formulae, training
from onoma.methods.genes.inference import most_probable
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.methods.genes.linker import Linker
from onoma.methods.genes.logic import Facts, Formula, ground
from onoma.methods.genes.measures import Link, Links, accuracy, article_quality, instance_quality
from onoma.methods.genes.mira import Example, learn_weights
from onoma.methods.genes.model import METHODS, GeneModel
from onoma.methods.genes.passage import Passage
from onoma.methods.genes.reader import Reader, observe
from onoma.methods.genes.recognizer import Span, find_spans
from onoma.pipelines.genes import SHIPPED
from onoma.pipelines.train_genes import as_document

FOLDER = DATA / "genes"
MEASURED = ("dev", "biored")
FOLDS = 4
ARTICLE_ABSTRACTS = 100  # joined, they have over a thousand mentions

Formulae = tuple[Formula, ...]


@cache
def knowledge_base() -> KnowledgeBase:
    genes = read_genes(str(FOLDER / "kb.parquet"), None, ReadOptions())
    relations = read_relations(str(FOLDER / "relations.parquet"), ReadOptions())
    return KnowledgeBase.build(genes.table, relations, genes.taxon)


@cache
def reader() -> Reader:
    return Reader(knowledge_base())


@cache
def documents(name: str) -> list[training.Document]:
    return list(map(as_document, pq.read_table(FOLDER / f"{name}.parquet").to_pylist()))


def truth(name: str) -> Links:
    return {str(number): document.links for number, document in enumerate(documents(name))}


def link_of(start: int, end: int, gene: int | None) -> Link:
    return Link(start, end, None if gene is None else knowledge_base().ids[gene])


def quality() -> None:
    rows = []
    for method, file in SHIPPED.items():
        linker = Linker(knowledge_base(), load_shipped(GeneModel, file))
        for name in MEASURED:
            texts = [document.text for document in documents(name)]
            found, given = (
                {
                    str(number): [link_of(*row[:3]) for row in linker.link(text, spans[number]).mentions]
                    for number, text in enumerate(texts)
                }
                for spans in (linker.recognize(texts), [document.spans for document in documents(name)])
            )
            article = article_quality(found, truth(name))
            rows.append([method, name, 100 * article.precision, 100 * article.recall, *measures(found, given, name)])
    header = ["Method", "Set", "Article P", "Article R", "Article F", "Instance F", "Accuracy"]
    print_table("The shipped models (%)", header, rows)


def measures(found: Links, given: Links, name: str) -> list[float]:
    true = truth(name)
    return [100 * article_quality(found, true).f, 100 * instance_quality(found, true).f, 100 * accuracy(given, true)]


@dataclass(frozen=True)
class Observed:
    document: int
    passage: Passage
    facts: Facts


@cache
def recognized(name: str) -> list[list[Span]]:
    least = min(method.least_belief for method in METHODS.values())
    if name == "train":
        return training.held_out_spans(reader(), documents(name), least, seed=0)
    texts = reader().for_recognizer([document.text for document in documents(name)])
    return find_spans(load_shipped(GeneModel, SHIPPED["default"]).tagger, texts, least)


@cache
def observed(name: str, least: float | None) -> list[Observed]:
    """With the spans that the recognizer believes in this much, or with the true ones."""
    spans = [document.spans for document in documents(name)]
    if least is not None:
        spans = [[span for span in found if (span.gene or 0) >= least] for found in recognized(name)]
    return [
        Observed(number, passage, observe(passage))
        for number, document in enumerate(documents(name))
        for passage in reader().passages(document.text, spans[number])
    ]


@dataclass(frozen=True)
class Configuration:
    formulae: Formulae
    weights: dict[str, float]
    separate_filter: Pipeline | None = None

    def link(self, passages: Sequence[Observed]) -> Links:
        links = defaultdict(list)
        for each in passages:
            mentions = each.passage.mentions
            network = ground(self.formulae, each.facts, len(mentions))
            genes = network.genes_in(most_probable(network, network.weights_from(self.weights), math.inf).world)
            kept = (
                self.separate_filter.predict(filter_features(each)) if self.separate_filter else [True] * len(mentions)
            )
            for x, mention in enumerate(mentions):
                links[str(each.document)].append(
                    link_of(mention.span.start, mention.span.end, genes.get(x) if kept[x] else None)
                )
        return links


def examples(chosen: Formulae, passages: Sequence[Observed]) -> list[Example]:
    return [
        training.example(
            each.passage,
            ground(chosen, each.facts, len(each.passage.mentions)),
            documents("train")[each.document].links,
        )
        for each in passages
    ]


@cache
def fitted(chosen: Formulae, least: float | None) -> Configuration:
    return Configuration(chosen, learn_weights(examples(chosen, observed("train", least))))


def filter_features(each: Observed) -> list[dict[str, float]]:
    network = ground(formulae.FILTER, each.facts, len(each.passage.mentions))
    features: list[dict[str, float]] = [{} for _ in each.passage.mentions]
    for x, weight in zip(network.individual.conclusion, network.individual.weight, strict=True):
        features[x][network.weight_names[weight]] = 1
    return features


def with_separate_filter(configuration: Configuration, least: float | None) -> Configuration:
    """The paper's staged model: a maximum entropy classifier on the predicates of Table 2 decides what is NIL."""
    passages = observed("train", least)
    suitable = np.concatenate([each.truth[: each.network.mention_count] for each in examples((), passages)])
    features = [row for each in passages for row in filter_features(each)]
    classifier = make_pipeline(DictVectorizer(), LogisticRegression(max_iter=1000)).fit(features, suitable)
    return replace(configuration, separate_filter=classifier)


def confirmed(configurations: Sequence[Configuration], least: float) -> list[float]:
    """Of the configurations for recognized and for given mentions."""
    found, given = configurations
    return [
        figure
        for name in MEASURED
        for figure in measures(found.link(observed(name, least)), given.link(observed(name, None)), name)
    ]


def columns(*names: str) -> list[str]:
    return [f"{name} {measure}" for name in names for measure in ("article F", "instance F", "accuracy")]


def paper() -> None:
    least = METHODS["paper"].least_belief
    collective = formulae.INDIVIDUAL + formulae.SALIENCE + formulae.INTERACTION
    chosen = {
        "individual": formulae.INDIVIDUAL,
        "with salience": formulae.INDIVIDUAL + formulae.SALIENCE,
        "with interactions": collective,
        "staged filter": collective,
        "joint filter": formulae.PAPER,
    }
    rows = []
    for name, own in chosen.items():
        configurations = [fitted(own, setting) for setting in (least, None)]
        if name == "staged filter":
            configurations = list(map(with_separate_filter, configurations, (least, None)))
        rows.append([name, *confirmed(configurations, least)])
    print_table("The paper's formulae (%)", ["Formulae", *columns(*MEASURED)], rows)


def cross_validated(chosen: Formulae, least: float | None) -> Links:
    passages = observed("train", least)
    labelled = list(zip(passages, examples(chosen, passages), strict=True))
    links: dict[str, Sequence[Link]] = {}
    for fold in range(FOLDS):
        weights = learn_weights([example for each, example in labelled if each.document % FOLDS != fold])
        links |= Configuration(chosen, weights).link([each for each in passages if each.document % FOLDS == fold])
    return links


def additions() -> None:
    """Without the collective formulae, which would make it ten times slower."""
    groups = {
        "individual and filter": formulae.INDIVIDUAL + formulae.FILTER,
        "with citations": formulae.CITATIONS,
        "with name similarity": formulae.SIMILARITY,
        "with context": formulae.CONTEXT,
        "with species": formulae.SPECIES,
        "with doubtful spans": formulae.RECOGNITION,
    }
    rows = []
    for (name, group), chosen in zip(groups.items(), accumulate(groups.values()), strict=True):
        least = METHODS["default" if group is formulae.RECOGNITION else "paper"].least_belief
        folded = measures(cross_validated(chosen, least), cross_validated(chosen, None), "train")
        rows.append([name, *folded, *confirmed([fitted(chosen, least), fitted(chosen, None)], least)])
    print_table("The default's additions (%)", ["Formulae", *columns("train CV", *MEASURED)], rows)


def speed() -> None:
    texts = [document.text for name in ("train", *MEASURED) for document in documents(name)]
    inputs = {
        "distinct abstracts, index built": texts,
        "the same, index cached": texts,
        f"one article of {ARTICLE_ABSTRACTS} abstracts": [" ".join(texts[:ARTICLE_ABSTRACTS])],
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        docs, options = Path(folder, "docs.parquet"), ["--db", Path(folder, "onoma.duckdb"), "--cache-dir", folder]
        options += ["--kb", FOLDER / "kb.parquet", "--relations", FOLDER / "relations.parquet"]
        for name, column in inputs.items():
            pq.write_table(pa.table({"text": column}), docs)
            usage = measure_onoma("genes", docs, *options)
            counts = usage.summary["counts"]
            sizes = len(column), counts["mentions linked"] + counts["mentions NIL"], counts["solver fallbacks"]
            rows.append([name, *sizes, usage.seconds, len(column) / usage.seconds, f"{usage.peak_gb:.2f}"])
    header = ["Input", "Documents", "Mentions", "Fallbacks", "Seconds", "Documents a second", "Peak GB"]
    print_table("The whole command, against the whole knowledge base", header, rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, quality, paper, additions)}
    parser = argparse.ArgumentParser(description=__doc__)
    for name in parts:
        parser.add_argument(f"--{name}", action="store_true")
    for name in [name for name, chosen in vars(parser.parse_args()).items() if chosen] or parts:
        parts[name]()
