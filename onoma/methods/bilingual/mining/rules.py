"""Splits each pair into its parts, and writes the rule that it follows (section 3.3): γ strait ⇔ δ海峡."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, zip_longest
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.bilingual.evidence import with_texts
from onoma.methods.bilingual.letters import Letters, same_name
from onoma.methods.bilingual.links import ADDED, COPIED, DROPPED, HOWS, TRANSLATED, TRANSLITERATED
from onoma.methods.bilingual.mining.keywords import PREPOSITIONS
from onoma.methods.bilingual.mining.segments import EN, GAP, SIDES, ZH, Segments, Units
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.dealing import deal
from onoma.methods.common.feature_keys import KeyIndex, joined
from onoma.methods.common.folding import fold_text
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.ragged import Indices
from onoma.schemas.batch import Batch, table_of
from onoma.schemas.model_parts import Parts
from onoma.schemas.tables.mine import NAME_PARTS, RULES

Span = tuple[int, int]

FOREIGN_PART, CHINESE_PART = "γ", "δ"
_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*|,")


class Part(NamedTuple):
    en: Span | None  # in the names as given
    zh: Span | None
    how: str
    keyword: bool


@dataclass(frozen=True)
class Keywords:
    KIND: ClassVar[str] = "keywords"

    table: pa.Table  # as `choose_keywords` gives it, with `how`
    segments: Segments

    @classmethod
    def marked(cls, table: pa.Table, segments: Segments, model: BilingualModel) -> Self:
        """Mark each keyword as translated or transliterated (section 4), by how its two sides sound."""
        strings = Letters.native(pc.replace_substring(table["zh"], GAP, ""), model.script).whole()
        phrases = Letters.latin(table["en"]).whole()
        alike = model.sound_alike(strings, phrases)[0] & ~model.lexicon.translates(phrases, strings)
        hows = pa.array(HOWS).take(np.where(alike, TRANSLITERATED, TRANSLATED))
        return cls(table.append_column("how", hows), segments)

    def to_parts(self) -> Parts:
        return {"keywords": self.table, **self.segments.to_parts()}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(parts["keywords"], Segments.from_parts(parts))

    def split(self, rows: pa.Table) -> list[list[Part]]:
        """As the paper does: the longest keywords first, and whatever they leave is taken as transliterated."""
        units = [Units.of(rows[side.column], side) for side in SIDES]
        taken = [bytearray(len(each.texts)) for each in units]
        places = [(each.starts.tolist(), each.ends.tolist()) for each in units]
        hows = self.table["how"].to_pylist()
        parts: list[list[Part]] = [[] for _ in range(len(rows))]
        for name, keyword, *sides in self._matches(rows, units):
            pieces = [[(start, stop) for start, stop in spans if stop] for spans in sides]
            if any(1 in used[start:stop] for used, spans in zip(taken, pieces, strict=True) for start, stop in spans):
                continue
            for used, spans, (starts, ends) in zip(taken, pieces, places, strict=True):
                for at, (start, stop) in enumerate(spans):
                    used[start:stop], spans[at] = b"\1" * (stop - start), (starts[start], ends[stop - 1])
            for at in range(max(map(len, pieces))):
                en, zh = (spans[min(at, len(spans) - 1)] for spans in pieces)
                parts[name].append(Part(en, zh, hows[keyword], True))
        for name, (en, zh) in enumerate(zip(*map(_rest, units, taken), strict=True)):
            for words, characters in zip_longest(en, zh):
                how = TRANSLITERATED if words and characters else DROPPED if words else ADDED
                parts[name].append(Part(words, characters, HOWS[how], False))
        return parts

    def _matches(self, rows: pa.Table, units: list[Units]) -> Iterator[tuple[int, int, list[Span], list[Span]]]:
        """The name, keyword and spans of each place where both sides of a keyword stand, the best first."""
        found = (self.segments.find(each, side) for each, side in zip(units, SIDES, strict=True))
        en, zh = (
            each[np.flatnonzero(np.isin(each.numbers, wanted))]
            for each, wanted in zip(found, self._numbers, strict=True)
        )
        left, right = same_name(en.names, zh.names)
        keywords = self._index.find(
            joined(hash_texts(rows["type"])[en.names[left]], en.numbers[left], zh.numbers[right])
        )
        en, zh, keywords = en[left[keywords >= 0]], zh[right[keywords >= 0]], keywords[keywords >= 0]
        order = np.lexsort((keywords, -zh.sizes, -en.sizes, en.names))
        return zip(*(each[order].tolist() for each in (en.names, keywords, en.spans, zh.spans)), strict=True)

    @cached_property
    def _numbers(self) -> list[Indices]:
        """Of each keyword's English and Chinese segment."""
        texts = zip((self.table["en"], self.table["zh"]), SIDES, strict=True)
        return [np.array(pc.index_in(each, self.segments.of_side[side]["text"]), np.int64) for each, side in texts]

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(joined(hash_texts(self.table["type"]), *self._numbers))


def _rest(units: Units, taken: bytearray) -> Iterator[list[Span]]:
    """For each name, the runs that no keyword took, without the prepositions at their ends."""
    texts, starts, ends = units.texts.to_pylist(), units.starts.tolist(), units.ends.tolist()
    for first, stop in zip(units.offsets[:-1].tolist(), units.offsets[1:].tolist(), strict=True):
        runs = (run for used, run in groupby(range(first, stop), taken.__getitem__) if not used)
        words = ([at for at in run if texts[at] not in PREPOSITIONS] for run in runs)
        yield [(starts[run[0]], ends[run[-1]]) for run in words if run]


class Splitter:
    """The default: the bilingual model finds the parts, with the mined keywords among its translations.

    Whatever is spelled by sound is γ and δ here, however frequent, or each town would have a rule of its own.
    """

    def __init__(self, keywords: Keywords, model: BilingualModel) -> None:
        simple = keywords.table.filter(
            ~pc.match_substring(pc.field("en"), GAP) & ~pc.match_substring(pc.field("zh"), GAP)
        )
        phrases, strings = Letters.latin(simple["en"]).whole(), Letters.native(simple["zh"], model.script).whole()
        by_sound = np.asarray(pc.equal(simple["how"], HOWS[TRANSLITERATED]))
        lexicon = model.lexicon.with_entries(phrases, strings, np.log(simple["share"].to_numpy()), by_sound)
        self._model = replace(model, lexicon=lexicon)
        self._keywords = set(zip(simple["type"].to_pylist(), phrases.to_pylist(), strict=True))

    def split(self, rows: pa.Table) -> list[list[Part]]:
        found = self._model.split(rows[ZH.column], rows[EN.column], rows["type"])
        found = with_texts(found, rows[ZH.column], rows[EN.column])
        phrases, types = Letters.latin(found["latin"]).whole().to_pylist(), rows["type"].to_pylist()
        parts: list[list[Part]] = [[] for _ in range(len(rows))]
        for part, phrase in zip(found.to_pylist(), phrases, strict=True):
            en, zh = (
                (part[f"{side}_start"], part[f"{side}_end"]) if part[side] else None for side in ("latin", "native")
            )
            is_affix = part["how"] == HOWS[ADDED] and part["weight"] > self._model.conventions.gap_opening
            is_keyword = is_affix or self._is_keyword(types[part["pair"]], phrase, part["latin"] or "")
            is_keyword &= part["how"] not in (HOWS[TRANSLITERATED], HOWS[COPIED])
            parts[part["pair"]].append(Part(en, zh, part["how"], is_keyword))
        return parts

    def _is_keyword(self, kind: str | None, phrase: str, text: str) -> bool:
        """The model may take several keywords as one part, or one with its preposition."""
        words = [word for word in text.lower().split() if word not in PREPOSITIONS]
        return (kind, phrase) in self._keywords or (
            bool(words) and all((kind, word) in self._keywords for word in words)
        )


def split_pairs(splitter: Keywords | Splitter, rows: pa.Table, partitions: int) -> Batch:
    """A step: the rule of each pair that has a keyword, dealt by rule, and the output `NAME_PARTS`."""
    described, rules = [], []
    columns = (rows[name].to_pylist() for name in ("id", "type", EN.column, ZH.column))
    for parts, name, kind, en, zh in zip(splitter.split(rows), *columns, strict=True):
        parts.sort(key=lambda part: (part.zh is None, part.zh, part.en or (0, 0)))
        for number, part in enumerate(parts, 1):
            texts = (text[slice(*span)] if span else None for text, span in ((zh, part.zh), (en, part.en)))
            described.append(
                (name, number, *texts, part.how, part.keyword, *(part.zh or (None, None)), *(part.en or (None, None)))
            )
        if keywords := [part for part in parts if part.keyword]:
            en_spans, zh_spans = (
                sorted({span for span in spans if span}) for spans in list(zip(*keywords, strict=True))[:2]
            )
            rules.append((_en_pattern(en, en_spans), _zh_pattern(zh, zh_spans), kind, 1, en, zh))
    dealt = deal(table_of(rules, RULES.schema), "en_pattern", partitions)
    return Batch(dealt, outputs={NAME_PARTS.name: table_of(described, NAME_PARTS.schema)})


def sum_rules(followed: pa.Table) -> pa.Table:
    """A step: `RULES`, each with its shortest example."""
    followed = followed.append_column("length", pc.utf8_length(followed["en_example"]))
    followed = followed.sort_by([(name, "ascending") for name in ("length", "en_example", "zh_example")])
    sums = [("count", "sum"), ("en_example", "first"), ("zh_example", "first")]
    rules = followed.group_by(RULES.schema.names[:3], use_threads=False).aggregate(sums)
    return rules.rename_columns(RULES.schema.names).sort_by([("count", "descending"), ("en_example", "ascending")])


def _around(text: str, spans: list[Span]) -> Iterator[tuple[str, str]]:
    """What stands before each keyword, with the keyword; at last, what follows them all."""
    ends = [0, *(span[1] for span in spans)]
    for end, (start, stop) in zip(ends, [*spans, (len(text), len(text))], strict=True):
        yield text[end:start], text[start:stop]


def _en_pattern(text: str, keywords: list[Span]) -> str:
    words: list[str] = []
    for before, keyword in _around(text, keywords):
        words += (
            word if word in PREPOSITIONS or word == "," else FOREIGN_PART for word in _WORD.findall(before.lower())
        )
        words += _WORD.findall(fold_text(keyword))
    pattern = " ".join(words).replace(" ,", ",")
    return re.sub(rf"{FOREIGN_PART}(?:(?:,| (?:{'|'.join(PREPOSITIONS)}))* {FOREIGN_PART})+", FOREIGN_PART, pattern)


def _zh_pattern(text: str, keywords: list[Span]) -> str:
    return "".join(
        CHINESE_PART * any(map(str.isalnum, before)) + keyword for before, keyword in _around(text, keywords)
    )
