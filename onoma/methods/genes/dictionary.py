"""Finds the knowledge base's names in running text, and says what it knows of single words."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import SEED, Keys, extend_key, find_key
from onoma.methods.common.folding import utf8_buffers
from onoma.methods.common.span_lattice import Integers
from onoma.methods.genes import spelling
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.methods.genes.lists import KeyedLists
from onoma.methods.genes.tokens import Tokens

LONGEST_MATCH = 14
"""In tokens, punctuation included."""
_MEMBER = r"^(?P<family>[a-z]{2,})\d+\.$"


class Matches(NamedTuple):
    """Spans of tokens that are names. They may overlap."""

    start: Integers
    stop: Integers
    fame: NDArray[np.float64]
    """Of the most cited gene of that name."""
    kind: Integers
    """The most official kind of name that it is."""


class _Names:
    """Names under one spelling, which joins the forms of their words."""

    def __init__(self, base: KnowledgeBase, names: KeyedLists, form: Callable[[str], str]) -> None:
        self.form = form
        self.index = names.index
        rows, firsts = names.lists.values, names.lists.offsets[:-1]
        self.fame = np.maximum.reduceat(np.array(base.fame)[base.names["gene"].to_numpy()[rows]], firsts)
        self.kind = np.minimum.reduceat(base.names["kind"].to_numpy()[rows], firsts).astype(np.int64)

    def find(self, tokens: Tokens) -> Matches:
        forms = pa.array([self.form(form) if spelling.WORD.match(form) else "" for form in tokens.forms], pa.string())
        found = _scan(tokens.form, tokens.sentence_offsets, *utf8_buffers(forms), self.index.keys, self.index.slots)
        start, stop, place = np.ascontiguousarray(found.T)
        return Matches(start, stop, self.fame[place], self.kind[place])


class Dictionary:
    def __init__(self, base: KnowledgeBase) -> None:
        self.base = base
        self.exact = _Names(base, base.bare, str)
        self.folded = _Names(base, base.folded, spelling.folded_word)
        self._members = Counter(pc.extract_regex(base.folded.keys, _MEMBER).drop_null().field(0).to_pylist())

    def member_count(self, word: str) -> int:
        """How many names are this word and a number: many for `Smad`, which makes it a family's."""
        return self._members[spelling.folded_word(word)]

    def gene_count(self, word: str) -> int:
        """How many genes have the word's first piece in a name."""
        return len(self.base.words.array("".join(spelling.word_pieces(word)[:1])))


@njit(cache=True, nogil=True)
def _scan(
    form: Integers, sentences: Integers, bounds: Integers, data: NDArray[np.uint8], keys: Keys, slots: NDArray[np.int32]
) -> Integers:
    """Rows of first token, token after the last, and the place of their key. Punctuation has no bytes."""
    found = []
    for sentence in range(len(sentences) - 1):
        for start in range(sentences[sentence], sentences[sentence + 1]):
            key = SEED
            for last in range(start, min(start + LONGEST_MATCH, sentences[sentence + 1])):
                spelled = data[bounds[form[last]] : bounds[form[last] + 1]]
                if not len(spelled):
                    if last == start:
                        break
                    continue
                for byte in spelled:
                    key = extend_key(key, byte)
                place = find_key(keys, slots, key)
                if place >= 0:
                    found.append((start, last + 1, place))
    rows = np.empty((len(found), 3), np.int64)
    for row, (start, stop, place) in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2] = start, stop, place
    return rows
