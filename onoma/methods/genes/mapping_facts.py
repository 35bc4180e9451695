"""The observed predicates that say which gene a mention means: those of the paper's Table 1, and the default's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from onoma.methods.genes import spelling
from onoma.methods.genes.candidates import Candidate, Match
from onoma.methods.genes.knowledge import MOST_CITATIONS, Kind
from onoma.methods.genes.locations import find_locations, gene_locations
from onoma.methods.genes.logic import Row
from onoma.methods.genes.passage import Passage
from onoma.methods.genes.species import split_prefix
from onoma.methods.genes.vocabulary import INTERACTION_STEMS

ENOUGH_RARITY = 3.0
"""The summed rarity of words or terms found, at which their evidence is half its most."""
SHORT_SYMBOL = 3
NEAR = 3
"""In mentions: how far an interaction reaches."""

Fact = tuple[str, Row]


class Scale(NamedTuple):
    """MIRA's short steps hardly learn a strength that is always about the same, so it is centred and spread."""

    usual: float
    factor: float

    def standard(self, value: float) -> float:
        return (value - self.usual) * self.factor


FAME = Scale(0.45, 3)
SIMILARITY = Scale(0.7, 4)


def mapping_facts(passage: Passage) -> Iterator[Fact]:
    """x and y are mentions, n a name, and id a gene."""
    genes = list(dict.fromkeys(gene for candidates in passage.candidates.values() for gene in candidates))
    words = set(spelling.pieces(passage.text[passage.start : passage.end]))
    yield from _mention_facts(passage)
    yield from _location_facts(passage, genes)
    yield from _profile_facts(passage, genes, words)
    yield from _interaction_facts(passage, genes, words)
    supporters = _supporters(passage)
    for name, candidates in passage.candidates.items():
        if candidates:
            yield from _dictionary_facts(passage, name, candidates)
            yield from _fame_facts(passage, name, candidates)
            yield from _context_facts(passage, name, words, supporters)


def _mention_facts(passage: Passage) -> Iterator[Fact]:
    latest: dict[int | tuple[int, str], int] = {}
    for x, mention in enumerate(passage.mentions):
        yield "hasName", (x, mention.name)
        for y in range(max(0, x - NEAR), x):
            yield from (("isNear", (x, y)), ("isNear", (y, x)))
        for gene, candidate in passage.candidates[mention.name].items():
            yield "Candidate", (x, gene)
            # A borrowed candidate is weak evidence of a thread in the discourse, so it follows only its own name.
            thread = (gene, mention.name) if candidate.match == Match.SHARED else gene
            if thread in latest:
                yield "Precede", (latest[thread], x, gene)
            latest[thread] = x
        if x and passage.between(x - 1).strip() in ("(", "[") and passage.text.startswith((")", "]"), mention.span.end):
            yield "isBracketedAfter", (x, x - 1)


def _dictionary_facts(passage: Passage, name: str, candidates: Mapping[int, Candidate]) -> Iterator[Fact]:
    finder, base = passage.finder, passage.finder.base
    own = [each for each in candidates.values() if each.match != Match.SHARED]
    if len(own) == 1:
        yield "hasOneCandidate", (name, own[0].gene)
    words = spelling.content_pieces(split_prefix(name)[1])
    specifiers = set(filter(spelling.is_specifier, words))
    best = max(each.similarity for each in candidates.values())
    for gene, candidate in candidates.items():
        yield "hasDictionaryMatchRank", (name, gene, candidate.match.name.lower())
        if own and candidate.match == own[0].match:
            yield "hasBestMatch", (name, gene)
        if candidate.is_strong:
            yield "matchesKindOfName", (name, gene, Kind(base.name_kinds[candidate.name]).name.lower())
            size = "words" if " " in name else "short" if len(spelling.bare(name)) <= SHORT_SYMBOL else "symbol"
            yield "matchesWithLength", (name, gene, size)
            continue
        yield "isSimilar", (name, gene, SIMILARITY.standard(candidate.similarity))
        yield "isLessSimilar", (name, gene, best - candidate.similarity)
        if finder.words_of(gene).issuperset(words):
            yield "hasAllWords", (name, gene)
        if not specifiers <= finder.words_of(gene):
            yield "lacksSpecifier", (name, gene)
        if (
            not set(filter(spelling.is_specifier, spelling.content_pieces(base.name_texts[candidate.name])))
            <= specifiers
        ):
            yield "addsSpecifier", (name, gene)


def _fame_facts(passage: Passage, name: str, candidates: Mapping[int, Candidate]) -> Iterator[Fact]:
    base = passage.finder.base
    rivals = [gene for gene, each in candidates.items() if each.is_strong] or candidates
    most = max(base.fame[gene] for gene in rivals)
    citations = {gene: MOST_CITATIONS ** base.fame[gene] for gene, each in candidates.items() if each.is_strong}
    for gene, count in citations.items():
        yield "hasShareOfCitations", (name, gene, count / sum(citations.values()))
    for gene in candidates:
        yield "isCited", (name, gene, FAME.standard(base.fame[gene]))
        yield "isLessCited", (name, gene, max(most - base.fame[gene], 0))
        if base.fame[gene] == most:
            yield "isMostCited", (name, gene)
        if base.is_noncoding[gene]:
            yield "isNoncoding", (name, gene)


def _supporters(passage: Passage) -> dict[int, dict[str, float]]:
    """For each gene, the spellings in the text that match it, each with how well."""
    supporters: dict[int, dict[str, float]] = defaultdict(dict)
    for name in passage.credible_names:
        for text in (name, *passage.aliases[name]):
            for candidate in passage.finder.find(text):
                supporters[candidate.gene][spelling.folded_key(text)] = candidate.support
    return supporters


def _context_facts(
    passage: Passage, name: str, words: set[str], supporters: Mapping[int, Mapping[str, float]]
) -> Iterator[Fact]:
    finder, rarity = passage.finder, passage.finder.base.word_rarity
    key, other_words = spelling.folded_key(name), words.difference(spelling.pieces(name))
    long_form = spelling.content_pieces(passage.long_form(name) or "")
    of_aliases = [candidate for alias in passage.aliases[name] for candidate in finder.find(alias)]
    rows = {}
    for gene in passage.candidates[name]:
        of_gene = finder.words_of(gene)
        found = sum(rarity[word] for word in sorted(of_gene & other_words) if not spelling.is_specifier(word))
        rows[gene] = {
            "hasNameWordsInText": _saturated(found),
            "isNamedByAlias": max((each.support for each in of_aliases if each.gene == gene), default=0),
            "isNamedElsewhere": max((s for text, s in supporters.get(gene, {}).items() if text != key), default=0),
        }
        if long_form:
            fit = finder.share(long_form, of_gene)
            yield "fitsLongForm", (name, gene, fit)
            yield "missesLongForm", (name, gene, 1 - fit)
    for predicate in next(iter(rows.values())):
        most = max(row[predicate] for row in rows.values())
        for gene, row in rows.items():
            if row[predicate]:
                yield predicate, (name, gene, row[predicate])
            if row[predicate] < most:
                yield "isOutdone", (name, gene, predicate, most - row[predicate])


def _location_facts(passage: Passage, genes: list[int]) -> Iterator[Fact]:
    named = find_locations(passage.text[passage.start : passage.end])
    for gene in genes if named else ():
        places = gene_locations(passage.finder.base.locations[gene] or "")
        pairs = [(place, other) for place in places for other in named if place.chromosome == other.chromosome]
        overlapping = [other for place, other in pairs if place.overlaps(other)]
        if overlapping:
            yield "hasChromosomeInfo", (gene,)
        if any(other.is_band for other in overlapping):
            yield "hasBandInfo", (gene,)
        if places and not pairs:
            yield "liesElsewhere", (gene,)


def _profile_facts(passage: Passage, genes: list[int], words: set[str]) -> Iterator[Fact]:
    base = passage.finder.base
    terms, tissues = base.terms.found(words, genes), base.tissues.found(words, genes)
    yield from _most("MostGOTerms", passage, {gene: count for gene, (count, _) in terms.items()})
    yield from _most("MostTissueTerms", passage, {gene: count for gene, (count, _) in tissues.items()})
    for gene, (_, rarity) in terms.items():
        yield "hasGOTermsInText", (gene, _saturated(rarity))


def _interaction_facts(passage: Passage, genes: list[int], words: set[str]) -> Iterator[Fact]:
    partners, present = passage.finder.base.partners, set(genes)
    meant: dict[int, set[str]] = defaultdict(set)
    for name in passage.credible_names:
        for candidate in passage.finder.find(name)[:1]:
            meant[candidate.gene].add(name)
    pairs = [(gene, partner) for gene in genes for partner in sorted(present.intersection(partners[gene]))]
    counts: dict[int, int] = defaultdict(int)
    for gene, partner in pairs:
        yield "PPIPartner", (gene, partner)
        counts[gene] += any(gene not in passage.candidates[name] for name in meant.get(partner, ()))
    for gene, count in counts.items():
        if count:
            yield "hasPartnerInText", (gene,)
    yield from _most("MostPPIPartners", passage, counts)
    if any(word.startswith(INTERACTION_STEMS) for word in words):
        yield "hasPPIKeyword", ()


def _most(predicate: str, passage: Passage, counts: Mapping[int, int]) -> Iterator[Fact]:
    """Rank 1 with the paper's uniqueness quantifier: no fact where two candidates tie."""
    for name, candidates in passage.candidates.items():
        most = max((counts.get(gene, 0) for gene in candidates), default=0)
        leaders = [gene for gene in candidates if counts.get(gene, 0) == most]
        if most and len(leaders) == 1:
            yield predicate, (name, leaders[0])


def _saturated(rarity: float) -> float:
    return rarity / (rarity + ENOUGH_RARITY)
