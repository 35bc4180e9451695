"""The mentions of one abstract, the other names that it gives them, and the candidates that they share."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from onoma.methods.genes import spelling
from onoma.methods.genes.abbreviations import Abbreviation
from onoma.methods.genes.candidates import Candidate, CandidateFinder, Match
from onoma.methods.genes.recognizer import Span
from onoma.methods.genes.species import split_prefix

CANDIDATES_LENT = 3
LEAST_SHARED_WORDS = 0.4
CREDIBLE = 0.3
"""A span that the recognizer believes in less than this lends nothing to others."""

_ALIAS_GAP = re.compile(
    r"(?: (?:gene|protein))?(?: ?[(\[]|/|,? ?[(\[]?(?:also |formerly |previously )?"
    r"(?:known as|called|termed|named|designated(?: as)?|referred to as|former(?:ly)?|alias) )"
)
_LISTED_GAP = re.compile(r"[,;] |,? or ")


@dataclass(frozen=True, slots=True)
class Mention:
    """One gene's name. The members of a list such as `ERK1/2` are mentions with the same span."""

    span: Span
    name: str

    @property
    def is_credible(self) -> bool:
        return self.span.gene is None or self.span.gene >= CREDIBLE


@dataclass(frozen=True)
class Passage:
    """An abstract, or a stretch of a longer text."""

    text: str
    start: int
    end: int
    mentions: Sequence[Mention]
    abbreviations: Mapping[str, Abbreviation]
    finder: CandidateFinder

    @cached_property
    def name_counts(self) -> Counter[str]:
        return Counter(mention.name for mention in self.mentions)

    @cached_property
    def credible_names(self) -> list[str]:
        return list(dict.fromkeys(mention.name for mention in self.mentions if mention.is_credible))

    def between(self, x: int) -> str:
        """The text from mention x to the next."""
        return self.text[self.mentions[x].span.end : self.mentions[x + 1].span.start]

    def long_form(self, name: str) -> str | None:
        forms = (name, split_prefix(name)[1], name.removesuffix("s"), f"{name}s", f"h{name}")
        return next((self.abbreviations[form].long for form in forms if form in self.abbreviations), None)

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        """For each name, what else the text calls the same thing."""
        pairs = [(name, long) for name in self.name_counts if (long := self.long_form(name))]
        pairs += [(name, expanded) for name in self.name_counts for expanded in self._expansions(name)]
        head = None
        for x, (mention, following) in enumerate(pairwise(self.mentions)):
            gap = self.between(x)
            if _ALIAS_GAP.fullmatch(gap):
                head = None if gap == "/" else mention
                pairs.append((mention.name, following.name))
            elif head and _LISTED_GAP.fullmatch(gap):
                pairs.append((head.name, following.name))
            else:
                head = None
        aliases: dict[str, list[str]] = defaultdict(list)
        for name, alias in dict.fromkeys([*pairs, *(pair[::-1] for pair in pairs)]):
            if name != alias:
                aliases[name].append(alias)
        return aliases

    def _expansions(self, name: str) -> Iterator[str]:
        """`LH beta` is `luteinizing hormone beta` where the text defines LH."""
        for word in re.finditer(r"[A-Z]{2,}|[^\s()]+", name):
            if word[0] != name and word[0] in self.abbreviations and f"({word[0]})" not in name:
                yield f"{name[: word.start()]}{self.abbreviations[word[0]].long} {name[word.end() :]}".rstrip()

    @cached_property
    def candidates(self) -> dict[str, dict[int, Candidate]]:
        """For each name, its own candidates, those of its aliases, and those of other mentions that fit it."""
        find = self.finder.find
        lent = {each.gene: each for name in self.credible_names for each in find(name)[:CANDIDATES_LENT]}
        candidates = {}
        for name in self.name_counts:
            own = {each.gene: each for each in find(name)}
            shared = [each for alias in self.aliases[name] for each in find(alias)[:CANDIDATES_LENT]]
            shared += self._fitting(name, lent.values())
            for each in shared:
                if each.gene not in own:
                    similarity = self.finder.similarity(name, each.name)
                    own[each.gene] = replace(each, match=Match.SHARED, similarity=similarity)
            candidates[name] = own
        return candidates

    def _fitting(self, name: str, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Those whose genes' names hold enough of this name's words."""
        finder = self.finder
        words = [piece for piece in spelling.content_pieces(name) if not spelling.is_specifier(piece)]
        return [each for each in candidates if finder.share(words, finder.words_of(each.gene)) >= LEAST_SHARED_WORDS]
