"""The syllable-to-character table of stage 2, with how likely each reading of a character is."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.chinese_dictionaries import cedict, jieba_dictionary
from onoma.methods.common.chinese_folding import is_han, simplify
from onoma.methods.common.folding import code_points
from onoma.methods.spoken.codes import CODES
from onoma.methods.spoken.lattice import IMPOSSIBLE, Floats
from onoma.methods.spoken.syllables import SYLLABLE_IDS, SYLLABLES
from onoma.schemas.errors import import_extra
from onoma.schemas.model_parts import Parts

RARE_READING = 0.01  # the weight of a reading that no word of the dictionary has
ORDINARY_READING = 0.3  # the most for a further reading that no name has
_NASALS = {"n": "en", "ng": "en", "m": "mu"}  # the hummed readings of 嗯 and 呣


@dataclass(frozen=True)
class Readings:
    """A row for each reading of each character, in order of code."""

    KIND: ClassVar[str] = "spoken-readings"

    codes: NDArray[np.uint16]
    syllables: NDArray[np.int16]
    scores: Floats  # the log of its weight; a character's usual reading has 0
    shares: Floats  # by code, of the characters in Simplified text; 0 for one that folds to another

    @classmethod
    def installed(cls) -> Self:
        """pypinyin's readings, weighted by their use in CC-CEDICT's names and, less, in its other words."""
        listed = import_extra("pypinyin.pinyin_dict", "chinese").pinyin_dict
        weights: dict[tuple[int, str], float] = {}
        for code, marked in listed.items():
            for rank, reading in enumerate(marked.split(",")):
                weights.setdefault((code, _plain(reading)), RARE_READING if rank else 1.0)
        for counts, trust in zip(_dictionary_counts(), (ORDINARY_READING, 1.0), strict=True):
            most: Counter[int] = Counter()
            for (code, _), count in counts.items():
                most[code] = max(most[code], count)
            for key, count in counts.items():
                weights[key] = max(weights.get(key, 0), trust * (count / most[key[0]]) ** 0.5)
        rows = sorted(
            (code, SYLLABLE_IDS[reading], weight)
            for (code, reading), weight in weights.items()
            if reading in SYLLABLE_IDS and code in listed and code < CODES
        )
        codes, syllables, shares = zip(*rows, strict=True)
        scores = np.log(shares, dtype=np.float32)
        return cls(np.array(codes, np.uint16), np.array(syllables, np.int16), scores, _character_shares())

    def to_parts(self) -> Parts:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(**parts)

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """By code, where its rows start."""
        return np.searchsorted(self.codes, np.arange(CODES + 1))

    def of(self, character: str) -> Floats | None:
        """The scores of an arc that is this character's sound, if it has one."""
        if ord(character) >= CODES:
            return None
        own = slice(*self.offsets[ord(character) : ord(character) + 2])
        scores = np.full(len(SYLLABLES), IMPOSSIBLE, np.float32)
        scores[self.syllables[own]] = self.scores[own]
        return scores if own.start < own.stop else None


def without_tone_marks(pinyin: str) -> str:
    """In lower case, with v for ü however it is typed."""
    letters = re.sub("[\u0300\u0301\u0302\u0304\u0306\u030c]", "", unicodedata.normalize("NFKD", pinyin).lower())
    return re.sub("u[:\u0308]|v\u0308", "v", letters).replace("ɑ", "a").replace("ɡ", "g")


@cache
def _plain(reading: str) -> str:
    plain = without_tone_marks(reading).rstrip("12345")
    return _NASALS.get(plain, plain)


def _dictionary_counts() -> tuple[Counter[tuple[int, str]], Counter[tuple[int, str]]]:
    """How often each character has each reading, in ordinary words and in names."""
    entries = cedict()
    words: Counter[tuple[str, str]] = Counter()
    names: Counter[tuple[str, str]] = Counter()
    for word, pinyin in zip(entries["simplified"].to_pylist(), entries["pinyin"].to_pylist(), strict=True):
        if len(readings := pinyin.split()) == len(word) > 1:
            (names if pinyin[0].isupper() else words).update(zip(word, readings, strict=True))
    plain: tuple[Counter[tuple[int, str]], Counter[tuple[int, str]]] = Counter(), Counter()
    for counted, total in zip((words, names), plain, strict=True):
        for (character, reading), count in counted.items():
            total[ord(character), _plain(reading)] += count
    return plain


def _character_shares() -> Floats:
    words = jieba_dictionary()
    offsets, codes = code_points(words["word"])
    weights = np.repeat(words["count"].to_numpy(), np.diff(offsets))
    counts = np.bincount(codes, weights * is_han(codes), CODES)[:CODES]
    counts[[code for code in np.flatnonzero(counts) if simplify(chr(code)) != chr(code)]] = 0
    return np.asarray(counts / counts.sum(), np.float32)
