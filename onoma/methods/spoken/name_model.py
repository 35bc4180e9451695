"""The character model of transliterated names (section 2, stage 2): interpolated Kneser-Ney n-grams.

The paper's method looks one character back. The default looks two back where the names give it reason to.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import SEED, KeyIndex, Keys, extend_key, find_key, joined
from onoma.methods.common.folding import code_points
from onoma.methods.spoken.codes import CODES, EDGE, Codes, as_int, to_units
from onoma.methods.spoken.lattice import IMPOSSIBLE, Floats
from onoma.methods.spoken.readings import Readings
from onoma.schemas.model_parts import Parts

PAIR_DISCOUNT, TRIPLE_DISCOUNT = 0.8, 0.9
ORDINARY_CHARACTERS = 2000  # so many characters of ordinary text join the names, so that none is impossible
TRIPLES = pa.schema({"first": pa.uint16(), "second": pa.uint16(), "third": pa.uint16(), "count": pa.int64()})


class Grams(NamedTuple):
    """The model as kernels take it. All numbers are natural logs."""

    single: Floats  # by code
    after_single: Floats  # by code, the weight of backing off from it
    keys: Keys  # of pairs, then of triples
    slots: NDArray[np.int32]
    scores: Floats  # by key
    after_pair: Floats  # by key


@dataclass(frozen=True)
class NameModel:
    KIND: ClassVar[str] = "spoken"

    method: str
    triples: pa.Table  # `TRIPLES`; for the paper's method `first` is always EDGE

    @classmethod
    def of(cls, method: str, triples: pa.Table) -> Self:
        """Equal triples are summed."""
        if method == "paper":
            triples = triples.set_column(0, "first", pa.repeat(pa.scalar(EDGE, pa.uint16()), len(triples)))
        places = TRIPLES.names[:-1]
        summed = triples.group_by(places).aggregate([("count", "sum")]).rename_columns(TRIPLES.names)
        return cls(method, summed.sort_by([(place, "ascending") for place in places]))

    def for_paper(self) -> Self:
        return self.of("paper", self.triples)

    def grams(self, readings: Readings) -> Grams:
        first, second, third, count = (column.to_numpy().astype(np.int64) for column in self.triples.columns)
        pairs, pair_of = np.unique(second * CODES + third, return_inverse=True)
        before, last = np.divmod(pairs, CODES)
        # A triple that adds nothing to its pair keeps its count there; the others count once, as Kneser-Ney has it.
        is_long = (second != EDGE) & (self.method != "paper")
        pair_count = np.bincount(pair_of, np.where(is_long, 1, count))
        single = np.bincount(last, minlength=CODES) + ORDINARY_CHARACTERS * readings.shares
        single /= single.sum()
        pair, after_single = _interpolated(before, pair_count, single[last], PAIR_DISCOUNT, CODES)
        context = np.searchsorted(pairs, (first * CODES + second)[is_long])
        triple, after_pair = _interpolated(context, count[is_long], pair[pair_of[is_long]], TRIPLE_DISCOUNT, len(pairs))
        index = KeyIndex(np.concatenate([joined(before, last), joined(second, third, first)[is_long]]))
        scores = _log(np.concatenate([pair, triple]))
        return Grams(_log(single), _log(after_single), index.keys, index.slots, scores, _log(after_pair))

    def to_parts(self) -> Parts:
        return {"method": self.method, "triples": self.triples}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        triples = parts["triples"].cast(TRIPLES)
        is_whole = len(triples) and len(triples.drop_null()) == len(triples) and pc.min(triples["count"]).as_py() > 0
        if parts["method"] not in ("default", "paper") or not is_whole:
            raise ValueError("its method or its counts make no sense")
        return cls(parts["method"], triples)


def triples_of(names: pa.Array | pa.ChunkedArray) -> pa.Table:
    """A row of `TRIPLES` for each character of these folded names, and for each end."""
    edge = chr(EDGE)
    codes = code_points(pc.binary_join_element_wise(edge * 2, names.cast(pa.string()), edge, ""))[1].astype(np.uint16)
    is_kept = (codes[1:-1] != EDGE) | (codes[2:] != EDGE)
    columns = [codes[:-2][is_kept], codes[1:-1][is_kept], codes[2:][is_kept]]
    return pa.table([*columns, np.ones(is_kept.sum(), np.int64)], schema=TRIPLES)


def _interpolated(
    context: NDArray[np.int64], count: NDArray[np.number], lower: NDArray[np.floating], discount: float, contexts: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The probability of each n-gram, and the share that each context leaves to the shorter ones."""
    total, kinds = np.bincount(context, count, contexts), np.bincount(context, minlength=contexts)
    left = np.where(total > 0, discount * kinds / np.maximum(total, 1), 1)
    return (count - discount) / total[context] + left[context] * lower, left


def _log(probabilities: NDArray[np.floating]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(np.log(probabilities), IMPOSSIBLE), np.float32)


@njit(cache=True, nogil=True, inline="always")
def _pair_key(first: int, second: int) -> np.uint64:
    return np.uint64(extend_key(extend_key(SEED, first), second))


@njit(cache=True, nogil=True)
def pair_score(grams: Grams, second: int, third: int) -> float:
    """log P(third | second)"""
    place = find_key(grams.keys, grams.slots, _pair_key(second, third))
    return float(grams.scores[place] if place >= 0 else grams.after_single[second] + grams.single[third])


@njit(cache=True, nogil=True)
def triple_score(grams: Grams, first: int, second: int, third: int) -> float:
    """log P(third | first, second)"""
    place = find_key(grams.keys, grams.slots, extend_key(_pair_key(second, third), first))
    if place >= 0:
        return float(grams.scores[place])
    context = find_key(grams.keys, grams.slots, _pair_key(first, second))
    return float(pair_score(grams, second, third) + (grams.after_pair[context] if context >= 0 else 0.0))


@njit(cache=True, nogil=True)
def _name_scores(grams: Grams, codes: Codes) -> NDArray[np.float64]:
    scores = np.zeros(np.count_nonzero(codes == EDGE))
    name, first, second = 0, EDGE, EDGE
    for code in codes:
        scores[name] += triple_score(grams, first, second, as_int(code))
        name, first, second = (name + 1, EDGE, EDGE) if code == EDGE else (name, second, as_int(code))
    return scores


def name_scores(grams: Grams, names: list[str]) -> NDArray[np.float64]:
    """The log probability of each folded name."""
    return np.asarray(_name_scores(grams, to_units("".join(name + chr(EDGE) for name in names))))
