"""The model of phase 1 (section 3.1): each character's likelihood in each role, the suffixes, and the thresholds."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import NAME_DOT, Codes, is_han, to_codes
from onoma.methods.common.feature_keys import SEED, KeyIndex, extended, text_keys
from onoma.methods.common.folding import code_points
from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.span_lattice import Floats
from onoma.methods.recognition import lexicon as lex
from onoma.methods.recognition.characters import CHINESE
from onoma.methods.recognition.phrases import Phrases
from onoma.methods.recognition.three_phase import generation as roles
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.three_phase.candidates import (
    GENUINE_KINDS,
    ORGANISATION,
    PERSON,
    PLACE,
    TRANSLITERATION,
)
from onoma.methods.recognition.three_phase.generation import COMPOUND, LONGEST_SUFFIX, Evidence, generate_names
from onoma.methods.recognition.three_phase.text import (
    KNOWN_ORGANISATION,
    KNOWN_PERSON,
    KNOWN_PLACE,
    WORD,
    Text,
    read_text,
    word_kinds,
    words_where,
)
from onoma.methods.recognition.tokens import tokenize
from onoma.schemas.model_parts import Parts

LEAST_FREQUENCY = 0.1  # freq* of a character that was seen once
COMPOUND_LIKELIHOOD = 0.8
QUALIFYING_CONF, ONE_CHARACTER_CONF, TYPING_CONF = 2.0, 0.5, 10.0
LEAST_NAMES_WITH_SUFFIX = 4  # a word inside this many organisation names is a qualifying suffix
THRESHOLD_SAMPLE = 8000  # names of each kind, and words
EXCLUDING_WEIGHT = 300  # against recall: running text has hundreds of strings that are no name for each that is one
LOWEST_THRESHOLD = 0.01
KNOWN_KINDS = {"PER": KNOWN_PERSON, "LOC": KNOWN_PLACE, "ORG": KNOWN_ORGANISATION}
HAN_NAME = re.compile(f"[\u3400-\u9fff{NAME_DOT}]{{2,20}}")


@dataclass(frozen=True)
class Statistics:
    characters: Codes
    """Sorted. `frequency` has a row of freq* for each, with a column for each role."""
    frequency: NDArray[np.float32]
    suffixes: Mapping[str, list[float]]
    thresholds: Floats
    known: Phrases
    """Names that join the lexicon, each with its kind of word."""

    @classmethod
    def fit(cls, names: Mapping[str, Iterable[str]], known: Mapping[str, str]) -> Self:
        """Learn from folded names by type (PER, LOC, ORG) and from the lexicon's. `known` maps names to types."""
        by_kind = _names_by_kind(names)
        suffixes = _suffixes(by_kind[ORGANISATION])
        counts = _count_roles(by_kind, suffixes)
        characters = sorted(set().union(*counts))
        table = np.array([[count[character] for count in counts] for character in characters])
        kinds = np.array([KNOWN_KINDS[label] for label in known.values()], np.int64)
        phrases = Phrases.of(pa.array(list(known), pa.string()), kinds, CHINESE)
        fitted = cls(to_codes("".join(characters)), scaled_frequency(table), suffixes, np.ones(GENUINE_KINDS), phrases)
        words = [word for word in words_where(word_kinds() == WORD).to_pylist() if len(word) > 1]
        of_words = fitted._whole_likelihoods(words)
        thresholds = [
            best_threshold(fitted._whole_likelihoods(by_kind[k])[k], of_words[k]) for k in range(GENUINE_KINDS)
        ]
        return replace(fitted, thresholds=np.array(thresholds))

    def evidence(self, text: Text) -> Evidence:
        """L(role | c) is the larger of freq* and the inverse lexicon count; 0 for an unseen surname or sound."""
        rows = np.minimum(np.searchsorted(self.characters, text.codes), len(self.characters) - 1)
        frequency = self.frequency[rows] * (self.characters[rows] == text.codes)[:, None]
        entries = _entry_counts()
        inverse = text.han / (entries[np.minimum(text.codes, len(entries) - 1)] + np.float32(1))
        likelihood = np.zeros((len(rows), COMPOUND + 1), np.float32)
        likelihood[:, :COMPOUND] = np.maximum(frequency, inverse[:, None])
        for role in (roles.SURNAME, roles.FOREIGN):
            likelihood[:, role] *= frequency[:, role] > 0
        suffix = np.zeros((len(rows), LONGEST_SUFFIX + 1, 3), np.float32)
        keys, (index, conf) = np.full(len(rows), SEED), self._suffix_table
        for length in range(1, LONGEST_SUFFIX + 1):
            keys = extended(keys, np.roll(text.codes, 1 - length))
            suffix[:, length] = conf[np.where(text.room >= length, index.find(keys), -1)]
            if length == 2:
                likelihood[:, COMPOUND] = (
                    COMPOUND_LIKELIHOOD * (text.room >= 2) * (_compound_surnames().find(keys) >= 0)
                )
        return Evidence(likelihood, suffix, self.thresholds)

    @cached_property
    def _suffix_table(self) -> tuple[KeyIndex, NDArray[np.float32]]:
        keys = text_keys(pa.array(list(self.suffixes), pa.string()))
        return KeyIndex(keys), np.array([*self.suffixes.values(), [0, 0, 0]], np.float32)

    def _whole_likelihoods(self, strings: Sequence[str]) -> Floats:
        """By kind, the likelihood of each of a sample of strings as a whole."""
        offsets, codes = code_points(pa.array(sorted(strings)[:: len(strings) // THRESHOLD_SAMPLE + 1], pa.string()))
        tokens = tokenize(codes, offsets, CHINESE)
        text = read_text(tokens, lex.lexicon().match(tokens), self.known)
        found = generate_names(text, self.evidence(text)._replace(thresholds=np.full(GENUINE_KINDS, LOWEST_THRESHOLD)))
        found = found.take((found.origin == found.kind) & (found.length == text.document_length[found.start]))
        likelihoods = np.zeros((GENUINE_KINDS, len(offsets) - 1))
        np.maximum.at(likelihoods, (found.kind, text.document[found.start]), found.strength * LOWEST_THRESHOLD)
        return likelihoods

    def to_parts(self) -> Parts:
        return {
            "characters": self.characters,
            "frequency": self.frequency,
            "suffixes": dict(self.suffixes),
            "thresholds": self.thresholds,
            **nest("known", self.known.to_parts()),
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        known, thresholds = Phrases.from_parts(unnest("known", parts)), np.array(parts["thresholds"], np.float64)
        fitted = cls(parts["characters"], parts["frequency"], parts["suffixes"], thresholds, known)
        if fitted.frequency.shape != (len(fitted.characters), COMPOUND) or fitted.thresholds.shape != (GENUINE_KINDS,):
            raise ValueError("the character statistics do not fit together")
        return fitted


def scaled_frequency(counts: NDArray[np.int64]) -> NDArray[np.float32]:
    """freq*: the logarithm of each count, scaled within its column to between 0.1 and 1; 0 if unseen."""
    share = np.log(np.maximum(counts, 1)) / np.log(np.maximum(counts.max(axis=0), 2))
    return np.where(counts > 0, LEAST_FREQUENCY + (1 - LEAST_FREQUENCY) * share, 0).astype(np.float32)


def best_threshold(of_names: Floats, of_words: Floats) -> float:
    """The threshold with the best F-measure of the names' recall and the lexicon words' excluding rate."""
    names = np.sort(of_names[of_names > 0])
    recall = 1 - np.searchsorted(names, names) / len(names)
    excluding = np.searchsorted(np.sort(of_words), names) / len(of_words)
    return float(names[np.argmax(recall * excluding / (EXCLUDING_WEIGHT * recall + excluding))])


@cache
def _entry_counts() -> NDArray[np.float32]:
    """By code point, how often it occurs in the lexicon's common words. The last stands for all higher ones."""
    _, codes = code_points(words_where(word_kinds() == WORD))
    return np.append(np.bincount(codes[is_han(codes)]), 0).astype(np.float32)


@cache
def _compound_surnames() -> KeyIndex:
    return KeyIndex(text_keys(pa.array(word_lists.COMPOUND_SURNAMES.split())))


def _names_by_kind(names: Mapping[str, Iterable[str]]) -> list[list[str]]:
    def gathered(label: str, in_lexicon: NDArray[np.bool_]) -> list[str]:
        return sorted(filter(HAN_NAME.fullmatch, {*names.get(label, ()), *words_where(in_lexicon).to_pylist()}))

    kinds = word_kinds()
    persons = gathered("PER", kinds == KNOWN_PERSON)
    return [
        *_part_persons(persons),
        gathered("LOC", kinds == KNOWN_PLACE),
        gathered("ORG", kinds == KNOWN_ORGANISATION),
    ]


def _surname_length(name: str) -> int:
    return 2 if name[:2] in word_lists.COMPOUND_SURNAMES.split() else 1


def _part_persons(persons: list[str]) -> tuple[list[str], list[str]]:
    """Chinese and transliterated names. No corpus tells them apart, so their shape and their characters do."""
    surnames = set(words_where(lex.lexicon().senses & lex.SURNAME_SENSE > 0).to_pylist())
    shaped = {name for name in persons if name[: (n := _surname_length(name))] in surnames and n < len(name) <= n + 2}
    native, foreign = Counter("".join(shaped)), Counter("".join(name for name in persons if name not in shaped))
    balance = foreign.total() / native.total()
    odds = {c: np.log((foreign[c] + 1) / (native[c] + 1) / balance) for c in native | foreign}
    sounds_foreign = {name: sum(odds[c] for c in name) > 0 for name in persons}
    chinese = [name for name in persons if name in shaped and not sounds_foreign[name]]
    return chinese, [name for name in persons if sounds_foreign[name] and min(odds[c] for c in name) > -1]


def _suffixes(bodies: list[str]) -> dict[str, list[float]]:
    """The listed suffixes, and as further qualifying ones the words that stand before a suffix in many names."""
    typing = word_lists.ORGANISATION_SUFFIXES.split()
    pattern = re.compile(f"^.{{2,}}?(..)(?:{'|'.join(typing)})$")
    inner = Counter(match[1] for name in bodies if (match := pattern.match(name)))
    common = set(words_where(word_kinds() == WORD).to_pylist())
    learnt = [word for word, count in inner.items() if count >= LEAST_NAMES_WITH_SUFFIX and word in common]
    suffixes = {word: [QUALIFYING_CONF, 0.0, 0.0] for word in (*word_lists.QUALIFYING_SUFFIXES.split(), *learnt)}
    for sort, words in ((roles.PLACE_TYPING, word_lists.PLACE_SUFFIXES.split()), (roles.BODY_TYPING, typing)):
        for word in words:
            suffixes.setdefault(word, [0.0, 0.0, 0.0])[sort] = ONE_CHARACTER_CONF if len(word) == 1 else TYPING_CONF
    return suffixes


def _genuine_part(name: str, suffixes: Mapping[str, list[float]]) -> str:
    """The name without its suffixes; empty unless two or three characters remain."""
    for size in range(min(LONGEST_SUFFIX, len(name) - 2), 0, -1):
        if name[-size:] in suffixes:
            return _genuine_part(name[:-size], suffixes)
    return name if len(name) <= 3 else ""


def _count_roles(by_kind: list[list[str]], suffixes: Mapping[str, list[float]]) -> list[Counter[str]]:
    counts: list[Counter[str]] = [Counter() for _ in range(COMPOUND)]
    for name in by_kind[PERSON]:
        counts[roles.SURNAME].update(name[0] if _surname_length(name) == 1 else "")
        counts[roles.GIVEN].update(name[_surname_length(name) :])
    counts[roles.FOREIGN].update("".join(by_kind[TRANSLITERATION]).replace(NAME_DOT, ""))
    for name in {_genuine_part(name, suffixes) for name in by_kind[PLACE]}:
        counts[roles.PLACE_LEAD].update(name[:1])
        counts[roles.PLACE_FOLLOW].update(name[1:])
    for name in {_genuine_part(name, suffixes) for name in by_kind[ORGANISATION]}:
        counts[roles.BODY_LEAD].update(name[:-1])
        counts[roles.BODY_FOLLOW].update(name[-1:])
    return counts
