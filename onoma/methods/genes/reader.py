"""Reads texts with a knowledge base: their abbreviations, mentions and candidates, and the facts that hold of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

from onoma.methods.genes.abbreviations import find_abbreviations
from onoma.methods.genes.candidates import CandidateFinder
from onoma.methods.genes.coordination import split_names
from onoma.methods.genes.dictionary import Dictionary
from onoma.methods.genes.filtering_facts import filtering_facts
from onoma.methods.genes.knowledge import LONGEST_NAME, KnowledgeBase
from onoma.methods.genes.logic import Facts, Row
from onoma.methods.genes.mapping_facts import mapping_facts
from onoma.methods.genes.passage import Mention, Passage
from onoma.methods.genes.recognizer import Span, Texts

MOST_SPANS = 64
"""In one network. A longer text is cut into passages, so that time grows only in step with length."""
PLAIN_MARKS = str.maketrans("‐‑–−", "----", "\u00ad\u200b\u200e\u200f")


class Reader:
    def __init__(self, base: KnowledgeBase) -> None:
        self.base = base
        self._finder = CandidateFinder(base)

    @cached_property
    def _dictionary(self) -> Dictionary:
        return Dictionary(self.base)

    def for_recognizer(self, texts: Sequence[str]) -> Texts:
        return Texts(texts, list(map(find_abbreviations, texts)), self._dictionary)

    def passages(self, text: str, spans: Sequence[Span]) -> Iterator[Passage]:
        """`spans` are in the order of the text."""
        abbreviations = find_abbreviations(text)
        count = -(-len(spans) // MOST_SPANS)
        for number in range(count):
            first, stop = number * len(spans) // count, (number + 1) * len(spans) // count
            start = min(spans[first - 1].end, spans[first].start) if first else 0
            end = spans[stop].start if stop < len(spans) else len(text)
            mentions = [Mention(span, name) for span in spans[first:stop] for name in self._names(text, span)]
            yield Passage(text, start, end, mentions, abbreviations, self._finder)

    def _names(self, text: str, span: Span) -> list[str]:
        """Of a span that is too long for a name, only the start is read."""
        mention = text[span.start : min(span.end, span.start + LONGEST_NAME)]
        return split_names(" ".join(mention.translate(PLAIN_MARKS).split()), self.base.is_name)


def observe(passage: Passage) -> Facts:
    facts: dict[str, list[Row]] = defaultdict(list)
    for predicate, row in chain(mapping_facts(passage), filtering_facts(passage)):
        facts[predicate].append(row)
    return facts
