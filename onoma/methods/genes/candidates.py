"""The genes that a name may mean: by its normalized forms, by rewriting it, and by character 3-grams."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from onoma.methods.genes import spelling
from onoma.methods.genes.knowledge import LONGEST_NAME, Kind, KnowledgeBase
from onoma.methods.genes.species import TAXON_OF_WORD, split_prefix

MOST_CANDIDATES = 10
MOST_SIMILAR = 4
SIMILAR_NAMES = 25
LEAST_COSINE = 0.45
COSINE_SHARE = 0.35
"""Of similarity; the rest is by words."""
FAME_BONUS = 0.1
SIMILARITY_BAND = 0.15
"""A gene whose name is less similar than the best one's by this much is no candidate."""

_BRACKETS = re.compile(r" ?[(\[][^()\[\]]*[)\]]")
_STATE_PREFIX = re.compile(r"(?:(?:pre-?)?pro-?|phospho-?|anti-?|[cps]-|[psc](?=[A-Z]{2}))(?=\w\w)")
_HAS_WORD = re.compile("[a-z]{2}")
_ENDING = re.compile(r"(?<=[A-Z\d])s$|(?<=[a-z]\d)p$|(?<=[a-z]{2}\d\d)p$")
_TRAILING_ROMAN = re.compile(r"(?<=[A-HJ-UWYZa-z])(?=[IVX]+$)")
_MASS_PREFIX = re.compile(r"p{1,2}\d{2,3}(?=[ (/-]?[A-Za-z]{2})")
_RECEPTOR = re.compile(r"(?<=[\w])[ -]?R(?=[ -]?(?:\d|[IVX]+|alpha|beta|gamma)?$)")


class Match(IntEnum):
    """How a mention came to a candidate: the paper's dictionary match rank."""

    EXACT = 1  # but for hyphens and spaces
    PLAIN = 2
    FOLDED = 3
    UNORDERED = 4
    REWRITTEN = 5
    ENDING = 6
    CONTAINED = 7
    SIMILAR = 8
    SHARED = 9  # with another mention of the abstract


@dataclass(frozen=True, slots=True)
class Candidate:
    gene: int
    match: Match
    name: int
    """The gene's name that matched."""
    similarity: float

    @property
    def is_strong(self) -> bool:
        """Whether the whole mention is one of the gene's names."""
        return self.match <= Match.REWRITTEN

    @property
    def support(self) -> float:
        """How much it speaks for the gene, from 0 to 1."""
        return self.similarity**2


class CandidateFinder:
    def __init__(self, base: KnowledgeBase) -> None:
        self.base = base
        self.find = lru_cache(spelling.CACHED_NAMES)(self._find)
        self.words_of = lru_cache(spelling.CACHED_NAMES)(base.words_of)

    def _find(self, text: str) -> list[Candidate]:
        """One candidate for each gene, best first."""
        if len(text) > LONGEST_NAME:
            return []
        found = list(self._look_up(text))
        for rewritten in _rewritings(text):
            found += (Candidate(each.gene, Match.REWRITTEN, each.name, 1.0) for each in self._look_up(rewritten))
        fame, kinds = self.base.fame, self.base.name_kinds
        is_sure = any(each.match <= Match.FOLDED and kinds[each.name] != Kind.SHORTENED for each in found)
        if not found or (not is_sure and len(spelling.WORD.findall(text)) > 1):
            found += [*self._contained(text), *self._similar(text)]
        found.sort(key=lambda each: (each.match, -each.similarity, -fame[each.gene], kinds[each.name]))
        best: dict[int, Candidate] = {}
        for candidate in found:
            best.setdefault(candidate.gene, candidate)
        return list(best.values())[:MOST_CANDIDATES]

    def _look_up(self, text: str) -> Iterator[Candidate]:
        base, bare = self.base, spelling.bare(text)
        for name in base.plain[spelling.plain_key(text)]:
            # A capital that opens a sentence makes no other name.
            is_exact = spelling.bare(base.name_texts[name]) in (bare, bare[:1].lower() + bare[1:])
            yield Candidate(base.name_genes[name], Match.EXACT if is_exact else Match.PLAIN, name, 1.0)
        for name in base.folded[spelling.folded_key(text)]:
            yield Candidate(base.name_genes[name], Match.FOLDED, name, 1.0)
        key = spelling.unordered_key(text)
        for name in base.unordered[key] if _HAS_WORD.search(key) else ():
            yield Candidate(base.name_genes[name], Match.UNORDERED, name, 1.0)

    def _contained(self, text: str) -> Iterator[Candidate]:
        """By a symbol among the words, as in `chemokine receptor CXCR4`."""
        words = re.split(r"[\s/()]+", text)
        for word in words if len(words) > 1 else ():
            if len(word) > 2 and not word.islower() and (not word.istitle() or word == words[-1]):
                for each in self._look_up(word):
                    match = Match.ENDING if word == words[-1] else Match.CONTAINED
                    yield Candidate(each.gene, match, each.name, self.similarity(text, each.name))

    def _similar(self, text: str) -> list[Candidate]:
        base, best = self.base, dict[int, Candidate]()
        text = split_prefix(text)[1]
        near = base.similar.nearest(spelling.unordered_key(text), SIMILAR_NAMES, LEAST_COSINE)
        cosines = {name: cosine for place, cosine in near for name in base.unordered.lists[place][:MOST_CANDIDATES]}
        words = spelling.content_pieces(text)
        for gene in base.genes_with_words(words, MOST_SIMILAR):
            cosines.setdefault(self._closest_name(gene, words), LEAST_COSINE)
        for name, cosine in cosines.items():
            gene = base.name_genes[name]
            similarity = COSINE_SHARE * cosine + (1 - COSINE_SHARE) * self.similarity(text, name)
            if gene not in best or similarity > best[gene].similarity:
                best[gene] = Candidate(gene, Match.SIMILAR, name, similarity)
        ranked = sorted(best.values(), key=lambda each: -each.similarity - FAME_BONUS * base.fame[each.gene])
        return [each for each in ranked[:MOST_SIMILAR] if each.similarity > ranked[0].similarity - SIMILARITY_BAND]

    def similarity(self, text: str, name: int) -> float:
        """The mean of how much of the text is in the gene's names, and how much of this name is in the text."""
        words, of_name = spelling.content_pieces(text), spelling.content_pieces(self.base.name_texts[name])
        return (self.share(words, self.words_of(self.base.name_genes[name])) + self.share(of_name, words)) / 2

    def share(self, words: Sequence[str], among: Container[str]) -> float:
        """The share of the words that are among the others, each weighted by its rarity."""
        rarity = self.base.word_rarity
        found = total = 0.0
        for word in words:
            weight = rarity.get(word, 1.0)
            total += weight
            if word in among:
                found += weight
        return found / total if words else 0.0

    def _closest_name(self, gene: int, words: Sequence[str]) -> int:
        texts = self.base.name_texts
        return max(self.base.names_of(gene), key=lambda name: self.share(spelling.content_pieces(texts[name]), words))


def _rewritings(text: str) -> list[str]:
    """The name without what writers add to it, one thing after the other."""
    forms = [text]
    for rewrite in (
        lambda name: _BRACKETS.sub("", name),
        lambda name: " ".join(word for word in name.split() if word.lower() not in TAXON_OF_WORD),
        lambda name: split_prefix(name)[1],
        lambda name: _STATE_PREFIX.sub("", name, 1) if _STATE_PREFIX.match(name) else name,
        lambda name: _MASS_PREFIX.sub("", name, 1) if _MASS_PREFIX.match(name) else name,
        lambda name: _ENDING.sub("", name),
        lambda name: _TRAILING_ROMAN.sub(" ", name, 1),
        lambda name: _RECEPTOR.sub(" receptor ", name),
        lambda name: re.sub(r"[ -]receptor", "R", name),
    ):
        forms = list(dict.fromkeys([*forms, *map(rewrite, forms)]))
    return [form for form in forms[1:] if len(form) > 1]
