"""Stage 3: the snippets that a fuzzy search finds for a string, in the shards of a corpus or on the Web."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.hashing import mix
from onoma.methods.common.threads import map_ranges
from onoma.methods.spoken.beams import Integers, Numbers
from onoma.methods.spoken.boundaries import DOT, LONGEST_WORD, SURE, Levels
from onoma.methods.spoken.codes import EDGE, Codes, as_int, from_units, to_units
from onoma.methods.spoken.index import CorpusIndex, Places, Suffixes, as_written, interval
from onoma.methods.spoken.name_model import Grams

WIDTH, WEB_WIDTH = 72, 400  # the most characters of a snippet
PLACES_PER_TERM = 400
RARITY = 0.02  # what the log rarity of a matching character adds to its 1
LOT, LOT_REACH, LINE_BREAK = 1e-6, 8, ord("\n")

Shard = Callable[[], CorpusIndex]  # loads it


class Snippets(NamedTuple):
    """A row for each, best first, filled up with EDGE. The columns are those of `CorpusIndex`."""

    scores: Numbers
    text: Codes
    written: Codes
    bounds: Levels

    @classmethod
    def cut(cls, index: CorpusIndex, scores: Numbers, starts: Integers, stops: Integers, width: int) -> Self:
        places = starts[:, None] + np.arange(width + 1)
        places[places >= stops[:, None]] = 0  # where the index has an EDGE
        return cls(scores, index.suffixes.text[places], index.written[places], index.suffixes.bounds[places])

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(self.scores[rows], self.text[rows], self.written[rows], self.bounds[rows])

    def holding(self, name: str) -> Self:
        folded, width = self.folded(), self.text.shape[1]
        return self.take(np.array([name in folded[at : at + width] for at in range(0, len(folded), width)], np.bool_))

    def folded(self) -> str:
        return from_units(self.text)

    def texts(self) -> list[str]:
        """As they were written."""
        return [text.strip() for text in as_written(self.written, self.bounds)]


@dataclass(frozen=True)
class CorpusEngine:
    """A passage ranks by the characters that it shares with the query, in place. Passages do not overlap."""

    shards: Sequence[Shard]

    def search(self, queries: Sequence[str], count: int) -> list[Snippets]:
        """One shard is in memory at a time."""
        best: list[Snippets] = []
        for load in self.shards:
            found = _search_shard(load(), queries, count)
            best = [_merged(pair, count) for pair in zip(best, found, strict=True)] if best else found
        return best

    def holds(self, names: Sequence[str]) -> NDArray[np.bool_]:
        """Whether the corpus has each folded name."""
        counts = [[len(index.places(name)) for name in names] for index in (load() for load in self.shards)]
        return np.asarray(np.any(counts, axis=0))


@dataclass(frozen=True)
class WebEngine:
    """A search engine's results, indexed as a small corpus."""

    fetch: Callable[[str, int], list[str]]  # the texts of a query's first results
    grams: Callable[[], Grams]

    def search(self, queries: Sequence[str], count: int) -> list[Snippets]:
        return [_whole_documents(self.index([query], count)) for query in queries]

    def index(self, queries: Sequence[str], count: int) -> CorpusIndex:
        texts = {text[:WEB_WIDTH]: None for query in queries for text in self.fetch(query, count)}
        return CorpusIndex.of(pa.array(list(texts), pa.string()), self.grams())


Engine = CorpusEngine | WebEngine  # `search` gives the best `count` snippets for each folded string


def _whole_documents(index: CorpusIndex) -> Snippets:
    starts, stops = index.documents[:-1].astype(np.int64), index.documents[1:].astype(np.int64) - 1
    return Snippets.cut(index, np.zeros(len(starts)), starts, stops, WEB_WIDTH)


def _merged(parts: Sequence[Snippets], count: int) -> Snippets:
    joined = Snippets(*map(np.concatenate, zip(*parts, strict=True)))
    return joined.take(np.argsort(-joined.scores, kind="stable")[:count])


def _search_shard(index: CorpusIndex, queries: Sequence[str], count: int) -> list[Snippets]:
    def search(query: str) -> Snippets:
        scores, starts, stops = _passages(index.suffixes, index.written, index.documents, to_units(query), count)
        return Snippets.cut(index, scores, starts, stops, WIDTH)

    parts = map_ranges(lambda start, stop: [search(query) for query in queries[start:stop]], len(queries))
    return [snippets for part in parts for snippets in part]


@njit(cache=True, nogil=True)
def _passages(
    suffixes: Suffixes, written: Codes, documents: Places, query: Codes, count: int
) -> tuple[Numbers, Integers, Integers]:
    """The score, start and stop of each. Candidates are the places of the query, and of each pair of its characters."""
    places = _places(suffixes, query, 0, len(query))
    for offset in range(len(query) - 1 if len(query) > 2 else 0):
        places = np.concatenate((places, _places(suffixes, query, offset, offset + 2)))
    scores = _matches(suffixes, query, places)
    middles = np.minimum(np.maximum(places + len(query) // 2, 1), len(written) - 2)
    kept, size, below = np.empty((3, count), np.int64), 0, np.inf
    while size < count and np.any(scores < below):
        below = scores[scores < below].max()
        tied = np.flatnonzero(scores == below)
        for row in tied:
            scores[row] += _lot(written, middles[row])
        for row in tied[np.argsort(-scores[tied])]:
            document = int(np.searchsorted(documents, np.int32(middles[row]), "right")) - 1
            start = max(middles[row] - WIDTH // 2, documents[document])
            stop = min(start + WIDTH, documents[document + 1] - 1)
            if not _overlaps(kept[1, :size], kept[2, :size], start, stop):
                kept[:, size] = row, _word_bound(suffixes, start, 1), _word_bound(suffixes, stop, -1)
                size += 1
            if size == count:
                break
    return scores[kept[0, :size]], kept[1, :size], kept[2, :size]


@njit(cache=True, nogil=True)
def _overlaps(starts: Integers, stops: Integers, start: int, stop: int) -> bool:
    for at in range(len(starts)):  # noqa: SIM110 (Numba has no generator expressions)
        if starts[at] < stop and stops[at] > start:
            return True
    return False


@njit(cache=True, nogil=True)
def _matches(suffixes: Suffixes, query: Codes, places: Integers) -> Numbers:
    scores = np.zeros(len(places))
    for at in range(len(query)):
        first, last = suffixes.pairs_of[query[at]], suffixes.pairs_of[as_int(query[at]) + 1]
        frequency = suffixes.pair_starts[last] - suffixes.pair_starts[first]
        weight = 1 + RARITY * np.log(len(suffixes.text) / (frequency + 1))
        for row in range(len(places)):
            if 0 <= places[row] + at < len(suffixes.text) and suffixes.text[places[row] + at] == query[at] != EDGE:
                scores[row] += weight
    return scores


@njit(cache=True, nogil=True)
def _lot(written: Codes, place: int) -> float:
    """A little to add, drawn by the text around a place, so that the order of the corpus does not settle ties."""
    key = 0
    for step in (-1, 1):
        for at in range(place, place + step * LOT_REACH, step):
            if written[at] == LINE_BREAK:  # which the text also begins and ends with
                break
            key = (key * 31 + as_int(written[at])) % 2**40
    return float(mix(np.uint64(key))) * LOT / 2.0**64


@njit(cache=True, nogil=True)
def _word_bound(suffixes: Suffixes, place: int, step: int) -> int:
    """The nearest in this direction, so that a snippet holds no half names."""
    for moved in range(place, place + step * LONGEST_WORD, step):
        if SURE // 2 < suffixes.bounds[moved] < DOT:
            return moved
    return place


@njit(cache=True, nogil=True)
def _places(suffixes: Suffixes, query: Codes, start: int, stop: int) -> Integers:
    """Where the query would begin, for an even sample of the places of this part of it."""
    low, high = interval(suffixes, query[start:stop])
    return suffixes.order[low : high : (high - low) // PLACES_PER_TERM + 1].astype(np.int64) - start
