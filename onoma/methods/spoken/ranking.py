"""The default method: a name's probability is that of its sound times that of the name.

The second is a smoothed count of the name in the corpus, which falls back on the name model. A name that the corpus
lacks may also be joined from parts that it has, as full names are.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from heapq import nlargest
from operator import itemgetter
from typing import Self

import numpy as np

from onoma.methods.spoken.beams import CharacterLattice, Strings, character_lattice
from onoma.methods.spoken.composing import compose
from onoma.methods.spoken.index import Suffixes
from onoma.methods.spoken.lattice import MAX_SYLLABLES, Lattice, Slips
from onoma.methods.spoken.name_model import Grams, name_scores
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.sound_search import search_sounds

DAMPING = 0.5  # the power of a count: a name that is asked for is rarer than one in running text
# A name that the corpus has once is one of about NAMES * characters ** NAMES_GROWTH (Heaps' law).
NAMES, NAMES_GROWTH, LEAST_CHARACTERS = 3.4, 0.7, 500
NEW_NAME = -1.0  # the log share of names that come from the name model
FURTHER_PART = -2.0  # the log probability that a name goes on with another
WHOLE_MARGIN, PART_MARGIN = 14.0, 7.0  # how much worse than the best a name, or a part of one, may sound
WIDTH = 30  # of the beams for parts
PARTS_KEPT, JOINED_KEPT = 8, 20

Scores = dict[str, float]


@dataclass
class Query:
    """A lattice, and what the shards of the corpus hold for it so far."""

    plain: CharacterLattice
    with_gaps: CharacterLattice  # only for whole names of the corpus: a made-up one would fill any gap
    beam: int
    top: int
    sounds: defaultdict[tuple[int, int], Scores] = field(default_factory=lambda: defaultdict(dict))  # by span
    counts: Counter[str] = field(default_factory=Counter)
    characters: int = 0  # of the corpus

    @classmethod
    def of(cls, lattice: Lattice, slips: Slips, readings: Readings, top: int) -> Self:
        confused = lattice.confused(slips)
        with_gaps = character_lattice(confused.with_gaps(slips), readings, WHOLE_MARGIN)
        return cls(character_lattice(confused, readings, PART_MARGIN), with_gaps, slips.beam, top)

    @property
    def starts(self) -> list[int]:
        """The nodes at which a part may start."""
        return [int(node) for node in np.flatnonzero(self.plain.entries[:-1] >= self.plain.least)]

    def search(self, suffixes: Suffixes) -> None:
        """Add a shard's patterns."""
        self.characters += len(suffixes.order)
        whole = search_sounds(self.with_gaps, suffixes, 0, self.beam, max(JOINED_KEPT, self.top), only_last=True)
        searches = [whole._replace(stops=np.full(len(whole.stops), self.plain.last))]
        searches += [search_sounds(self.plain, suffixes, start, WIDTH, PARTS_KEPT) for start in self.starts]
        for found in searches:
            self.add(found)
        self.counts.update(
            {text: count for found in searches for text, count in zip(found.texts, found.weights.tolist(), strict=True)}
        )

    def add(self, found: Strings) -> None:
        for text, stop, sound in zip(found.texts, found.stops.tolist(), found.sounds.tolist(), strict=True):
            own = self.sounds[found.start, stop]
            own[text] = max(sound, own.get(text, sound))


def rank(query: Query, grams: Grams) -> Scores:
    """The best names, each with its share of the probability of all that were weighed."""
    for start in query.starts:
        count = PARTS_KEPT if start else max(JOINED_KEPT, query.top)
        query.add(compose(query.plain, grams, start, max(WIDTH, 2 * count), count))
    priors = _priors(query, grams)
    reached: defaultdict[int, Scores] = defaultdict(dict)
    for start, stop in sorted(query.sounds):
        parts = {text: sound + priors[text] for text, sound in query.sounds[start, stop].items()}
        if start:
            _join(reached[start], parts, reached[stop])
        else:
            reached[stop] = parts
    names = reached[query.plain.last]
    total = np.logaddexp.reduce(list(names.values()))
    return {name: float(np.exp(score - total)) for name, score in nlargest(query.top, names.items(), itemgetter(1))}


def _priors(query: Query, grams: Grams) -> Scores:
    """A count below 1 is a doubt that the pattern is a name at all, and is not damped."""
    texts = list({text: None for sounds in query.sounds.values() for text in sounds})
    with np.errstate(divide="ignore"):
        logs = np.log(np.array([query.counts.get(text, 0) for text in texts], float))
    once = -np.log(NAMES * max(query.characters, LEAST_CHARACTERS) ** NAMES_GROWTH)
    priors = np.logaddexp(once + np.minimum(logs, DAMPING * logs), NEW_NAME + name_scores(grams, texts))
    return dict(zip(texts, priors.tolist(), strict=True))


def _join(beginnings: Scores, parts: Scores, joined: Scores) -> None:
    """The ways to make one name add up. The better a beginning, the more parts it is tried with."""
    best_parts = sorted(parts.items(), key=itemgetter(1), reverse=True)[:PARTS_KEPT]
    for place, (beginning, before) in enumerate(nlargest(JOINED_KEPT, beginnings.items(), itemgetter(1)), 1):
        for part, score in best_parts[: JOINED_KEPT // place]:
            name, total = beginning + part, before + score + FURTHER_PART
            if len(name) <= MAX_SYLLABLES:
                joined[name] = float(np.logaddexp(joined[name], total)) if name in joined else total
