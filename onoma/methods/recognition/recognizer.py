"""The recognizer that this job and others call: texts in, entities with offsets and probabilities out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.span_lattice import Integers, Spans, keep_disjoint
from onoma.methods.common.threads import map_threads
from onoma.methods.recognition.characters import CHINESE, ENGLISH
from onoma.methods.recognition.consistency import over_types
from onoma.methods.recognition.findings import ABBREVIATED, SUBTYPES, Finder, Findings
from onoma.methods.recognition.gazetteer import Gazetteer
from onoma.methods.recognition.languages import ANY, NAMES, detect_languages
from onoma.methods.recognition.latin_names import with_latin_names
from onoma.methods.recognition.sections import Piece, cut_into_pieces
from onoma.methods.recognition.taggers import ChineseTagger, EnglishTagger
from onoma.methods.recognition.three_phase.finder import ThreePhase
from onoma.methods.recognition.tokens import Tokens
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.model_parts import Parts
from onoma.schemas.tables.recognize import ENTITIES, WORDS

SHIPPED = {"default": "recognize.onoma", "paper": "recognize_paper.onoma"}
FINDERS: dict[str, type[Finder]] = {finder.NAME: finder for finder in (ChineseTagger, EnglishTagger, ThreePhase)}
ROW = pa.field("row", pa.int64())
ENTITY_ROWS, WORD_ROWS = ENTITIES.schema.set(0, ROW), WORDS.schema.set(0, ROW)
SCORE_DIGITS = 4
SURELY_A_NAME = 0.75  # of any type; such a span is reported under its likeliest type, however doubtful that is

Texts: TypeAlias = pa.Array | pa.ChunkedArray


class _Request(NamedTuple):
    threshold: float | None = None
    overlapping: bool = False
    segment: bool = False


@dataclass(frozen=True)
class Recognizer:
    """Every method uses all cores, and takes a null for an empty text."""

    KIND: ClassVar[str] = "recognize"

    finders: Mapping[str, Finder]  # by language
    gazetteer: Gazetteer | None = None

    @property
    def method(self) -> str:
        return "paper" if isinstance(self.finders.get(CHINESE), ThreePhase) else "default"

    def entities(self, texts: Texts, lang: str | None = None, threshold: float | None = None) -> pa.Table:
        """The columns of the view `entities`, with `row`, a text's place from 0, for `id`; in order of place.

        A text in a language that the model lacks has no entities.
        """
        return self._read(texts, self.languages(texts, lang), _Request(threshold))[0]

    def candidates(self, texts: Texts, lang: str | None = None, threshold: float = 0.0) -> pa.Table:
        """As `entities`, but they may overlap. By the default method, any other span and type is under 0.5% likely."""
        return self._read(texts, self.languages(texts, lang), _Request(threshold, overlapping=True))[0]

    def recognize(
        self, rows: pa.Table, lang: str | None = None, threshold: float | None = None, segment: bool = False
    ) -> Batch:
        """The job's step: from `id` and `text` to its views. A text in a language that the model lacks is rejected."""
        languages = self.languages(rows["text"], lang)
        entities, words = (
            table.set_column(0, "id", rows["id"].take(table["row"]))
            for table in self._read(rows["text"], languages, _Request(threshold, segment=segment))
        )
        unread = ~np.isin(languages, list(self.finders))
        reasons = [f"the text is {NAMES[language]}, {self._limit}; see --lang" for language in languages[unread]]
        rejects = rejected(reasons, id=rows["id"].filter(unread), value=rows["text"].filter(unread))
        return Batch(entities, {WORDS.name: words} if segment else {}, rejects=[rejects])

    def languages(self, texts: Texts, lang: str | None = None) -> NDArray[np.str_]:
        """The language in which each text is read."""
        self.check_language(lang)
        if lang:
            return np.full(len(texts), lang)
        detected = detect_languages(texts)
        return np.where(detected == ANY, ENGLISH if ENGLISH in self.finders else next(iter(self.finders)), detected)

    def check_language(self, lang: str | None) -> None:
        if lang and lang not in self.finders:
            raise InputError(f"--lang is {lang}, {self._limit}. Use the default method and model, or train one.")

    @property
    def _limit(self) -> str:
        return f"and this model reads only {' and '.join(NAMES[language] for language in self.finders)}"

    def with_names(self, gazetteer: Gazetteer) -> "Recognizer":
        """This model with further listed names, which go before its own."""
        return replace(
            self, gazetteer=Gazetteer.of(gazetteer.names, self.gazetteer.names) if self.gazetteer else gazetteer
        )

    def _read(self, texts: Texts, languages: NDArray[np.str_], request: _Request) -> tuple[pa.Table, pa.Table]:
        work = []
        for language in self.finders:
            rows = np.flatnonzero(languages == language)
            offsets, pieces = cut_into_pieces(texts.take(rows))
            work += [_Place(piece, language, rows, offsets) for piece in pieces]
        results = map_threads(lambda place: self._read_piece(place, request), work)
        entities, words = zip((ENTITY_ROWS.empty_table(), WORD_ROWS.empty_table()), *results, strict=True)
        return pa.concat_tables(entities).sort_by("row"), pa.concat_tables(words).sort_by("row")

    def _read_piece(self, place: "_Place", request: _Request) -> tuple[pa.Table, pa.Table]:
        finder, tokens = self.finders[place.language], place.piece.tokens(place.language)
        if not len(tokens):
            return ENTITY_ROWS.empty_table(), WORD_ROWS.empty_table()
        found, words = finder.find(tokens)
        types = list(finder.types)
        if place.language == CHINESE and ENGLISH in self.finders:
            found = with_latin_names(found, types, tokens, place.piece, self.finders[ENGLISH])
        if self.gazetteer:
            types += [name for name in self.gazetteer.types if name not in types]
            found = self.gazetteer.added_to(found, tokens, words, place.language, types)
        if request.threshold is None:
            is_name = over_types(found.start, found.stop, found.score) >= SURELY_A_NAME
            found = found.take(is_name | (found.score >= finder.THRESHOLD))
        else:
            found = found.take(found.score >= request.threshold)
        if not request.overlapping:
            found = found.take(keep_disjoint(found.start, found.stop, found.score))
        found = found.take(np.lexsort((found.type, found.stop, found.start)))
        segmented = _word_rows(place, tokens, words, found, types) if request.segment else WORD_ROWS.empty_table()
        return _entity_rows(place, tokens, found, types), segmented

    def to_parts(self) -> Parts:
        parts = {"finders": {language: finder.NAME for language, finder in self.finders.items()}}
        for language, finder in self.finders.items():
            parts |= nest(language, finder.to_parts())
        return parts | dict(nest("gazetteer", self.gazetteer.to_parts()) if self.gazetteer else {})

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        finders = {lang: FINDERS[name].from_parts(unnest(lang, parts)) for lang, name in parts["finders"].items()}
        listed = unnest("gazetteer", parts)
        return cls(finders, Gazetteer.from_parts(listed) if listed else None)


class _Place(NamedTuple):
    """A piece, and where its texts stand among all."""

    piece: Piece
    language: str
    rows: Integers
    offsets: Integers

    def columns(self, tokens: Tokens, start: Integers, stop: Integers) -> dict[str, object]:
        """Spans of tokens in terms of the texts as given."""
        first, end = tokens.start[start], tokens.stop[stop - 1]
        text = np.searchsorted(self.offsets, first + self.piece.first, side="right") - 1
        shift = self.piece.first - self.offsets[text]
        texts = self.piece.texts(first, end)
        return {"row": self.rows[text], "start_char": first + shift, "end_char": end + shift, "text": texts}


def _entity_rows(place: _Place, tokens: Tokens, found: Findings, types: list[str]) -> pa.Table:
    short = found.subtype == ABBREVIATED
    full = place.columns(tokens, found.full_start[short], found.full_stop[short])
    links = pa.array(np.cumsum(short) - 1, mask=~short)
    columns = place.columns(tokens, found.start, found.stop) | {
        "type": pa.array(types).take(found.type),
        "score": found.score.round(SCORE_DIGITS),
        "subtype": pa.array(SUBTYPES).take(found.subtype),
        "full_form": pa.array(full["text"], pa.string()).take(links),
        "full_form_start": pa.array(full["start_char"]).take(links),
        "lang": pa.repeat(place.language, len(short)),
    }
    return pa.table(columns).select(ENTITY_ROWS.names).cast(ENTITY_ROWS)


def _word_rows(place: _Place, tokens: Tokens, words: Integers, found: Findings, types: list[str]) -> pa.Table:
    """The finder's words, in which each entity has become one."""
    is_bound = np.zeros(len(tokens) + 1, np.bool_)
    is_bound[words] = True
    is_bound = (is_bound | np.append(tokens.spaced, True)) & tokens.may_part
    is_bound &= ~Spans(found.start, found.stop, found.type).strictly_hold(np.arange(len(is_bound)))
    is_bound[found.start] = is_bound[found.stop] = True
    bounds = np.flatnonzero(is_bound)
    kinds = np.full(len(bounds) - 1, len(types))
    kinds[np.searchsorted(bounds, found.start)] = found.type
    columns = place.columns(tokens, bounds[:-1], bounds[1:]) | {"type": pa.array([*types, None]).take(kinds)}
    return pa.table(columns).select(WORD_ROWS.names).cast(WORD_ROWS)
