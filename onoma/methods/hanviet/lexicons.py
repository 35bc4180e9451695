"""The four lexicons, and how a user's are laid over the installed ones."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.chinese_dictionaries import cedict
from onoma.methods.common.chinese_folding import HAN_CLASS, fold_widths, from_codes, simplify, to_codes
from onoma.methods.hanviet.spelling import fold_vietnamese

CHINESE_RUN = re.compile(f"[{HAN_CLASS}]+")
# NUL, zero-width characters, direction marks and variation selectors.
INVISIBLE = re.compile(r"[\0\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]")
ENTRIES = pa.schema({"zh": pa.string(), "vi": pa.string(), "weight": pa.float32()})
WORDS = pa.schema({"vi": pa.string(), "everyday": pa.bool_()})  # true in the installed list, which has no rare words


@dataclass(frozen=True)
class Lexicons:
    """Chinese is folded, and Vietnamese has single spaces. A word's entries stand best first."""

    readings: pa.Table = field(default_factory=ENTRIES.empty_table)
    meanings: pa.Table = field(default_factory=ENTRIES.empty_table)
    words: pa.Table = field(default_factory=WORDS.empty_table)
    dictionary: pa.Table = field(default_factory=ENTRIES.empty_table)

    def tables(self) -> dict[str, pa.Table]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def completed_by(self, other: Self) -> Self:
        """With the other's tables in place of those that are empty here."""
        return type(self)(*(own if len(own) else getattr(other, name) for name, own in self.tables().items()))

    def over(self, other: Self) -> Self:
        """Both together, but a character that has readings here gains no further ones."""
        own = {(zh, fold_vietnamese(vi)) for zh, vi in pairs(self.readings)}
        characters = {zh for zh, _ in own}
        agrees = [zh not in characters or (zh, fold_vietnamese(vi)) in own for zh, vi in pairs(other.readings)]
        below = other.tables() | {"readings": other.readings.filter(pa.array(agrees, pa.bool_()))}
        return type(self)(*(pa.concat_tables([table, below[name]]) for name, table in self.tables().items()))


def pairs(entries: pa.Table) -> Iterable[tuple[str, str]]:
    return zip(entries["zh"].to_pylist(), entries["vi"].to_pylist(), strict=True)


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())


def fold_words(words: list[str]) -> list[str]:
    """`fold_chinese` for many short texts, each by itself."""
    plain, start, folded = from_codes(fold_widths(to_codes("".join(words)))), 0, []
    for word in words:
        simplified = simplify(plain[start : start + len(word)])
        folded.append(_with_zhe(simplified) if "著" in simplified else simplified)
        start += len(word)
    return folded


def _with_zhe(text: str) -> str:
    """Taiwan writes 著 also for 着 (隨著), which OpenCC leaves alone, since 著名 has it in both scripts."""
    pattern, simplified = _zhe_words()
    return pattern.sub(lambda word: simplified[word.group()], text)


@cache
def _zhe_words() -> tuple[re.Pattern[str], dict[str, str]]:
    entries = cedict()
    words = entries["simplified"].filter(pc.match_substring(entries["traditional"], "著")).to_pylist()
    simplified = {word.replace("着", "著"): word for word in words if len(word) > 1}
    simplified |= {word: word for word in words if "著" in word}
    return re.compile("|".join(map(re.escape, sorted(simplified, key=len, reverse=True)))), simplified


def ranked_entries(listed: Iterable[tuple[str, str]], decay: float) -> pa.Table:
    """Entries whose weight is their rank among those of their word to the power `-decay`.

    A Traditional character's entries also stay under its own form, which folding keeps in some words (乾隆).
    """
    rows = list(dict.fromkeys(listed))
    written = list(dict.fromkeys(zh for zh, _ in rows))
    folded = dict(zip(written, fold_words(written), strict=True))
    keyed = [(zh, vi) for zh, vi in rows if len(zh) == 1] + [(folded[zh], vi) for zh, vi in rows]
    ranks: Counter[str] = Counter()
    entries = {}
    for zh, vi in keyed:
        if (key := (zh, fold_vietnamese(vi))) not in entries:
            ranks[zh] += 1
            entries[key] = {"zh": zh, "vi": vi, "weight": ranks[zh] ** -decay}
    return pa.Table.from_pylist(list(entries.values()), ENTRIES)


def word_list(words: Iterable[str], everyday: bool) -> pa.Table:
    distinct = list({fold_vietnamese(word): word for word in words}.values())
    return pa.table([distinct, [everyday] * len(distinct)], schema=WORDS)


def grouped(entries: pa.Table) -> dict[str, list[str]]:
    """Each word's translations, in their order."""
    groups: dict[str, list[str]] = {}
    for zh, vi in pairs(entries):
        groups.setdefault(zh, []).append(vi)
    return groups
