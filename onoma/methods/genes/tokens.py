"""Cuts texts into tokens and sentences, as arrays over a whole batch."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import Keys
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.span_lattice import Integers
from onoma.methods.genes.spelling import WORD

LONGEST_SENTENCE = 400
"""In tokens. A longer one is cut."""

_TOKEN = re.compile(rf"{WORD.pattern}|\S")
SENTENCE_END = re.compile(r"(?<=[^\s.]{2}[.?!])\s+(?=[^\sa-z]|[a-z]+[-A-Z\d])|(?<=\s[A-Z\d][.?!])\s+(?=[A-Z])|\n\s*\n")


@dataclass(frozen=True)
class Tokens:
    """Offsets count code points from the start of the first text, with a space before each text."""

    text_starts: Integers
    start: Integers
    end: Integers
    text: Integers
    """The text that each token is in."""
    sentence_offsets: Integers
    forms: list[str]
    form: Integers
    """Each token's place in `forms`."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        whole = "".join(f" {text}" for text in texts)
        text_starts = np.cumsum([1, *(len(text) + 1 for text in texts)])
        spans = np.fromiter(map(re.Match.span, _TOKEN.finditer(whole)), np.dtype((np.int64, 2)))
        start, end = np.ascontiguousarray(spans.T)
        encoded = pa.array(_TOKEN.findall(whole), pa.large_string()).dictionary_encode()
        breaks = np.fromiter(map(re.Match.end, SENTENCE_END.finditer(whole)), np.int64)
        offsets = np.unique(np.searchsorted(start, np.concatenate([text_starts, breaks])))
        place_in_sentence = np.arange(len(start)) - np.repeat(offsets[:-1], np.diff(offsets))
        offsets = np.append(np.flatnonzero(place_in_sentence % LONGEST_SENTENCE == 0), len(start))
        text = np.searchsorted(text_starts, start, side="right") - 1
        form = encoded.indices.to_numpy().astype(np.int64)
        return cls(text_starts, start, end, text, offsets, encoded.dictionary.to_pylist(), form)

    def __len__(self) -> int:
        return len(self.start)

    def keys(self, describe: Callable[[str], str]) -> Keys:
        """For each token, the key of what is said of its form."""
        return hash_texts(pa.array(map(describe, self.forms), pa.string()))[self.form]

    def values(self, describe: Callable[[str], int]) -> NDArray[Any]:
        return np.fromiter(map(describe, self.forms), np.int64, len(self.forms))[self.form]

    def covering(self, texts: Integers, starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
        """The first token and the one after the last of spans in the given texts."""
        first = np.searchsorted(self.end, self.text_starts[texts] + starts, side="right")
        return first, np.searchsorted(self.start, self.text_starts[texts] + ends)
