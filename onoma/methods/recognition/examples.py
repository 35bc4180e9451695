"""Labelled texts for training: tables of `text` and `entities`, each entity with `start`, `end` and `type`."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.folding import code_points
from onoma.methods.common.span_lattice import Spans, keep_disjoint
from onoma.methods.recognition.characters import CHINESE, ENGLISH
from onoma.methods.recognition.languages import ANY, detect_languages
from onoma.methods.recognition.tokens import Tokens, tokenize

LEAST_LANGUAGE_SHARE = 0.02  # of the texts; fewer are strays, which would make a useless tagger
PART_CHARACTERS = 50_000


@dataclass(frozen=True)
class Examples:
    tokens: Tokens
    spans: Spans

    @classmethod
    def of(cls, table: pa.Table, language: str, types: tuple[str, ...]) -> Self:
        """Entities of other types are left out. Of two that overlap the longer stays. No sentence ends inside one."""
        offsets, codes = code_points(table["text"])
        entities = table["entities"].combine_chunks()
        base, flat = offsets[np.asarray(pc.list_parent_indices(entities))], entities.flatten()
        kinds = np.asarray(pc.index_in(flat.field("type"), pa.array(types, pa.string())).fill_null(-1), np.int64)
        tokens = tokenize(codes, offsets, language)
        spans = tokens.covering(
            Spans(base + np.asarray(flat.field("start")), base + np.asarray(flat.field("end")), kinds)
        )
        spans = spans.take((spans.type >= 0) & (spans.start < spans.stop))
        spans = spans.take(keep_disjoint(spans.start, spans.stop, (spans.stop - spans.start).astype(np.float64)))
        spans = spans.take(np.argsort(spans.start))
        return cls(tokens.with_sentences(tokens.sentences[~spans.strictly_hold(tokens.sentences)]), spans)


def entity_types(table: pa.Table) -> tuple[str, ...]:
    return tuple(sorted(pc.unique(table["entities"].combine_chunks().flatten().field("type")).to_pylist()))


def in_parts(table: pa.Table) -> list[pa.Table]:
    """Consecutive rows, of about PART_CHARACTERS each."""
    ends = np.cumsum(np.asarray(pc.utf8_length(table["text"])))
    firsts = np.unique(ends // PART_CHARACTERS, return_index=True)[1]
    return [table.slice(first, size) for first, size in zip(firsts, np.diff(firsts, append=len(table)), strict=True)]


def by_language(table: pa.Table, lang: str | None = None) -> dict[str, pa.Table]:
    """The texts of each language that has entities. Texts too slight to tell go with the commoner language."""
    languages = np.full(len(table), lang) if lang else detect_languages(table["text"])
    commoner = CHINESE if np.sum(languages == CHINESE) > np.sum(languages == ENGLISH) else ENGLISH
    languages = np.where(languages == ANY, commoner, languages)
    groups = {language: table.filter(languages == language) for language in (CHINESE, ENGLISH)}
    enough = LEAST_LANGUAGE_SHARE * len(table)
    return {language: group for language, group in groups.items() if len(group) >= enough and entity_types(group)}
