"""A shard of the corpus as one text with its suffix array, which serves as the paper's PAT tree."""

from collections import Counter
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import NAME_DOT, fold_widths, from_codes, is_han, simplify, to_codes
from onoma.methods.spoken.boundaries import DOT, SURE, Levels, find_boundaries
from onoma.methods.spoken.codes import CODES, EDGE, Codes, as_int, from_units, to_units
from onoma.methods.spoken.folding import DOTS
from onoma.methods.spoken.name_model import Grams
from onoma.schemas.errors import import_extra
from onoma.schemas.model_parts import Parts

Places = NDArray[np.int32]

UNKNOWN_CHARACTER = 0xFFFD
FORMS_SAMPLED = 32
TRADITIONAL_SHARE = 0.18  # of the characters differ from their folded form; in Traditional text a third do


class Suffixes(NamedTuple):
    """The index as kernels take it."""

    text: Codes  # folded, with EDGE for all that is no Chinese character, and at both ends
    order: Places  # of the suffixes that start with a Chinese character
    pairs_of: Places  # by code, where the pairs of characters that start with it begin in the next two
    seconds: Codes  # the second code of each pair
    pair_starts: Places  # into `order`; one more than there are pairs
    bounds: Levels
    names: Levels


@dataclass(frozen=True)
class CorpusIndex:
    KIND: ClassVar[str] = "spoken-index"

    suffixes: Suffixes
    written: Codes  # as given, but for the dots, which `suffixes.bounds` marks
    documents: Places  # where each starts, and the end of the last

    @classmethod
    def of(cls, texts: pa.Array | pa.ChunkedArray, grams: Grams) -> Self:
        given = [text or "" for text in texts.to_pylist()]
        written = to_codes("\n".join(["", *given, ""]))
        folded, starts = _folded(written, given)
        folded[~is_han(folded) | (folded >= CODES)] = EDGE
        is_dot = np.isin(written, to_codes(DOTS))
        is_dot[1:-1] &= (folded[:-2] != EDGE) & (folded[2:] != EDGE)
        text, dots = folded[~is_dot].astype(np.uint16), np.roll(is_dot, 1)[~is_dot]
        kept = np.where(written < CODES, written, UNKNOWN_CHARACTER)[~is_dot].astype(np.uint16)
        documents = (starts - np.searchsorted(np.flatnonzero(is_dot), starts)).astype(np.int32)
        order = _suffix_array(text)
        first_two = text[order].astype(np.uint32) << 16 | text[order + 1]
        pair_starts = np.append(np.flatnonzero(np.diff(first_two, prepend=0)), len(order)).astype(np.int32)
        firsts, seconds = text[order[pair_starts[:-1]]], text[order[pair_starts[:-1]] + 1]
        pairs = (np.searchsorted(firsts, np.arange(CODES + 1)).astype(np.int32), seconds, pair_starts)
        return cls(Suffixes(text, order, *pairs, *find_boundaries(text, dots, grams)), kept, documents)

    def places(self, name: str) -> Places:
        """Where a folded name stands."""
        return self.suffixes.order[slice(*interval(self.suffixes, to_units(name)))]

    def forms(self, name: str) -> dict[str, float]:
        """The ways in which a folded name is written, with about how often."""
        places = self.places(name)
        step = len(places) // FORMS_SAMPLED + 1
        spans = places[::step, None] + np.arange(len(name))
        counted = Counter(as_written(self.written[spans], self.suffixes.bounds[spans]))
        return {form: count * len(places) / len(spans) for form, count in counted.items()}

    @cached_property
    def name_characters(self) -> dict[int, int]:
        """In a corpus that is mostly Traditional, how its names write each folded character; else nothing."""
        text, in_name = self.suffixes.text, self.suffixes.names > SURE // 2
        if np.count_nonzero((text != self.written) & (text != EDGE)) < TRADITIONAL_SHARE * len(self.suffixes.order):
            return {}
        pairs, counts = np.unique(text[in_name].astype(np.int64) * CODES + self.written[in_name], return_counts=True)
        return dict(divmod(pair, CODES) for pair in pairs[np.argsort(counts, kind="stable")].tolist())

    def to_parts(self) -> Parts:
        return {**self.suffixes._asdict(), **{field.name: getattr(self, field.name) for field in fields(self)[1:]}}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(Suffixes(*(parts[name] for name in Suffixes._fields)), parts["written"], parts["documents"])


def as_written(written: Codes, bounds: Levels) -> list[str]:
    """Rows of `written` as texts, with their inner dots."""
    marked = np.zeros((len(written), 2 * written.shape[1]), np.uint16)
    marked[:, ::2], marked[:, 1:-1:2] = written, (bounds[:, 1:] == DOT) * ord(NAME_DOT)
    text, width = from_units(marked), marked.shape[1]
    return [text[start : start + width].replace(chr(EDGE), "") for start in range(0, len(text), width)]


def _suffix_array(text: Codes) -> Places:
    """Of the suffixes that do not start with EDGE, which the text must hold."""
    order = import_extra("pydivsufsort", "chinese").divsufsort(text)
    return np.ascontiguousarray(order[np.count_nonzero(text == EDGE) :], np.int32)


def _folded(written: NDArray[np.int32], texts: list[str]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Also where each text starts. OpenCC is slow, so it sees only those with a character that it would change."""
    present = np.flatnonzero(np.bincount(written)).astype(np.int32)
    plain, is_traditional = np.zeros(present[-1] + 1, np.int32), np.zeros(present[-1] + 1, np.bool_)
    plain[present] = fold_widths(present)
    is_traditional[present] = [simplify(each) != each for each in from_codes(plain[present])]
    folded, starts = plain[written], np.cumsum([1, *(len(text) + 1 for text in texts)])
    for text in np.unique(np.searchsorted(starts, np.flatnonzero(is_traditional[written]), "right") - 1):
        own = slice(starts[text], starts[text + 1] - 1)
        folded[own] = to_codes(simplify(from_codes(folded[own])))
    return folded, starts


@njit(cache=True, nogil=True)
def first_above(suffixes: Suffixes, low: int, high: int, depth: int, code: int) -> int:
    """Among suffixes that share `depth` characters, the first whose next one is above `code`."""
    while low < high:
        middle = (low + high) // 2
        if suffixes.text[suffixes.order[middle] + depth] > code:
            high = middle
        else:
            low = middle + 1
    return low


@njit(cache=True, nogil=True)
def interval(suffixes: Suffixes, codes: Codes) -> tuple[int, int]:
    """The range of `order` whose suffixes start with these Chinese characters."""
    low, high = 0, len(suffixes.order)
    for depth in range(len(codes)):
        code = as_int(codes[depth])
        low = first_above(suffixes, low, high, depth, code - 1)
        high = first_above(suffixes, low, high, depth, code) if code != EDGE else low
    return low, high
