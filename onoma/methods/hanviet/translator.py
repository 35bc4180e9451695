"""Translates whole inputs: cuts them into pieces that a method can take, and puts the answers together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import ClassVar, NamedTuple, Self

import pyarrow as pa

from onoma.methods.hanviet.answers import Answer
from onoma.methods.hanviet.array_parts import from_parts, to_parts
from onoma.methods.hanviet.lexicons import CHINESE_RUN, fold_words
from onoma.methods.hanviet.model import HanvietModel
from onoma.methods.hanviet.paper import PaperMethod
from onoma.methods.hanviet.ranked import RankedMethod
from onoma.methods.hanviet.segmentation import Segmenter
from onoma.methods.hanviet.spelling import capitalize
from onoma.schemas.model_parts import Parts

# What a piece is. A stretch is still to be segmented, and a title is a name that is made of ordinary words.
WORD, STRETCH, NAME, TITLE, UNREADABLE = range(5)
LONGEST_TITLE = 6  # characters of one that is translated as a whole


class Piece(NamedTuple):
    start: int
    zh: str  # folded
    kind: int

    @property
    def stop(self) -> int:
        return self.start + len(self.zh)


NameFinder = Callable[[list[str]], list[list[Piece]]]


class Translated(NamedTuple):
    piece: Piece
    answers: list[Answer]


@dataclass(frozen=True)
class Translator:
    """All that is derived from a model. It is saved only in the cache, so its parts may change with the code."""

    KIND: ClassVar[str] = "hanviet index"

    method: RankedMethod | PaperMethod
    segmenter: Segmenter
    readable: pa.Array  # the characters that have a reading

    @classmethod
    def of(cls, model: HanvietModel) -> Self:
        lexicons = model.lexicons
        method = RankedMethod.of(lexicons, model.ranker) if model.ranker else PaperMethod(lexicons, model.precision)
        return cls(method, Segmenter.of(lexicons.dictionary["zh"]), lexicons.readings["zh"].unique())

    def words(self, words: list[str], top: int) -> list[list[Translated]]:
        """Each run of Chinese characters is taken as one word, unless it is too long for the method."""
        return self._translate(self._segmented([self._cut_word(word) for word in fold_words(words)]), top)

    def texts(self, texts: list[str], find_names: NameFinder, top: int) -> list[list[Translated]]:
        """Each run of Chinese characters is cut into names and words."""
        runs = [list(self._cut(text, STRETCH)) for text in fold_words(texts)]
        stretches = list({run.zh: None for own in runs for run in own if run.kind == STRETCH})
        names = {
            run: [name for name in found if name.zh == run or not self.method.lists(run)]  # none cuts a listed term
            for run, found in zip(stretches, find_names(stretches), strict=True)
        }
        pieces = [[piece for run in own for piece in _around_names(run, names.get(run.zh, ()))] for own in runs]
        return self._translate(self._segmented(pieces), top)

    def _cut_word(self, word: str) -> list[Piece]:
        if self.method.lists(word):
            return [Piece(0, word, WORD)]
        pieces = [Piece(0, word, WORD)] if word and self._readable.issuperset(word) else self._cut(word, WORD)
        return [
            piece._replace(kind=STRETCH) if piece.kind == WORD and len(piece.zh) > self.method.LONGEST_WORD else piece
            for piece in pieces
        ]

    def _cut(self, text: str, kind: int) -> Iterator[Piece]:
        for run in CHINESE_RUN.finditer(text):
            start = run.start()
            for is_readable, characters in groupby(run.group(), self._readable.__contains__):
                piece = Piece(start, "".join(characters), kind if is_readable else UNREADABLE)
                start = piece.stop
                yield piece

    def _segmented(self, inputs: list[list[Piece]]) -> list[list[Piece]]:
        long = list({piece.zh: None for pieces in inputs for piece in pieces if piece.kind in (STRETCH, TITLE)})
        if not long:
            return inputs
        segments = dict(zip(long, self.segmenter.segment(long), strict=True))
        return [[part for piece in pieces for part in self._parts(piece, segments)] for pieces in inputs]

    def _parts(self, piece: Piece, segments: dict[str, list[str]]) -> Iterator[Piece]:
        if piece.kind not in (STRETCH, TITLE):
            yield piece
            return
        is_whole = self.method.lists(piece.zh) or (piece.kind == TITLE and len(piece.zh) <= LONGEST_TITLE)
        start = piece.start
        for word in [piece.zh] if is_whole else segments[piece.zh]:
            yield Piece(start, word, WORD if piece.kind == STRETCH else TITLE)
            start += len(word)

    def _translate(self, inputs: list[list[Piece]], top: int) -> list[list[Translated]]:
        words = list({piece.zh: None for pieces in inputs for piece in pieces if piece.kind in (WORD, TITLE)})
        names = list({piece.zh: None for pieces in inputs for piece in pieces if piece.kind == NAME})
        translated = dict(zip(words, self.method.translate(words, top), strict=True))
        read = dict(zip(names, self.method.read_names(names), strict=True))

        def answers(piece: Piece) -> list[Answer]:
            if piece.kind == WORD:
                return translated[piece.zh]
            if piece.kind == UNREADABLE:
                return []
            plain = (read if piece.kind == NAME else translated)[piece.zh]
            return [answer._replace(vi=capitalize(answer.vi)) if answer.vi.islower() else answer for answer in plain]

        return [[Translated(piece, answers(piece)) for piece in pieces] for pieces in inputs]

    @cached_property
    def _readable(self) -> frozenset[str]:
        return frozenset(filter(CHINESE_RUN.fullmatch, self.readable.to_pylist()))

    def to_parts(self) -> Parts:
        return to_parts(self)

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return from_parts(cls, parts)


def _around_names(run: Piece, names: Sequence[Piece]) -> Iterator[Piece]:
    done = 0
    for name in names:
        if name.start > done:
            yield Piece(run.start + done, run.zh[done : name.start], run.kind)
        yield name._replace(start=run.start + name.start)
        done = name.stop
    if done < len(run.zh):
        yield Piece(run.start + done, run.zh[done:], run.kind)
