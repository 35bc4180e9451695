"""Learns what characters and sub-words mean from the translations of whole words, by expectation maximization."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from onoma.methods.common.feature_keys import joined, slice_keys
from onoma.methods.common.ragged import Indices, group_sums, spread
from onoma.methods.hanviet.sequences import Entries, Floats, Sequences, distinct
from onoma.methods.hanviet.sparse import Sums, matrix

ROUNDS = 4
LONGEST_SPLIT = 6  # characters or syllables
BACKGROUND_WEIGHT = 3.0  # of the phrases at large, against those seen with a part
WHOLE_ODDS = 3.0  # that a translation has nothing to do with the parts
LEAST_COUNT = 0.1


def syllable_counts(sources: Sequences, phrases: Sequences, weights: Floats, shape: tuple[int, int]) -> csr_array:
    """How often each value of `sources` accounts for each syllable of their translations, by IBM model 1."""
    phrase = phrases.owners
    token, place = spread(sources.lengths[phrase])
    source, syllable = sources.values[sources.offsets[phrase[token]] + place], phrases.values[token]
    first, link = distinct(joined(source, syllable))
    probability: Floats = np.ones(len(first))
    for _ in range(ROUNDS):
        share = probability[link]
        share *= (weights[phrase] / group_sums(token, share, len(phrase)).clip(np.finfo(np.float32).tiny))[token]
        counts = group_sums(link, share, len(first))
        probability = counts / (group_sums(source[first], counts)[source[first]] + 1)
    return matrix(counts, source[first], syllable[first], shape)


@dataclass(frozen=True)
class Splits:
    parts: Entries  # with how often each was seen
    words: Sequences  # of the entries that were split
    in_order: Floats  # for each of those, the probability that its two parts are translated in their order
    swapped: Floats


def split_entries(entries: Entries, known: Entries) -> Splits:
    """Cut each word and its translation in two, and pair the halves, in order or swapped.

    A pairing is judged by what is `known` and by the other words, never by its own, which would always confirm it.
    """
    lengths = (entries.zh.lengths, entries.vi.lengths)
    entries = entries.take((np.minimum(*lengths) > 1) & (np.maximum(*lengths) <= LONGEST_SPLIT))
    ways = 2 * (entries.zh.lengths - 1) * (entries.vi.lengths - 1)
    entry, way = spread(ways)
    is_swapped = way % 2 == 1
    zh_cut, vi_cut = np.divmod(way // 2, entries.vi.lengths[entry] - 1)
    zh = _halves(entries.zh, entry, zh_cut + 1, np.zeros_like(is_swapped))
    vi = _halves(entries.vi, entry, vi_cut + 1, is_swapped)
    zh_keys, vi_keys = slice_keys(entries.zh.values, *zh), slice_keys(entries.vi.values, *vi)
    pair_keys = joined(zh_keys, vi_keys)

    background = Sums.of(vi_keys)[vi_keys] / max(len(vi_keys), 1)
    pair_prior = Sums.of(known.keys(), known.weights)[pair_keys] + BACKGROUND_WEIGHT * background
    part_prior = Sums.of(known.zh.keys(), known.weights)[zh_keys] + BACKGROUND_WEIGHT
    (first, pair), part = distinct(pair_keys), distinct(zh_keys)[1]
    words = np.tile(entries.zh.keys()[entry], 2)
    own_pair, own_part = (distinct(joined(keys, words))[1] for keys in (pair_keys, zh_keys))
    seen, posterior = np.zeros(len(pair)), np.zeros(len(entry))
    for _ in range(ROUNDS):
        pair_count = _total(pair, seen) - _total(own_pair, seen) + pair_prior
        part_count = _total(part, seen) - _total(own_part, seen) + part_prior
        odds = (pair_count / part_count / background).reshape(2, -1).prod(axis=0) / ways[entry]
        posterior = odds / (_total(entry, odds) + WHOLE_ODDS)
        seen = np.tile(posterior * entries.weights[entry], 2)

    counts = group_sums(pair, seen, len(first))
    kept = first[counts >= LEAST_COUNT]
    parts = Entries(entries.zh.slices(*zh[:, kept]), entries.vi.slices(*vi[:, kept]), counts[counts >= LEAST_COUNT])
    in_order, swapped = (group_sums(entry, posterior * kind, len(entries)) for kind in (~is_swapped, is_swapped))
    return Splits(parts, entries.zh, in_order, swapped)


def _halves(sequences: Sequences, chosen: Indices, cuts: Indices, is_swapped: np.ndarray) -> Indices:
    """Starts and stops: of all first halves, and then of all second halves."""
    starts, stops = sequences.offsets[chosen], sequences.offsets[chosen + 1]
    left, right = np.stack([starts, starts + cuts]), np.stack([starts + cuts, stops])
    return np.hstack([np.where(is_swapped, right, left), np.where(is_swapped, left, right)])


def _total(groups: Indices, values: Floats) -> Floats:
    """For each member, the sum over its group."""
    return group_sums(groups, values)[groups]
