"""The tokens of a list of names, sorted, and how frequent any token is in the population behind the list."""

from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.folding import code_points
from onoma.methods.names import words
from onoma.methods.names.spelling import Codes, Spellings, spell
from onoma.methods.names.tokens import Tokens
from onoma.schemas.model_parts import Parts

# Pitman-Yor smoothing: each count gives up DISCOUNT, and that mass goes to tokens spelled out by a letter bigram model.
# CONCENTRATION keeps a list of ten names from being taken for the whole population.
DISCOUNT = 0.6
CONCENTRATION = 300.0
MIN_FREQUENCY = 1e-12
LETTER_BUCKETS = 128  # Arabic and Latin letters fall into different ones; 0 marks the ends of a token
UNIGRAM_WEIGHT = 30.0  # in the bigram's estimate, in letters seen
MIN_LETTER_SHARE = 1 / 30  # a letter that a short list lacks is no rarer than one of an alphabet
POPULATION_WEIGHT = 10.0  # counts from a larger population outweigh the list's own at least so many times

TOKEN_COUNTS = pa.schema([("token", pa.string()), ("count", pa.float64())])
_HALVES = [word for word, role in words.ROLES.items() if role in (words.PREFIX, words.PREFIX_OR_NAME, words.SUFFIX)]


def count_tokens(names: pa.Array | pa.ChunkedArray, weights: NDArray[np.float64] | None = None) -> pa.Table:
    """The TOKEN_COUNTS of standardized names, each of which stands for `weights` people."""
    tokens = Tokens.of(names)
    each = None if weights is None else np.repeat(weights, np.diff(tokens.offsets))
    counts = np.bincount(tokens.ids, each, len(tokens.vocabulary)).astype(np.float64)
    return pa.table([tokens.vocabulary, counts], schema=TOKEN_COUNTS)


def sum_counts(tables: Iterable[pa.Table]) -> pa.Table:
    """The TOKEN_COUNTS of several, with each token once. Only one of them is in memory at a time."""
    total = TOKEN_COUNTS.empty_table()
    for table in tables:
        sums = pa.concat_tables([total, table]).group_by("token", use_threads=False).aggregate([("count", "sum")])
        total = pa.table([sums["token"], sums["count_sum"]], schema=TOKEN_COUNTS)
    return total


class Vocabulary:
    """A token's id is its place in `texts`. As they are sorted, those that share a prefix are a range of ids."""

    KIND: ClassVar[str] = "name vocabulary"

    def __init__(self, texts: pa.Array, counts: NDArray[np.float64]) -> None:
        self.texts = texts
        self.counts = counts

    @classmethod
    def of(cls, counts: pa.Table, population: pa.Table | None = None) -> Self:
        """From TOKEN_COUNTS in which a token may recur. Those of a `population` may as well be shares."""
        # The halves of compounds are known, so that a compound which was joined in error can be taken apart.
        tables = [counts, pa.table([_HALVES, [0.0] * len(_HALVES)], schema=TOKEN_COUNTS)]
        if population is not None and (size := pc.sum(population["count"]).as_py()):
            scale = max(1.0, POPULATION_WEIGHT * (pc.sum(counts["count"]).as_py() or 0) / size)
            tables.append(population.set_column(1, "count", pc.multiply(population["count"], scale)))
        return cls.from_parts({"tokens": sum_counts([pa.concat_tables(tables)]).sort_by("token")})

    def to_parts(self) -> Parts:
        return {"tokens": pa.table([self.texts, self.counts], schema=TOKEN_COUNTS)}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        return cls(parts["tokens"]["token"].combine_chunks(), parts["tokens"]["count"].to_numpy())

    def __len__(self) -> int:
        return len(self.texts)

    def find(self, texts: pa.Array) -> NDArray[np.int64]:
        """The id of each token, or -1."""
        return np.asarray(_find_all(self._letters, *code_points(texts)))

    def counts_of(self, texts: pa.Array) -> NDArray[np.float64]:
        ids = self.find(texts)
        return np.where(ids >= 0, self.counts[ids], 0.0)

    def spell(self, texts: pa.Array) -> Spellings:
        """Describe distinct tokens, which the list need not have."""
        return self._with_frequencies(spell(texts), self.counts_of(texts))

    @cached_property
    def spellings(self) -> Spellings:
        return self._with_frequencies(self._letters, self.counts)

    def _with_frequencies(self, spellings: Spellings, counts: NDArray[np.float64]) -> Spellings:
        tokens = spellings.tokens
        tokens["spelled"] = spelled = self._spelled(spellings)
        tokens["frequency"] = frequencies = self._frequencies(spelled, counts)
        lows, highs = _prefix_ranges(self._letters, spellings)
        tokens["prefix_frequency"] = np.maximum(self._running_sums[highs] - self._running_sums[lows], frequencies)
        sounds, sums = self._sound_sums
        places = np.minimum(np.searchsorted(sounds, tokens["sound"]), len(sounds) - 1)
        tokens["sound_frequency"] = np.maximum(sums[places] * (sounds[places] == tokens["sound"]), frequencies)
        return spellings

    @cached_property
    def _letters(self) -> Spellings:
        return spell(self.texts)

    @cached_property
    def _running_sums(self) -> NDArray[np.float64]:
        return np.append(0, np.cumsum(self._frequencies(self._spelled(self._letters), self.counts)))

    @cached_property
    def _sound_sums(self) -> tuple[NDArray[np.uint64], NDArray[np.float64]]:
        sounds, sound_of = np.unique(self._letters.tokens["sound"], return_inverse=True)
        return sounds, np.bincount(sound_of, np.diff(self._running_sums)).astype(np.float64)

    @cached_property
    def _log_bigrams(self) -> NDArray[np.float64]:
        pairs = np.bincount(_bigrams(self._letters), minlength=LETTER_BUCKETS**2).reshape(LETTER_BUCKETS, -1)
        letters = np.maximum(pairs.sum(axis=0) / pairs.sum(), MIN_LETTER_SHARE)
        smoothed = (pairs + UNIGRAM_WEIGHT * letters) / (pairs.sum(axis=1, keepdims=True) + UNIGRAM_WEIGHT)
        return np.ravel(np.log(smoothed))

    def _spelled(self, spellings: Spellings) -> NDArray[np.float64]:
        count = len(spellings.tokens)
        owners = np.repeat(np.arange(count), spellings.tokens["length"] + 1)
        return np.exp(np.bincount(owners, self._log_bigrams[_bigrams(spellings)], count))

    def _frequencies(self, spelled: NDArray[np.float64], counts: NDArray[np.float64]) -> NDArray[np.float64]:
        unseen = CONCENTRATION + np.minimum(self.counts, DISCOUNT).sum()
        smoothed: NDArray[np.float64] = (np.maximum(counts - DISCOUNT, 0) + unseen * spelled) / (
            self.counts.sum() + CONCENTRATION
        )
        return np.maximum(smoothed, MIN_FREQUENCY)


def _bigrams(spellings: Spellings) -> NDArray[np.int64]:
    """The letter pairs of all tokens, with an end mark before and after each."""
    marked: NDArray[np.int64] = np.append(np.insert(spellings.codes % LETTER_BUCKETS, spellings.tokens["start"], 0), 0)
    return marked[:-1] * LETTER_BUCKETS + marked[1:]


@njit(cache=True, nogil=True, inline="always")
def codes_of(spellings: Spellings, token: int) -> Codes:
    record = spellings.tokens[token]
    return spellings.codes[record["start"] : record["start"] + record["length"]]


@njit(cache=True, nogil=True)
def first_from(listed: Spellings, prefix: Codes, skip_prefixed: bool) -> int:
    """The first id of a token that is not before `prefix`; or, skipping those that begin with it, of one after."""
    tokens, codes = listed
    low, high = 0, len(tokens)
    while low < high:
        middle = (low + high) // 2
        start, length = tokens[middle]["start"], tokens[middle]["length"]
        at = 0
        while at < min(length, len(prefix)) and codes[start + at] == prefix[at]:
            at += 1
        before = skip_prefixed if at == len(prefix) else at == length or codes[start + at] < prefix[at]
        low, high = (middle + 1, high) if before else (low, middle)
    return low


@njit(cache=True, nogil=True)
def find(listed: Spellings, text: Codes) -> int:
    """The id of a token, or -1."""
    token: int = first_from(listed, text, False)
    if token == len(listed.tokens) or listed.tokens[token]["length"] != len(text):
        return -1
    start = listed.tokens[token]["start"]
    for at in range(len(text)):
        if listed.codes[start + at] != text[at]:
            return -1
    return token


@njit(cache=True, nogil=True)
def _find_all(listed: Spellings, offsets: NDArray[np.int64], codes: Codes) -> NDArray[np.int64]:
    ids = np.empty(len(offsets) - 1, np.int64)
    for text in range(len(ids)):
        ids[text] = find(listed, codes[offsets[text] : offsets[text + 1]])
    return ids


@njit(cache=True, nogil=True)
def _prefix_ranges(listed: Spellings, prefixes: Spellings) -> NDArray[np.int64]:
    ranges = np.empty((2, len(prefixes.tokens)), np.int64)
    for token in range(len(prefixes.tokens)):
        prefix = codes_of(prefixes, token)
        ranges[0, token], ranges[1, token] = first_from(listed, prefix, False), first_from(listed, prefix, True)
    return ranges
