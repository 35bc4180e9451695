"""The default method: look a word up, or else rank its candidates."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa

from onoma.methods.common.ragged import Indices, spread
from onoma.methods.common.threads import map_threads
from onoma.methods.hanviet.answers import NAME, Answer, Answers
from onoma.methods.hanviet.candidates import READING_BEAM, propose
from onoma.methods.hanviet.chinese import ChineseWords, chinese_words
from onoma.methods.hanviet.features import ORIGINS
from onoma.methods.hanviet.knowledge import Knowledge, Sources
from onoma.methods.hanviet.lexicons import Lexicons, grouped
from onoma.methods.hanviet.ranker import Ranker
from onoma.methods.hanviet.search import Beam, Found, Options, compose
from onoma.methods.hanviet.sequences import Sequences, Syllables

DICTIONARY = "dictionary"
WORDS_AT_ONCE = 1000
MEANINGS_BEAM = Beam(in_trie=12, free=1)


@dataclass(frozen=True)
class RankedMethod:
    LONGEST_WORD: ClassVar[int] = 6  # characters; a longer one is segmented

    dictionary: pa.Table
    syllables: Syllables
    meanings: Options
    chinese: ChineseWords
    knowledge: Knowledge
    ranker: Ranker

    @classmethod
    def of(cls, lexicons: Lexicons, ranker: Ranker) -> Self:
        chinese = chinese_words()
        sources = Sources.of(lexicons, chinese)
        knowledge = Knowledge.of(sources, chinese)
        return cls(lexicons.dictionary, sources.syllables, Options.of(sources.meanings), chinese, knowledge, ranker)

    def lists(self, word: str) -> bool:
        return word in self._listed

    def translate(self, words: list[str], top: int) -> Answers:
        """Of words that the dictionary lists, or else whose characters all have readings."""
        answers = {word: self._looked_up(word)[:top] for word in words}
        characters = [word for word in answers if len(word) == 1 and not answers[word]]
        answers.update(zip(characters, self._glossed(characters, top), strict=True))
        rest = [word for word in answers if not answers[word]]
        batches = [rest[start : start + WORDS_AT_ONCE] for start in range(0, len(rest), WORDS_AT_ONCE)]
        for batch, ranked in zip(batches, map_threads(lambda batch: self._ranked(batch, top), batches), strict=True):
            answers.update(zip(batch, ranked, strict=True))
        return [answers[word] for word in words]

    def read_names(self, names: list[str]) -> Answers:
        """A name is read, unless the dictionary has it with a capital: 高山 is Cao Sơn, whatever the word means."""
        found = compose(_encoded(names), self.knowledge.readings, self.knowledge.trie, READING_BEAM)
        read = self._best(len(names), found, np.full(len(found.words), NAME), top=1)
        listed = ([answer for answer in self._looked_up(name) if not answer.vi.islower()] for name in names)
        return [own[:1] or reading for own, reading in zip(listed, read, strict=True)]

    def _looked_up(self, word: str) -> list[Answer]:
        return [Answer(vi, DICTIONARY, 1.0) for vi in self._listed.get(word, ())]

    def _glossed(self, characters: list[str], top: int) -> Answers:
        """A lone character takes its meanings, since few readings are words by themselves (我 is tôi, not ngã)."""
        found = compose(_encoded(characters), self.meanings, self.knowledge.trie, MEANINGS_BEAM)
        return self._best(len(characters), found, np.full(len(found.words), "meaning"), top)

    def _ranked(self, words: list[str], top: int) -> Answers:
        candidates = propose(_encoded(words), self.knowledge, self.chinese)
        probabilities = self.ranker.probabilities(candidates.words, candidates.features)
        found = Found(candidates.words, candidates.phrases, np.log(probabilities))
        return self._best(len(words), found, np.take(ORIGINS, candidates.origins), top)

    def _best(self, count: int, found: Found, stages: np.ndarray, top: int) -> Answers:
        kept: Indices = np.lexsort((-found.scores, found.words))[spread(np.bincount(found.words))[1] < top]
        columns = (self.syllables.decode(found.phrases.take(kept)), stages[kept], np.exp(found.scores[kept]))
        answers: Answers = [[] for _ in range(count)]
        for word, *answer in zip(found.words[kept].tolist(), *(column.tolist() for column in columns), strict=True):
            answers[word].append(Answer(*answer))
        return answers

    @cached_property
    def _listed(self) -> dict[str, list[str]]:
        return grouped(self.dictionary)


def _encoded(words: list[str]) -> Sequences:
    return Sequences.of_characters(pa.array(words, pa.string()))
