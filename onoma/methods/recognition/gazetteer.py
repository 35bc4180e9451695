"""The user's own names, which are entities wherever they stand whole."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.feature_keys import KeyIndex, joined, slice_keys
from onoma.methods.common.span_lattice import Integers, Spans, keep_disjoint, label_tokens
from onoma.methods.recognition.characters import CHINESE, ENGLISH, Class, Mask, count_within
from onoma.methods.recognition.findings import Findings
from onoma.methods.recognition.lexicon import COMMON_SENSE, lexicon
from onoma.methods.recognition.phrases import Phrases
from onoma.methods.recognition.tokens import Tokens
from onoma.schemas.model_parts import Parts

SCHEMA = pa.schema({"name": pa.string(), "type": pa.string()})
LISTED_PROBABILITY = 0.95  # of a listed name that the model itself does not see
SURE = 0.5  # an entity this likely is kept in place of a listed name inside it
LEAST_GUESS = 0.1  # the score from which the model may give a listed name its type
UNTYPED = "MISC"  # of a name that neither the list nor the model gives a type


@dataclass(frozen=True)
class Gazetteer:
    KIND: ClassVar[str] = "gazetteer"

    names: pa.Table

    @classmethod
    def of(cls, *tables: pa.Table) -> Self:
        """From tables with `name` and perhaps `type`. Of rows with one name, the first counts."""
        names = pa.concat_tables([SCHEMA.empty_table(), *tables], promote_options="permissive")
        types = pc.utf8_trim_whitespace(names["type"])
        return cls(pa.table([names["name"], pc.if_else(pc.equal(types, ""), None, types)], schema=SCHEMA))

    @cached_property
    def types(self) -> tuple[str, ...]:
        return tuple(sorted(pc.unique(self.names["type"].fill_null(UNTYPED)).to_pylist()))

    @cached_property
    def _chinese(self) -> Phrases:
        return Phrases.of(self.names["name"], np.arange(len(self.names)), CHINESE)

    @cached_property
    def _english(self) -> Phrases:
        return Phrases.of(self.names["name"], np.arange(len(self.names)), ENGLISH)

    def added_to(self, found: Findings, tokens: Tokens, words: Integers, language: str, types: list[str]) -> Findings:
        """The listed names replace whatever overlaps them. `types` has the finder's, then this list's."""
        listed = self._occurrences(tokens, words, language)
        listed = listed.take(~_inside_a_sure_one(listed, found, len(tokens)))
        listed = listed.take(keep_disjoint(listed.start, listed.stop, (listed.stop - listed.start).astype(np.float64)))
        given = pc.index_in(self.names["type"].take(listed.type), pa.array(types, pa.string())).fill_null(-1)
        fallback = types.index(UNTYPED) if UNTYPED in types else 0
        guessed = _likeliest_types(found, len(tokens), fallback)[listed.start]
        listed = listed._replace(type=np.where(np.asarray(given) < 0, guessed, given))
        seen = np.append(found.score, 0)[KeyIndex(joined(found.start, found.stop, found.type)).find(joined(*listed))]
        free = count_within(label_tokens(listed, len(tokens)) > 0, found.start, found.stop) == 0
        return found.take(free).followed_by(Findings.plain(listed, 1 - (1 - LISTED_PROBABILITY) * (1 - seen)))

    def _occurrences(self, tokens: Tokens, words: Integers, language: str) -> Spans:
        """With rows of the list as types. "Apple" is not found in "an apple", nor 华为 in 才华为人."""
        if language == CHINESE:
            listed, may_part = self._chinese.find(tokens), tokens.may_part & ~_inside_common_words(tokens, words)
            return listed.take(may_part[listed.start] & may_part[listed.stop])
        listed = self._english.find(tokens)
        names = self.names["name"].take(listed.type)
        lower = (
            count_within(tokens.classes == Class.UPPER, tokens.bounds[listed.start], tokens.bounds[listed.stop]) == 0
        )
        return listed.take(
            ~lower | (listed.stop - listed.start > 1) | np.asarray(pc.equal(pc.utf8_lower(names), names))
        )

    def to_parts(self) -> Parts:
        return {"names": self.names}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(parts["names"].cast(SCHEMA))


def _inside_common_words(tokens: Tokens, words: Integers) -> Mask:
    """For each place between characters, whether it lies within a word that the dictionary has as a common one."""
    entries = lexicon().index.find(slice_keys(tokens.codes, words[:-1], words[1:]))
    inside = np.append(np.repeat(lexicon().senses[entries] & COMMON_SENSE > 0, np.diff(words)), False)
    inside[words] = False
    return inside


def _inside_a_sure_one(listed: Spans, found: Findings, size: int) -> Mask:
    sure = found.take(found.score > SURE)
    reach = np.zeros(size + 1, np.int64)  # how far the sure entities that start before each token go
    np.maximum.at(reach, sure.start + 1, sure.stop)
    earlier = np.maximum.accumulate(reach)
    return np.asarray((earlier[listed.start] >= listed.stop) | (reach[listed.start + 1] > listed.stop))


def _likeliest_types(found: Findings, size: int, fallback: int) -> Integers:
    """For each token, the type of the likeliest entity that starts there."""
    found = found.take(found.score >= LEAST_GUESS)
    ranked = found.take(np.argsort(-found.score, kind="stable"))
    starts, firsts = np.unique(ranked.start, return_index=True)
    types = np.full(size, fallback)
    types[starts] = ranked.type[firsts]
    return types
