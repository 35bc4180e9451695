"""What is known of English words before any training: clusters, use of capitals, vectors and place names."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import KeyIndex, Keys
from onoma.methods.common.folding import code_points
from onoma.methods.common.nested_parts import nest, unnest
from onoma.methods.common.span_lattice import Integers
from onoma.methods.recognition.characters import ENGLISH, Class, count_within
from onoma.methods.recognition.phrases import Phrases
from onoma.methods.recognition.tokens import Tokens, tokenize
from onoma.schemas.model_parts import Parts

LOWER, CAPITALISED, CAPITALS = range(3)
KEPT_BITS = np.uint64(0xFFFF_FFFF)  # of a word's key; the rest would be a sixth of the model file
UNSEEN = -21.0  # the log probability of a form that has none
VECTOR_STEP = 0.6  # vectors are rounded to this share of their standard deviation: three bits a number
UNKNOWN = 99


def case_of(tokens: Tokens) -> Integers:
    capitals = count_within(tokens.classes == Class.UPPER, tokens.bounds[:-1], tokens.bounds[1:])
    small = count_within(tokens.classes == Class.LOWER, tokens.bounds[:-1], tokens.bounds[1:])
    return np.select([(capitals > 1) & (small == 0), capitals > 0], [CAPITALS, CAPITALISED], LOWER)


@dataclass(frozen=True)
class WordTable:
    """Each array has a row for each word in lower case, and a last one for all other words."""

    index: KeyIndex
    clusters: NDArray[np.int32]
    """By case: the word's path in a tree of Brown clusters, root in the lowest bit; 0 if it has none."""
    usage: NDArray[np.int8]
    """The log odds of being written with a capital, and half the log probability in lower case."""
    vectors: NDArray[np.int8]
    places: Phrases

    @classmethod
    def of(cls, table: pa.Table) -> Self:
        """From the columns `word`, `cluster`, `log_probability`, `vector` and `place`; all but `word` may be null."""
        places = table.filter(table["place"].is_valid())
        offsets, codes = code_points(table["word"])
        tokens = tokenize(codes, offsets, ENGLISH)
        single = np.diff(tokens.documents) == 1
        table, firsts = table.filter(single), tokens.documents[:-1][single]
        keys, rows = np.unique(tokens.keys[firsts] & KEPT_BITS, return_inverse=True)
        case = case_of(tokens)[firsts]
        log_probability = table["log_probability"].fill_null(UNSEEN).to_numpy()
        cluster = table["cluster"].fill_null(0).to_numpy()
        # Where several rows fill one cell, as "Ebay" and "eBay" do, the likeliest comes last and stays.
        order = np.argsort(log_probability, kind="stable")
        order = order[cluster[order] > 0]
        clusters, likelihood = np.zeros((len(keys) + 1, 3), np.int32), np.full((len(keys) + 1, 3), UNSEEN)
        clusters[rows[order], case[order]] = cluster[order]
        np.maximum.at(likelihood, (rows, case), log_probability)
        odds = np.clip(likelihood[:, 1:].max(axis=1) - likelihood[:, LOWER], -5, 4)
        usage = np.column_stack([np.where(likelihood.max(axis=1) > UNSEEN, odds, UNKNOWN), likelihood[:, LOWER] / 2])
        phrases = Phrases.of(places["word"], places["place"].to_numpy().astype(np.int64), ENGLISH)
        vectors = _rounded_vectors(table["vector"], rows, len(keys) + 1)
        return cls(KeyIndex(keys), clusters, usage.round().astype(np.int8), vectors, phrases)

    def rows(self, keys: Keys) -> NDArray[np.int32]:
        return self.index.find(keys & KEPT_BITS)

    def to_parts(self) -> Parts:
        clusters = {f"cluster_{case}": column for case, column in enumerate(self.clusters.T)}
        return {
            "keys": self.index.keys.astype(np.uint32),
            "clusters": pa.table(clusters),
            "usage": self.usage,
            "vectors": self.vectors,
            **nest("places", self.places.to_parts()),
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        clusters, size = np.column_stack(parts["clusters"].columns), len(parts["keys"]) + 1
        if (clusters.shape, parts["usage"].shape, parts["vectors"].shape[:-1]) != ((size, 3), (size, 2), (size,)):
            raise ValueError("the English word table does not fit together")
        places = Phrases.from_parts(unnest("places", parts))
        return cls(KeyIndex(parts["keys"]), clusters, parts["usage"], parts["vectors"], places)


def _rounded_vectors(vectors: pa.ChunkedArray, rows: Integers, size: int) -> NDArray[np.int8]:
    """The vectors must be of one length. Of several for one word, the first stays."""
    given = np.asarray(pc.list_value_length(vectors).fill_null(0)) > 0
    if not given.any():
        return np.zeros((size, 0), np.int8)
    values = np.asarray(pc.list_flatten(vectors)).reshape(given.sum(), -1)
    rounded = np.zeros((size, values.shape[1]), np.int8)
    rounded[rows[given][::-1]] = np.clip(np.round(values / (VECTOR_STEP * values.std())), -127, 127)[::-1]
    return rounded
