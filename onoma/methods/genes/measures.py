"""The paper's three measures (section 5.1.1): article-wide, by instance with approximate boundaries, and accuracy."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple


class Link(NamedTuple):
    start: int
    end: int
    entity_id: str | None

    def is_nested_with(self, start: int, end: int) -> bool:
        """The paper's approximate match: one span lies within the other."""
        return self.start <= start < end <= self.end or start <= self.start < self.end <= end


Links = Mapping[str, Sequence[Link]]
"""By document. Only the documents of the truth are measured."""


class Verdict(StrEnum):
    RIGHT = "right"
    WRONG = "wrong"
    MISSED = "missed"


class Quality(NamedTuple):
    precision: float
    recall: float

    @property
    def f(self) -> float:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / total if total else 0.0


def article_quality(found: Links, truth: Links) -> Quality:
    """Over each document's set of genes."""
    ours, theirs = (
        {(document, link.entity_id) for document in truth for link in links.get(document, ()) if link.entity_id}
        for links in (found, truth)
    )
    return _quality(len(ours & theirs), len(ours), len(theirs))


def instance_quality(found: Links, truth: Links) -> Quality:
    """Over linked mentions."""
    verdicts = Counter(verdict for _, _, verdict in judge_instances(found, truth))
    right = verdicts[Verdict.RIGHT]
    return _quality(right, right + verdicts[Verdict.WRONG], right + verdicts[Verdict.MISSED])


def judge_instances(found: Links, truth: Links) -> Iterator[tuple[str, Link, Verdict]]:
    """Each linked mention with its document. A true one counts once, however many found ones lie within it."""
    for document, links in truth.items():
        ours, waiting = (sorted({link for link in each if link.entity_id}) for each in (found.get(document, ()), links))
        for link in ours:
            matches = (true for true in waiting if true.entity_id == link.entity_id and true.is_nested_with(*link[:2]))
            if match := next(matches, None):
                waiting.remove(match)
            yield document, link, Verdict.RIGHT if match else Verdict.WRONG
        yield from ((document, link, Verdict.MISSED) for link in waiting)


def accuracy(found: Links, truth: Links) -> float:
    """The share of true spans that were found with exactly their genes, or as NIL if they have none."""
    ours, theirs = _genes_by_span(found), _genes_by_span(truth)
    return sum(ours.get(span) == genes for span, genes in theirs.items()) / max(len(theirs), 1)


def _genes_by_span(links: Links) -> dict[tuple[str, int, int], set[str]]:
    genes: dict[tuple[str, int, int], set[str]] = defaultdict(set)
    for document, of_document in links.items():
        for start, end, entity_id in of_document:
            genes[document, start, end].update([entity_id] if entity_id else [])
    return genes


def _quality(right: int, found_count: int, true_count: int) -> Quality:
    return Quality(right / max(found_count, 1), right / max(true_count, 1))
