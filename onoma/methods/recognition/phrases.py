"""Finds listed phrases in tokens, whatever their case."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from onoma.methods.common.feature_keys import SEED, KeyIndex, Keys, extended, slice_keys
from onoma.methods.common.folding import code_points
from onoma.methods.common.span_lattice import Integers, Spans
from onoma.methods.recognition.tokens import Tokens, tokenize
from onoma.schemas.model_parts import Parts

LONGEST_PHRASE = 64  # tokens


def span_keys(tokens: Tokens, start: Integers, stop: Integers) -> Keys:
    return np.asarray(slice_keys(tokens.keys, start, stop))


@dataclass(frozen=True)
class Phrases:
    index: KeyIndex
    values: Integers
    longest: int

    @classmethod
    def of(cls, phrases: pa.Array | pa.ChunkedArray, values: Integers, language: str) -> Self:
        """Of equal phrases the first counts."""
        offsets, codes = code_points(phrases)
        tokens = tokenize(codes, offsets, language)
        keys, firsts = np.unique(span_keys(tokens, tokens.documents[:-1], tokens.documents[1:]), return_index=True)
        return cls(KeyIndex(keys), values[firsts], min(int(np.diff(tokens.documents).max(initial=0)), LONGEST_PHRASE))

    def find(self, tokens: Tokens) -> Spans:
        """Every occurrence within a document, with its phrase's value as its type."""
        starts, keys = np.arange(len(tokens)), np.full(len(tokens), SEED)
        room = np.repeat(tokens.documents[1:], np.diff(tokens.documents)) - starts
        found = [Spans.none()]
        for length in range(1, self.longest + 1):
            keys = extended(keys, np.roll(tokens.keys, 1 - length))
            entries = self.index.find(keys)
            hits = np.flatnonzero((entries >= 0) & (room >= length))
            found.append(Spans(hits, hits + length, self.values[entries[hits]]))
        return Spans.joined(found)

    def to_parts(self) -> Parts:
        return {"keys": self.index.keys, "values": self.values, "longest": self.longest}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(KeyIndex(parts["keys"]), np.array(parts["values"], np.int64), min(parts["longest"], LONGEST_PHRASE))
