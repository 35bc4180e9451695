"""The observed predicates that say whether a mention is NIL: those of the paper's Table 2, and the default's."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from onoma.methods.genes import spelling
from onoma.methods.genes.candidates import Match
from onoma.methods.genes.knowledge import Kind
from onoma.methods.genes.mapping_facts import FAME, Fact
from onoma.methods.genes.passage import Passage
from onoma.methods.genes.species import TAXON_OF_WORD, split_prefix
from onoma.methods.genes.tokens import SENTENCE_END
from onoma.methods.genes.vocabulary import FUNCTION_CLASSES, shape, word_class

CONTEXT = 60
"""Characters on either side of a mention that are searched for its neighbouring words."""
MODIFIERS = 5
"""How many words before a mention its species may stand."""
SUREST = 0.99
MEMBER_ENDINGS = ("1.", "2.", "3.", "a", "b", "g")
"""What turns a family's folded name into a member's."""
MANY_MEMBERS = 3

_NEIGHBOUR = re.compile(rf"{spelling.WORD.pattern}|\S")
_SPECIES_AFTER = re.compile(r"\)?(?: (?:gene|protein|cDNA)s?)?,? (?:of|from|in|is an?|an?) (?:the )?(?:\w+\.? )??(\w+)")


def filtering_facts(passage: Passage) -> Iterator[Fact]:
    yield from (("isSpeciesTerm", (word,)) for word in TAXON_OF_WORD)
    for name in passage.name_counts:
        yield from _name_facts(passage, name)
    for x, mention in enumerate(passage.mentions):
        before = _NEIGHBOUR.findall(passage.text, max(0, mention.span.start - CONTEXT), mention.span.start)
        after = _NEIGHBOUR.search(passage.text, mention.span.end, mention.span.end + CONTEXT)
        if before:
            yield "hasPrecedingWord", (x, spelling.plain_word(before[-1]))
        if after:
            yield "hasFollowingWord", (x, spelling.plain_word(after[0]))
            yield "hasFollowingClass", (x, word_class(after[0]))
    yield from _species_facts(passage)
    yield from _recognizer_facts(passage)


def _name_facts(passage: Passage, name: str) -> Iterator[Fact]:
    words = spelling.WORD.findall(name) or [name]
    first = spelling.plain_word(words[0])
    yield "hasFirstWord", (name, first)
    yield "hasLastWord", (name, spelling.plain_word(words[-1]))
    yield "hasPartOfSpeech", (name, word_class(words[-1]))
    if len(name) > 1 and name[0].islower() and name[1].isupper():
        yield "hasPrefix", (name, name[0])
    if name.isupper():
        yield "isAllUpperCase", (name,)
    if any(other != name and f" {name} " in f" {other} ".replace("-", " ") for other in passage.credible_names):
        yield "isContainedInMoreSpecificMention", (name,)
    yield from _dictionary_facts(passage, name)
    yield "hasCase", (name, "words" if len(words) > 2 else shape("".join(filter(str.isalpha, name)))[:2])
    if long_form := spelling.WORD.findall(passage.long_form(name) or ""):
        yield "hasLongFormClass", (name, word_class(long_form[-1]))


def _dictionary_facts(passage: Passage, name: str) -> Iterator[Fact]:
    base, own = passage.finder.base, passage.finder.find(name)
    yield "isBestMatchedAs", (name, (own[0].match if own else Match.SHARED).name.lower())
    if strong := [each for each in own if each.is_strong]:
        yield "namesCitedGene", (name, FAME.standard(max(base.fame[each.gene] for each in strong)))
        if any(base.name_kinds[each.name] <= Kind.NAME for each in strong):
            yield "isOfficialName", (name,)
    key = spelling.folded_key(name)
    members = {base.name_genes[row] for ending in MEMBER_ENDINGS for row in base.folded[key + ending]}
    if members := members - {each.gene for each in strong}:
        yield "hasMembers", (name, min(len(members), MANY_MEMBERS) / MANY_MEMBERS)
    if name.endswith("s") and not (own and own[0].match <= Match.PLAIN):
        yield "isPlural", (name,)


def _species_facts(passage: Passage) -> Iterator[Fact]:
    """Each cue is `own`, `other` or `both`, as seen from the knowledge base's species."""
    text, taxon = passage.text, passage.finder.base.taxon
    words = spelling.WORD.finditer(text, passage.start, passage.end)
    named = [(word.start(), TAXON_OF_WORD[key]) for word in words if (key := word[0].lower()) in TAXON_OF_WORD]
    breaks = [match.end() for match in SENTENCE_END.finditer(text, passage.start, passage.end)]
    of_sentence = defaultdict(set)
    for start, species in named:
        of_sentence[bisect_right(breaks, start)].add(species)

    cues_of_name: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for x, mention in enumerate(passage.mentions):
        span = mention.span
        after = _SPECIES_AFTER.match(text, span.end)
        scopes = {
            "modifier": _modifiers(text[max(0, span.start - CONTEXT) : span.start]) | _species_in(mention.name),
            "prefix": {prefix for prefix in split_prefix(mention.name)[:1] if prefix},
            "after": _species_in(after[1]) if after else set(),
            "sentence": of_sentence[bisect_right(breaks, span.start)],
            "title": of_sentence[0],
            "abstract": {species for _, species in named},
        }
        cues = {scope: _cue(species, taxon) for scope, species in scopes.items() if species}
        for scope, cue in cues.items():
            yield "hasSpeciesCue", (x, f"{cue} {scope}")
        if near := cues.get("modifier") or cues.get("after") or cues.get("prefix"):
            cues_of_name[mention.name].append((x, near))
            if near == "other":
                yield "isForeign", (x,)
    for x, mention in enumerate(passage.mentions):
        seen = sorted(cue for each in (mention.name, *passage.aliases[mention.name]) for cue in cues_of_name[each])
        if kinds := {cue for _, cue in seen}:
            yield "hasSpeciesElsewhere", (x, kinds.pop() if len(kinds) == 1 else "both")
        if earlier := [cue for y, cue in seen if y <= x]:
            yield "hadSpeciesLast", (x, earlier[-1])
    for name in passage.name_counts:
        if not name.isupper() and name.upper() in passage.name_counts:
            yield "hasUpperCaseTwin", (name,)


def _species_in(text: str) -> set[str]:
    return {TAXON_OF_WORD[word] for word in spelling.WORD.findall(text.lower()) if word in TAXON_OF_WORD}


def _modifiers(before: str) -> set[str]:
    """The species in the noun phrase that ends here, and any that are listed with them: `human and mouse`."""
    found: set[str] = set()
    for distance, word in enumerate(reversed(_NEIGHBOUR.findall(before))):
        if word.lower() in TAXON_OF_WORD:
            found.add(TAXON_OF_WORD[word.lower()])
        elif found and word in ("and", "or", ",", "/", "the"):
            continue
        elif found or distance >= MODIFIERS or word in ".,;:" or word_class(word) in FUNCTION_CLASSES:
            break
    return found


def _cue(species: set[str], taxon: str) -> str:
    return "other" if taxon not in species else "own" if len(species) == 1 else "both"


def _recognizer_facts(passage: Passage) -> Iterator[Fact]:
    beliefs, families = defaultdict(list), defaultdict(list)
    for x, mention in enumerate(passage.mentions):
        if mention.span.gene is not None:
            yield "isRecognized", (x, _scaled_odds(mention.span.gene))
            yield "isFamily", (x, mention.span.family)
            beliefs[mention.name].append(mention.span.gene)
            families[mention.name].append(mention.span.family)
    for name, own in beliefs.items():
        yield "isRecognizedOnAverage", (name, fmean(own))
        yield "isRecognizedAtBest", (name, max(own))
        yield "isFamilyOnAverage", (name, fmean(families[name]))
        if of_aliases := [belief for alias in passage.aliases[name] for belief in beliefs.get(alias, ())]:
            yield "hasRecognizedAlias", (name, fmean(of_aliases) - 0.5)


def _scaled_odds(probability: float) -> float:
    """Log odds, from -1 to 1."""
    probability = min(max(probability, 1 - SUREST), SUREST)
    return math.log(probability / (1 - probability)) / math.log(SUREST / (1 - SUREST))
