"""Finds the listed tokens that a typed token may stand for, without comparing it with them all.

Two tokens meet if they share a key: the token itself, the token less one letter, its stem, its sound or its nickname
group. One that ends with the typed token has that as a key too.
Tokens that begin with the typed one are a range of ids, and need no key.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Indel

from onoma.methods.common.threads import map_ranges
from onoma.methods.names.habits import COPY, Floats
from onoma.methods.names.spelling import (
    HASH_STEP,
    MAX_EDITED_SPAN,
    MIN_HEAD,
    MIN_TAIL,
    NO_NICKNAME,
    Codes,
    Spellings,
    edit_rows,
    prefix_likelihood,
    token_likelihood,
)
from onoma.methods.names.vocabulary import Vocabulary, codes_of, first_from

MIN_RATIO = 0.02  # a variant that explains a token less well than this, against its frequency, is not followed
NEAREST = 3  # tokens taken for one that has no variant at all
KEYS_BESIDE_DELETIONS = 5
ID_BITS = np.uint64(32)
ID_MASK = np.uint64(2**32 - 1)
SMALLEST_SLICE = 256

# The listed tokens with ids from `low` up to `high`, and what each is worth as the source of a typed token.
RANGE = np.dtype([("low", np.int32), ("high", np.int32), ("value", np.float32)], align=True)


class Variants(NamedTuple):
    """Typed token `t` has `ranges[offsets[t] : offsets[t + 1]]`, best first. Where they overlap, the first counts."""

    offsets: NDArray[np.int64]
    ranges: NDArray[np.void]

    @classmethod
    def of_pairs(
        cls, count: int, typed: NDArray[np.int64], listed: NDArray[np.int64], values: NDArray[np.float32]
    ) -> "Variants":
        order = np.lexsort((-values, typed))
        ranges = np.empty(len(order), RANGE)
        ranges["low"], ranges["high"], ranges["value"] = listed[order], listed[order] + 1, values[order]
        return cls(np.searchsorted(typed[order], np.arange(count + 1)), ranges)


class VariantFinder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.keys = np.sort(_all_keys(vocabulary.spellings))  # a key in the high half, its token's id in the low one
        bits = max(len(self.keys) // 4, 2).bit_length()
        self.shift = np.uint64(64 - bits)
        self.buckets = np.append(0, np.cumsum(np.bincount((self.keys >> self.shift).view(np.int64), minlength=2**bits)))

    def find(self, typed: Spellings, typing: Floats) -> tuple[Variants, Floats]:
        """Variants, valued at P(typed | listed) / P(typed), and P(typed): its frequency with all typos counted in.

        `typing` has a row of `Habits.typing` for each typed token.
        """
        index = (self.vocabulary.spellings, self.keys, self.buckets, self.shift)
        found = map_ranges(
            lambda a, b: _find(Spellings(typed.tokens[a:b], typed.codes), typing[a:b], *index),
            len(typed.tokens),
            SMALLEST_SLICE,
        )
        counts, ranges, frequencies = map(np.concatenate, zip(*found, strict=True))
        return Variants(np.append(0, np.cumsum(counts)), ranges), frequencies

    def nearest(self, texts: pa.Array) -> Variants:
        """The last resort: the listed tokens with the most letters in common, valued at the share of those."""
        ids = np.flatnonzero(self.vocabulary.counts)
        choices = self.vocabulary.texts.take(ids).to_pylist()
        pairs = [
            (typed, ids[choice], similarity)
            for typed, text in enumerate(texts.to_pylist())
            for _, similarity, choice in process.extract(
                text, choices, scorer=Indel.normalized_similarity, limit=NEAREST
            )
            if similarity > 0
        ]
        typed, listed, values = np.array(pairs).reshape(-1, 3).T
        return Variants.of_pairs(len(texts), typed.astype(np.int64), listed.astype(np.int64), values.astype(np.float32))


@njit(cache=True, nogil=True)
def _hash_without(text: Codes, skipped: int) -> np.uint64:
    key = np.uint64(0)
    for at in range(len(text)):
        if at != skipped:
            key = (key + np.uint64(text[at])) * HASH_STEP
    return key


@njit(cache=True, nogil=True)
def _tail_key(text: Codes) -> np.uint64:
    return np.uint64(_hash_without(text, -1) * HASH_STEP)


@njit(cache=True, nogil=True)
def _write_keys(record: np.void, text: Codes, keys: NDArray[np.uint64]) -> int:
    whole = _hash_without(text, -1)
    keys[0], keys[1], keys[2], keys[3] = whole, ~whole, record["stem"], record["sound"]  # a prefix meets only ~whole
    count = 4
    if record["nickname"] != NO_NICKNAME:
        keys[count] = np.uint64(record["nickname"]) * HASH_STEP * HASH_STEP
        count += 1
    if len(text) > 1:
        for skipped in range(min(len(text), MAX_EDITED_SPAN)):
            keys[count] = _hash_without(text, skipped)
            count += 1
    return count


@njit(cache=True, nogil=True)
def _all_keys(listed: Spellings) -> NDArray[np.uint64]:
    keys = np.empty(2 * len(listed.codes) + KEYS_BESIDE_DELETIONS * len(listed.tokens), np.uint64)
    end = 0
    for token in range(len(listed.tokens)):
        text = codes_of(listed, token)
        count = _write_keys(listed.tokens[token], text, keys[end:])
        for start in range(MIN_HEAD, min(len(text) - MIN_TAIL + 1, MAX_EDITED_SPAN)):
            keys[end + count] = _tail_key(text[start:])
            count += 1
        for _ in range(count):
            keys[end] = keys[end] & ~ID_MASK | np.uint64(token)
            end += 1
    return keys[:end]


@njit(cache=True, nogil=True)
def _find(
    typed: Spellings,
    typing: Floats,
    listed: Spellings,
    keys: NDArray[np.uint64],
    buckets: NDArray[np.int64],
    shift: np.uint64,
) -> tuple[NDArray[np.int64], NDArray[np.void], Floats]:
    counts, frequencies = np.zeros(len(typed.tokens), np.int64), np.zeros(len(typed.tokens))
    ranges, end = np.empty(len(listed.tokens) + 1, RANGE), 0
    met, likelihoods = np.empty(len(listed.tokens), np.int32), np.empty(len(listed.tokens) + 1)
    is_met, rows = np.zeros(len(listed.tokens), np.bool_), edit_rows()
    for token in range(len(typed.tokens)):
        record, text, habits = typed.tokens[token], codes_of(typed, token), typing[token]
        count = _look_up(record, text, keys, buckets, shift, is_met, met)
        low, high = first_from(listed, text, False), first_from(listed, text, True)
        likelihoods[count] = prefix_likelihood(len(text), habits)[0]
        frequency = record["frequency"] * habits[COPY] + record["prefix_frequency"] * likelihoods[count]
        for at in range(count):
            source = listed.tokens[met[at]]
            likelihoods[at], kind = token_likelihood(record, typed.codes, source, listed.codes, habits, rows)
            frequency += likelihoods[at] * source["frequency"] * (kind != COPY)
        if end + count + 1 > len(ranges):
            ranges = _grown(ranges, end)
        for at in np.argsort(-likelihoods[: count + (low < high)]):
            if likelihoods[at] < MIN_RATIO * frequency:
                break
            ranges[end]["low"], ranges[end]["high"] = (low, high) if at == count else (met[at], met[at] + 1)
            ranges[end]["value"] = likelihoods[at] / frequency
            end += 1
            counts[token] += 1
        frequencies[token] = frequency
    return counts, ranges[:end], frequencies


@njit(cache=True, nogil=True)
def _look_up(
    record: np.void,
    text: Codes,
    keys: NDArray[np.uint64],
    buckets: NDArray[np.int64],
    shift: np.uint64,
    is_met: NDArray[np.bool_],
    met: NDArray[np.int32],
) -> int:
    """Put into `met`, once each, the tokens that share a key with this one or begin it. Gives their number."""
    own_keys = np.empty(2 * MAX_EDITED_SPAN + KEYS_BESIDE_DELETIONS, np.uint64)
    key_count = _write_keys(record, text, own_keys)
    own_keys[key_count] = _tail_key(text)
    key_count += 1
    for length in range(1, min(len(text) - 1, MAX_EDITED_SPAN)):
        own_keys[key_count] = ~_hash_without(text[:length], -1)
        key_count += 1
    count = 0
    for key in own_keys[:key_count]:
        bucket = np.int64(key >> shift)
        for at in range(buckets[bucket], buckets[bucket + 1]):
            other = np.int64(keys[at] & ID_MASK)
            if (keys[at] ^ key) >> ID_BITS == 0 and not is_met[other]:
                is_met[other], met[count] = True, other
                count += 1
    for at in range(count):
        is_met[met[at]] = False
    return count


@njit(cache=True, nogil=True)
def _grown(ranges: NDArray[np.void], used: int) -> NDArray[np.void]:
    larger = np.empty(2 * len(ranges), RANGE)
    for at in range(used):
        larger[at] = ranges[at]
    return larger
