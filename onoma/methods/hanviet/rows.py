"""The job's step: from a batch of words or of sentences to the rows of its views."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.chinese_folding import HAN_CLASS
from onoma.methods.hanviet.answers import SEGMENTS, UNCHANGED, UNKNOWN, Answer
from onoma.methods.hanviet.lexicons import tidy
from onoma.methods.hanviet.replacement import replace_spans
from onoma.methods.hanviet.translator import NAME, TITLE, UNREADABLE, NameFinder, Piece, Translated, Translator
from onoma.methods.recognition.recognizer import Recognizer
from onoma.schemas.batch import Batch, table_of
from onoma.schemas.tables.hanviet import TRANSLATED_TEXTS, TRANSLATIONS

NAME_KINDS = {"PER": NAME, "LOC": NAME, "ORG": TITLE}
PROBABILITY_DIGITS = 4
INNER_SPACE = re.compile(f"(?<=[{HAN_CLASS}]) (?=[{HAN_CLASS}])")  # as in 李 白, or in the input of a translator

Row = tuple[Any, ...]


def translate(
    translator: Translator, rows: pa.Table, top: int, prefers_text: bool, load_recognizer: Callable[[], Recognizer]
) -> Batch:
    """The recognizer is loaded only for sentences."""
    ids = rows["id"].to_pylist()
    if "zh" in rows.column_names and not prefers_text:
        return _translate_words(translator, ids, rows["zh"].to_pylist(), top)
    return _translate_texts(translator, ids, rows["text"].to_pylist(), partial(find_names, load_recognizer()), top)


def find_names(recognizer: Recognizer, runs: list[str]) -> list[list[Piece]]:
    """In each run by itself: to a model of Chinese, the Vietnamese around it would be noise."""
    names: list[list[Piece]] = [[] for _ in runs]
    for found in recognizer.entities(pa.array(runs, pa.string()), "zh").to_pylist():
        if found["type"] in NAME_KINDS:
            names[found["row"]].append(Piece(found["start_char"], found["text"], NAME_KINDS[found["type"]]))
    return names


def _translate_words(translator: Translator, ids: list[str], given: list[str | None], top: int) -> Batch:
    words = [INNER_SPACE.sub("", tidy(word or "")) for word in given]
    rows: list[Row] = []
    for id, zh, word, pieces in zip(ids, given, words, translator.words(words, top), strict=True):
        unknown = _unknown_characters(word, pieces)
        for rank, (vi, stage, probability) in enumerate(_whole_answers(word, pieces, top), 1):
            rows.append((id, rank, zh, vi if pieces else zh, stage, probability, unknown, None, None))
    return _batch(rows, {})


def _translate_texts(
    translator: Translator, ids: list[str], given: list[str | None], names: NameFinder, top: int
) -> Batch:
    texts = [text or "" for text in given]
    rows: list[Row] = []
    results: list[Row] = []
    for id, original, text, pieces in zip(ids, given, texts, translator.texts(texts, names, top), strict=True):
        for each in pieces:
            start, stop = each.piece.start, each.piece.stop
            unknown = _unknown_characters(text, [each])
            for rank, answer in enumerate(_answers(text, each), 1):
                rows.append((id, rank, text[start:stop], *answer, unknown, start, stop))
        result = _replaced(text, pieces, [_answers(text, each)[0] for each in pieces]) if pieces else original
        results.append((id, original, result, _unknown_characters(text, pieces)))
    return _batch(rows, {TRANSLATED_TEXTS.name: table_of(results, TRANSLATED_TEXTS.schema)})


def _answers(text: str, translated: Translated) -> list[Answer]:
    """Characters without a reading stay as they were written."""
    return translated.answers or [Answer(text[translated.piece.start : translated.piece.stop], UNKNOWN, 0.0)]


def _whole_answers(word: str, pieces: list[Translated], top: int) -> list[Answer]:
    if not pieces:
        return [Answer(word, UNCHANGED, 1.0)]
    if len(pieces[0].piece.zh) == len(word):
        return _answers(word, pieces[0])
    is_flagged = any(each.piece.kind == UNREADABLE for each in pieces)
    stage = UNKNOWN if is_flagged else SEGMENTS if len(pieces) > 1 else pieces[0].answers[0].stage
    return [
        Answer(_replaced(word, pieces, choice), stage, math.prod(answer.probability for answer in choice))
        for choice in _choices([_answers(word, each) for each in pieces], top)
    ]


def _choices(answers: list[list[Answer]], top: int) -> Iterator[list[Answer]]:
    """The best answer of every piece, and then the likeliest changes of one piece."""
    best = [own[0] for own in answers]
    yield best
    changes = [(at, other) for at, own in enumerate(answers) for other in own[1:]]
    changes.sort(key=lambda change: -change[1].probability / best[change[0]].probability)
    for at, other in changes[: top - 1]:
        yield [*best[:at], other, *best[at + 1 :]]


def _replaced(text: str, pieces: list[Translated], choice: list[Answer]) -> str:
    spans = ((each.piece.start, each.piece.stop, answer.vi) for each, answer in zip(pieces, choice, strict=True))
    return replace_spans(text, spans)


def _unknown_characters(text: str, pieces: list[Translated]) -> str | None:
    return "".join(text[piece.start : piece.stop] for piece, _ in pieces if piece.kind == UNREADABLE) or None


def _batch(rows: list[Row], outputs: dict[str, pa.Table]) -> Batch:
    table = table_of(rows, TRANSLATIONS.schema)
    at = table.column_names.index("probability")
    table = table.set_column(at, "probability", pc.round(table["probability"], PROBABILITY_DIGITS))
    flagged = table.filter((pc.field("rank") == 1) & (pc.field("stage") == UNKNOWN))
    return Batch(table, outputs, {"words with unknown characters": len(flagged)})
