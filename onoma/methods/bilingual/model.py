"""The bilingual name model: how a name in Latin letters is written in one other script, here called native.

All weights are natural logarithms of Bayes factors: ln P(native | Latin) - ln P(native).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Alphabet
from onoma.methods.bilingual.conventions import Conventions, conventions_of
from onoma.methods.bilingual.letters import Letters, Texts
from onoma.methods.bilingual.lexicon import STEM, Lexicon
from onoma.methods.bilingual.links import (
    ADDED,
    DROPPED,
    HOWS,
    LEAST_WEIGHT,
    MOST_CHARACTERS,
    MOST_WORDS,
    NO_CUT,
    UNSOUNDED,
    Costs,
    Latins,
    Links,
    Natives,
    sound_pairs,
    workspace,
)
from onoma.methods.bilingual.name_types import NameTypes, latin_clues, native_clues
from onoma.methods.bilingual.parts import Pairs, link_pairs
from onoma.methods.bilingual.sounds import Sounds, estimate_sounds
from onoma.methods.common.feature_keys import text_keys
from onoma.methods.common.ragged import Indices, owners
from onoma.methods.common.threads import map_ranges
from onoma.schemas.model_parts import Parts

SOUNDS_ALIKE = -5.0  # of names that are known to correspond; one character that does not fit costs more
OWN_PART = -1.5
CUT_AT_AFFIX = -0.3
SHORTEST_STEM = 2  # letters that must remain beside an affix
SMALLEST_SLICE = 500  # pairs that are worth a thread


@dataclass(frozen=True)
class NativeNames:
    letters: Letters
    arrays: Natives


@dataclass(frozen=True)
class LatinNames:
    letters: Letters
    arrays: Latins


@dataclass(frozen=True)
class Comparison:
    """The best reading of each of some pairs."""

    weights: NDArray[np.float64]
    kinds: Indices  # each pair's place in the model's types; one past the last for none
    parts: Links

    def unexplained(self, *hows: int) -> Indices:
        """How many parts of each pair only one side has, beside those that often stand alone, such as "of"."""
        own = np.isin(self.parts["how"], hows) & (self.parts["weight"] < OWN_PART)
        return np.bincount(self.parts["pair"][own], minlength=len(self.kinds))


@dataclass(frozen=True)
class BilingualModel:
    """`split` and `links` take texts. For a name in many pairs, call `natives` or `latins` once."""

    KIND: ClassVar[str] = "bilingual names"

    script: str
    alphabet: Alphabet
    spellings: pa.Table
    lexicon: Lexicon
    types: NameTypes

    def to_parts(self) -> Parts:
        own = {"characters": self.alphabet.characters, "bigrams": self.alphabet.bigrams, "spellings": self.spellings}
        return {"script": self.script, **own, **self.lexicon.to_parts(), **self.types.to_parts()}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        alphabet = Alphabet(parts["characters"], parts["bigrams"])
        return cls(
            parts["script"], alphabet, parts["spellings"], Lexicon.from_parts(parts), NameTypes.from_parts(parts)
        )

    @property
    def conventions(self) -> Conventions:
        return conventions_of(self.script)

    @cached_property
    def sounds(self) -> Sounds:
        return estimate_sounds(self.spellings, self.alphabet, self.conventions.styles)

    def split(self, native: Texts, latin: Texts, types: Texts | None = None) -> pa.Table:
        """Each pair's parts for a reader: word by word where that can be, though Lake Ontario is listed whole."""
        natives, latins, rows = self.natives(native), self.latins(latin), np.arange(len(native))
        whole = self.compare(natives, latins, rows, rows, None if types is None else self.kinds_of(types))
        phrases = latins.arrays.phrases.copy()
        phrases[:, 1:STEM] = -1
        words = LatinNames(latins.letters, latins.arrays._replace(phrases=phrases))
        single = self.compare(natives, words, rows, rows, whole.kinds)
        will_do = single.unexplained(ADDED, DROPPED) <= whole.unexplained(ADDED, DROPPED)
        parts = np.concatenate(
            [single.parts[will_do[single.parts["pair"]]], whole.parts[~will_do[whole.parts["pair"]]]]
        )
        return self.describe(parts[np.argsort(parts["pair"], kind="stable")], natives, latins, rows, rows)

    def links(self, native: Texts, latin: Texts) -> pa.Table:
        """Every plausible link between characters of `native[i]` and words of `latin[i]`, as `describe` gives them."""
        natives, latins, rows = self.natives(native), self.latins(latin), np.arange(len(native))
        kinds = self.kinds_of(pa.nulls(len(rows), pa.string()))
        found = self.link(natives, latins, Pairs(rows, rows, kinds), best_only=False)
        return self.describe(found, natives, latins, rows, rows)

    def sound_weights(self, native: Texts, latin: Texts) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The weight and ln P(native | latin) of each pair as one word spelled by sound, whatever the tables say."""
        natives = Letters.native(native, self.script).clipped(MOST_WORDS, MOST_CHARACTERS)
        latins, background = Letters.latin(latin), self.alphabet.background(natives)
        characters, surprise = self.alphabet.ids(natives.codes), np.exp(-background).astype(np.float32)
        given = (self.sounds, natives.offsets, characters, surprise, latins.offsets, latins.latin_letters)
        weights = np.concatenate(
            map_ranges(lambda start, stop: sound_pairs(*given, start, stop, workspace()), len(natives), SMALLEST_SLICE)
        )
        return weights, weights + np.bincount(owners(natives.offsets), background, len(natives))

    def sound_alike(self, native: Texts, latin: Texts) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Whether each pair is a transliteration, and ln P(native | latin) if so.

        It is measured against characters drawn one by one, since the background knows 芝加哥 too well to be surprised.
        """
        (weights, chances), letters = self.sound_weights(native, latin), Letters.native(native, self.script)
        alone = np.log(self.alphabet.probabilities[self.alphabet.ids(letters.codes)])
        likeness = chances - np.bincount(owners(letters.offsets), alone, len(letters))
        return (likeness > SOUNDS_ALIKE) & (weights > UNSOUNDED + 1), chances

    def kinds_of(self, types: Texts) -> Indices:
        known = pc.index_in(types, pa.array(self.types.names, pa.string()))
        return np.array(pc.fill_null(known, len(self.types.names)), np.int64)

    def natives(self, names: Texts) -> NativeNames:
        letters = Letters.native(names, self.script).clipped(MOST_WORDS, MOST_CHARACTERS)
        arrays = Natives(
            letters.offsets,
            self.alphabet.ids(letters.codes),
            letters.latin_letters,
            letters.opens,
            self.alphabet.background(letters).astype(np.float32),
            _cuts(letters, self.conventions),
            self.lexicon.find_strings(letters),
            self.types.odds_of(native_clues(letters), len(letters)),
        )
        return NativeNames(letters, arrays)

    def latins(self, names: Texts) -> LatinNames:
        letters = Letters.latin(names).clipped(MOST_WORDS, 2 * MOST_CHARACTERS)
        prefixes = np.zeros(len(letters.bounds) - 1, np.int32)
        for prefix in self.conventions.latin_prefixes:
            prefixes[_words_with(letters, prefix, at_end=False)] = len(prefix)
        arrays = Latins(
            letters.word_offsets,
            letters.bounds,
            letters.latin_letters,
            prefixes,
            self.lexicon.find_phrases(letters),
            self.types.odds_of(latin_clues(letters), len(letters)),
        )
        return LatinNames(letters, arrays)

    def compare(
        self,
        natives: NativeNames,
        latins: LatinNames,
        native_rows: Indices,
        latin_rows: Indices,
        kinds: Indices | None = None,
    ) -> Comparison:
        """Without `kinds`, each pair is read as of its likeliest type, and types that disagree count against it."""
        agreement = np.zeros(len(native_rows))
        if kinds is None:
            kinds, agreement = self.types.agreement(natives.arrays.types[native_rows], latins.arrays.types[latin_rows])
        parts = self.link(natives, latins, Pairs(native_rows, latin_rows, kinds), best_only=True)
        return Comparison(np.bincount(parts["pair"], parts["weight"], len(kinds)) + agreement, kinds, parts)

    def link(
        self,
        natives: NativeNames,
        latins: LatinNames,
        pairs: Pairs,
        *,
        best_only: bool,
        least_sound: float = LEAST_WEIGHT,
    ) -> Links:
        rules = self.conventions
        costs = Costs(rules.join, rules.gap_opening, rules.gap_character, rules.reordering, least_sound)
        given = (self.sounds, self.lexicon.tables, costs, natives.arrays, latins.arrays)

        def link_some(start: int, stop: int) -> Links:
            some = Pairs(*(np.array(column[start:stop], np.int64) for column in pairs))
            found: Links = link_pairs(*given, some, workspace(), best_only)
            found["pair"] += start
            return found

        return np.concatenate(map_ranges(link_some, len(pairs.kinds), SMALLEST_SLICE))

    def describe(
        self, links: Links, natives: NativeNames, latins: LatinNames, native_rows: Indices, latin_rows: Indices
    ) -> pa.Table:
        """Columns: pair; native_start, native_end, latin_start, latin_end (code points of the texts as given, null on
        the side that lacks the part); how (one of `HOWS`); weight; log_probability, which is ln P(characters | words).
        """
        first = natives.letters.offsets[native_rows[links["pair"]]]
        starts, stops = first + links["start"], first + links["stop"]
        first_word = latins.letters.word_offsets[latin_rows[links["pair"]]]
        letters = (latins.letters.bounds[first_word + links[name]] for name in ("word", "word_stop"))
        background = np.concatenate([[0], np.cumsum(natives.arrays.background, dtype=np.float64)])
        columns = [
            np.ascontiguousarray(links["pair"]),
            *_as_given(natives.letters, starts, stops, missing=links["how"] == DROPPED),
            *_as_given(latins.letters, *letters, missing=links["how"] == ADDED),
            pa.DictionaryArray.from_arrays(links["how"].astype(np.int8), list(HOWS)),
            np.ascontiguousarray(links["weight"]),
            (links["weight"] + background[stops] - background[starts]).astype(np.float32),
        ]
        names = ["pair", "native_start", "native_end", "latin_start", "latin_end", "how", "weight", "log_probability"]
        return pa.table(columns, names=names)


def _as_given(letters: Letters, *bounds: Indices, missing: NDArray[np.bool_]) -> tuple[pa.Array, pa.Array]:
    places = np.append(letters.places, 0).astype(np.int32)
    return pa.array(places[bounds[0]], mask=missing), pa.array(places[bounds[1] - 1] + 1, mask=missing)


def _cuts(letters: Letters, conventions: Conventions) -> NDArray[np.float32]:
    cuts = np.full(len(letters.codes), NO_CUT if conventions.spaced else 0, np.float32)
    for prefix in conventions.prefixes:
        cuts[letters.bounds[_words_with(letters, prefix, at_end=False)] + len(prefix)] = CUT_AT_AFFIX
    for suffix in conventions.suffixes:
        cuts[letters.bounds[_words_with(letters, suffix, at_end=True) + 1] - len(suffix)] = CUT_AT_AFFIX
    cuts[letters.opens] = 0
    return cuts


def _words_with(letters: Letters, affix: str, *, at_end: bool) -> Indices:
    words = np.flatnonzero(np.diff(letters.bounds) >= len(affix) + SHORTEST_STEM)
    starts = letters.bounds[words + 1] - len(affix) if at_end else letters.bounds[words]
    return np.compress(letters.keys(starts, starts + len(affix)) == text_keys(pa.array([affix]))[0], words)
