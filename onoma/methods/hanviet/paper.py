"""The method of Tran and Dinh (2014, section 3): SVBUT, then PVBUT, then the plain reading as for a name.

The paper lists all combinations before it filters them. Here one is dropped as soon as no Vietnamese word begins
with it, which gives the same words in the same order.
"""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import ClassVar

from onoma.methods.hanviet.answers import NAME, Answer, Answers
from onoma.methods.hanviet.lexicons import Lexicons, grouped, pairs
from onoma.methods.hanviet.spelling import fold_vietnamese, spell_syllable

SVBUT, PVBUT = "svbut", "pvbut"
STAGES = (SVBUT, PVBUT, NAME)

Senses = Mapping[str, list[str]]  # of each character, folded


@dataclass(frozen=True)
class PaperMethod:
    LONGEST_WORD: ClassVar[int] = sys.maxsize  # the paper never segments a word

    lexicons: Lexicons
    precision: dict[str, float]  # of each stage, which stands for the probability that the paper lacks

    def lists(self, word: str) -> bool:
        """The paper's dictionary only decides between candidates."""
        return False

    def translate(self, words: list[str], top: int) -> Answers:
        return [self._translate(word)[:top] for word in words]

    def read_names(self, names: list[str]) -> Answers:
        """A name is read as SVBUT would, but never given a native meaning."""
        return [[self._translate(name, (SVBUT,))[0]._replace(stage=NAME)] for name in names]

    def _translate(self, word: str, stages: tuple[str, ...] = (SVBUT, PVBUT)) -> list[Answer]:
        for stage in stages:
            if found := list(dict.fromkeys(self._candidates(word, stage))):
                # Step 3: a word whose Chinese is this very word, and failing that the first.
                found.sort(key=lambda vi: (word, vi) not in self._reverse)
                return [
                    Answer(self._words[vi], stage, self.precision[stage] / rank) for rank, vi in enumerate(found, 1)
                ]
        reading = " ".join(self._first_readings[character] for character in word)
        return [Answer(reading, NAME, self.precision[NAME])]

    def _candidates(self, word: str, stage: str) -> Iterator[str]:
        if len(word) <= self._most_syllables:
            yield from self._combine(word, self._readings if stage == SVBUT else self._meanings, reorder=False)
            if stage == PVBUT:
                yield from self._combine(word, self._meanings, reorder=True)

    def _combine(self, word: str, senses: Senses, reorder: bool) -> list[str]:
        """Steps 1 and 2. A state is the phrase so far, and the characters that are left."""
        states = {("", word): None}
        for _ in word:
            states = {
                (longer, left[:at] + left[at + 1 :]): None
                for phrase, left in states
                for at in range(len(left) if reorder else 1)
                for sense in senses.get(left[at], ())
                if (longer := f"{phrase}{sense} ") in self._beginnings
            }
        return [phrase[:-1] for phrase, _ in states if phrase[:-1] in self._words]

    @cached_property
    def _readings(self) -> Senses:
        return _folded(grouped(self.lexicons.readings))

    @cached_property
    def _meanings(self) -> Senses:
        return _folded(grouped(self.lexicons.meanings))

    @cached_property
    def _first_readings(self) -> dict[str, str]:
        return {character: _spelled(readings[0]) for character, readings in grouped(self.lexicons.readings).items()}

    @cached_property
    def _words(self) -> dict[str, str]:
        return {fold_vietnamese(word): _spelled(word) for word in self.lexicons.words["vi"].to_pylist()}

    @cached_property
    def _beginnings(self) -> set[str]:
        return {part for word in self._words for part in accumulate(f"{syllable} " for syllable in word.split())}

    @cached_property
    def _most_syllables(self) -> int:
        return max((word.count(" ") + 1 for word in self._words), default=0)

    @cached_property
    def _reverse(self) -> set[tuple[str, str]]:
        return {(zh, fold_vietnamese(vi)) for zh, vi in pairs(self.lexicons.dictionary)}


def _folded(senses: Senses) -> Senses:
    return {character: [fold_vietnamese(sense) for sense in own] for character, own in senses.items()}


def _spelled(phrase: str) -> str:
    return " ".join(map(spell_syllable, phrase.split()))
