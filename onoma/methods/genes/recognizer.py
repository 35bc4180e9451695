"""Finds gene mentions with a CRF that also learns families and domains, so as to tell genes from them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from onoma.methods.common.span_lattice import Floats, Spans, keep_disjoint
from onoma.methods.common.tagger import Schedule, Tagger
from onoma.methods.genes.abbreviations import Abbreviation
from onoma.methods.genes.coordination import widen_to_list
from onoma.methods.genes.dictionary import Dictionary
from onoma.methods.genes.knowledge import Kind
from onoma.methods.genes.spelling import content_pieces
from onoma.methods.genes.token_features import token_features
from onoma.methods.genes.tokens import Tokens

GENE, FAMILY, DOMAIN = range(3)
SCHEDULE = Schedule(passes=12, dropout=0.5, least_count=2)
TEMPERATURE = 1.5
PROBABLE = 0.4
"""The belief from which a span is a mention on the recognizer's word alone."""
LEAST_PROBABILITY = 0.003
KNOWN_NAME_FACTOR = 2.0
"""Of spans that overlap, a name of the knowledge base wins unless another is this much likelier."""
KNOWN_WORD_FACTOR = 3.0
"""And so much more for each further word, since a long name does not occur by chance."""

_WELL_FORMED = re.compile(r"(?=\w)[^()\[\]]*(?:[(\[][^()\[\]]*[)\]][^()\[\]]*)*(?<=[\w)\]\u0300-\u036f])")
LONG_NAME_BELIEF = 0.05
SHORTEST_WORD = 4
_ION = re.compile(r"[A-Z][a-z]?\(\d?[+-]\)")
_EXACT_STEPS = 2**20

TypedSpan = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Span:
    start: int
    end: int
    gene: float | None = None
    """The probability that a gene's mention overlaps it. None for a span that the user gave."""
    family: float = 0.0
    """The same for a family or a domain."""


class Texts:
    """A batch of texts, as the recognizer sees it."""

    def __init__(
        self, texts: Sequence[str], abbreviations: Sequence[Mapping[str, Abbreviation]], dictionary: Dictionary
    ) -> None:
        self.texts = texts
        self.dictionary = dictionary
        self.tokens = Tokens.of(texts)
        self.features = token_features(self.tokens, dictionary, abbreviations)


def fit_tagger(texts: Texts, labels: Sequence[Sequence[TypedSpan]], seed: int) -> Tagger:
    """Of labels that overlap, a gene is kept before a family, and a longer before a shorter."""
    rows = [(text, *span) for text, spans in enumerate(labels) for span in spans]
    text, start, end, kind = np.array(rows, np.int64).reshape(-1, 4).T
    first, stop = texts.tokens.covering(text, start, end)
    sentences = texts.tokens.sentence_offsets
    whole = (first < stop) & (np.searchsorted(sentences, first, "right") == np.searchsorted(sentences, stop))
    spans = Spans(first, stop, kind).take(whole)
    kept = keep_disjoint(spans.start, spans.stop, (spans.type == GENE) - 1 / (1 + spans.stop - spans.start))
    return Tagger.fit(texts.features, spans.take(kept), DOMAIN + 1, SCHEDULE._replace(seed=seed))


def find_spans(tagger: Tagger, texts: Texts, least: float) -> list[list[Span]]:
    """For each text, the spans that are a gene's with a probability of at least `least`. They do not overlap."""
    tokens, is_name = texts.tokens, texts.dictionary.base.is_name
    spans, probability = tagger.lattice(texts.features, TEMPERATURE).likely_spans(LEAST_PROBABILITY)
    is_gene, listed = spans.type == GENE, _long_names(texts)
    gene = _token_probability(spans.take(is_gene), probability[is_gene], len(tokens))
    gene = np.maximum(gene, LONG_NAME_BELIEF * _token_probability(listed, np.ones(len(listed.start)), len(tokens)))
    family = _token_probability(spans.take(~is_gene), probability[~is_gene], len(tokens))

    proposed = Spans(*map(np.concatenate, zip(spans.take(is_gene), listed, strict=True)))
    probability = np.append(probability[is_gene], np.full(len(listed.start), LEAST_PROBABILITY))
    found: list[list[Span]] = [[] for _ in texts.texts]
    for covered, (text, start, end) in _best_boundaries(texts, proposed, probability):
        if (belief := float(gene[covered].max())) >= least:
            start, end = widen_to_list(texts.texts[text], start, end, is_name)
            _add(found[text], Span(start, end, belief, float(family[covered].mean())))
    return found


def _best_boundaries(texts: Texts, spans: Spans, probability: Floats) -> list[tuple[slice, list[int]]]:
    """Spans that do not overlap, in order: their tokens, and their text's number with their offsets in it."""
    tokens, is_name = texts.tokens, texts.dictionary.base.is_name
    text = tokens.text[spans.start]
    offset = tokens.text_starts[text]
    places = np.column_stack([text, tokens.start[spans.start] - offset, tokens.end[spans.stop - 1] - offset]).tolist()
    scores = probability * [_boundary_factor(texts.texts[text][start:end], is_name) for text, start, end in places]
    kept = np.flatnonzero(keep_disjoint(spans.start, spans.stop, scores) & (scores > 0))
    return [(slice(spans.start[at], spans.stop[at]), places[at]) for at in kept[np.argsort(spans.start[kept])]]


def _long_names(texts: Texts) -> Spans:
    """The knowledge base's names of several words, which are worth a look whatever the tagger thinks of them."""
    names = texts.dictionary.folded.find(texts.tokens)
    is_word = texts.tokens.values(lambda form: form.isalpha() and len(form) >= SHORTEST_WORD)
    words_before = np.append(0, np.cumsum(is_word))
    is_long = (words_before[names.stop] - words_before[names.start] > 1) & (names.kind != Kind.SHORTENED)
    return Spans(names.start, names.stop, np.full_like(names.start, GENE)).take(is_long)


def _boundary_factor(mention: str, is_name: Callable[[str], bool]) -> float:
    """How much likelier the knowledge base makes these very boundaries than the tagger thinks them."""
    if not _WELL_FORMED.fullmatch(mention) or _ION.fullmatch(mention):
        return 0.0
    return KNOWN_NAME_FACTOR * KNOWN_WORD_FACTOR ** (len(content_pieces(mention)) - 1) if is_name(mention) else 1.0


def _add(spans: list[Span], span: Span) -> None:
    """A list that was widened takes the place of its members."""
    while spans and spans[-1].end > span.start:
        if spans[-1].end - spans[-1].start >= span.end - span.start:
            return
        spans.pop()
    spans.append(span)


def _token_probability(spans: Spans, probability: Floats, token_count: int) -> Floats:
    steps = np.round(probability * _EXACT_STEPS)  # whole numbers, or a sum would depend on the texts before it
    changes = np.bincount(spans.start, steps, token_count + 1) - np.bincount(spans.stop, steps, token_count + 1)
    return (np.cumsum(changes) / _EXACT_STEPS).clip(0, 1)
