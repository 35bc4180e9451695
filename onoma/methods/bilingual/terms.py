"""The terms of the candidate index, which a name shares with its counterpart in the other script.

A native name's terms are its short runs of syllables and its strings that the lexicon lists. A Latin name's terms are
those that the model expects of its counterpart, each weighted by how much finding it would say.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import sparse

from onoma.methods.bilingual.alphabet import Ids
from onoma.methods.bilingual.letters import NO_LETTER, Letters
from onoma.methods.bilingual.lexicon import Floats
from onoma.methods.bilingual.links import LONGEST_SOUNDED_WORD, NO_CUT
from onoma.methods.bilingual.model import BilingualModel, LatinNames, NativeNames
from onoma.methods.bilingual.sounds import LONGEST_GROUP, Sounds, Word, borrowing, read_word
from onoma.methods.common.feature_keys import SEED, Keys, extend_key
from onoma.methods.common.ragged import Indices, owners
from onoma.methods.common.threads import map_ranges

SOUND_TERMS = 1 << 19  # runs of syllables are hashed to this many terms
COPY_TERMS = 1 << 18
FIRST_STRING = SOUND_TERMS + COPY_TERMS
COPY_WEIGHT = 10
EDGE = -1  # before and after the syllables of a word
EDGE_CHANCE = 0.25
DRAWS = 20  # spellings drawn of a word in the likeliest style, and fewer in the others
LIKELY_SYLLABLES = 8
FLATTENING = 0.7  # draws follow this power of the probabilities, which brings out the less usual spellings
LONGEST_DRAW = 2 * LONGEST_SOUNDED_WORD
SOUND_SCALE = 0.45  # runs overlap, so each tells less than it would alone
LEAST_CHANCE = np.log(0.002)  # of a translation, and of a word being spelled by sound
SMALLEST_SLICE = 2000


class Terms(NamedTuple):
    weights: sparse.csr_array  # [name, term]
    expected: Floats  # what each name would score against its counterpart, roughly


class _Draws(NamedTuple):
    syllables: Ids  # [node, rank] -> the likeliest syllables of a letter group
    bounds: Floats  # their cumulative probabilities
    rarity: Floats  # 1 / P(syllable), and last that of `EDGE`
    lengths: Indices


class TermMaker:
    def __init__(self, model: BilingualModel) -> None:
        self.model = model
        self.size = FIRST_STRING + len(model.lexicon.strings)
        heard = model.sounds.heard.T
        likely = np.argsort(-heard, axis=1, kind="stable")[:, :LIKELY_SYLLABLES]
        bounds = np.cumsum(np.take_along_axis(heard, likely, axis=1) ** FLATTENING + 1e-9, axis=1)
        chances = np.append(np.bincount(model.alphabet.syllables, model.alphabet.probabilities), EDGE_CHANCE)
        lengths = np.array(model.conventions.term_lengths)
        self._draws = _Draws(
            likely.astype(np.int32), bounds / bounds[:, -1:], (1 / chances).astype(np.float32), lengths
        )

    def of_natives(self, names: NativeNames) -> Terms:
        arrays, rows = names.arrays, owners(names.letters.offsets)
        syllables = self.model.alphabet.syllables[arrays.characters]
        starts, lengths = np.nonzero((arrays.strings >= 0) & (arrays.cuts > NO_CUT)[:, None])
        places, terms = [starts], [FIRST_STRING + arrays.strings[starts, lengths]]
        for opens in (arrays.opens, arrays.cuts > NO_CUT) if self.model.conventions.spaced else (arrays.opens,):
            found = _native_terms(syllables, np.append(np.flatnonzero(opens), len(opens)), self._draws)
            places.append(found[0])
            terms.append(found[1])
        opens = arrays.opens | (np.diff(arrays.letters == NO_LETTER, prepend=True))
        runs = np.append(np.flatnonzero(opens), len(opens))
        latin = np.flatnonzero(arrays.letters[runs[:-1]] != NO_LETTER)
        places.append(runs[latin])
        terms.append(_copy_terms(names.letters.keys(runs[latin], runs[latin + 1])))
        cells = rows[np.concatenate(places)], np.concatenate(terms)
        weights = sparse.csr_array((np.ones(len(cells[0]), np.float32), cells), (len(names.letters), self.size))
        weights.data[:] = 1
        return Terms(weights, -np.bincount(rows, arrays.background, len(names.letters)).astype(np.float32))

    def of_latins(self, names: LatinNames) -> Terms:
        letters, phrases = names.letters, names.arrays.phrases
        rows = owners(letters.word_offsets)
        keys, first, numbers = np.unique(
            letters.keys(letters.bounds[:-1], letters.bounds[1:]), return_index=True, return_inverse=True
        )
        shares = self.model.lexicon.sounded[phrases[first, 0], -1]
        by_sound, sound_expected = self._by_sound(
            names, first, keys, np.where(shares > LEAST_CHANCE, np.exp(shares), 0)
        )
        words = _incidence(rows, numbers, (len(letters), len(keys)))
        word, column = np.nonzero(phrases >= 0)
        listed = _incidence(rows[word], phrases[word, column], (len(letters), len(self.model.lexicon.phrases)))
        by_meaning, meaning_expected = self._by_meaning()
        expected = sound_expected[numbers] + meaning_expected[phrases[:, 0]]
        copies = COPY_WEIGHT * _incidence(np.arange(len(keys)), _copy_terms(keys), by_sound.shape)
        weights = words @ (by_sound + copies) + _largest_products(listed, by_meaning)
        return Terms(weights, np.bincount(rows, expected, len(letters)).astype(np.float32))

    def _by_sound(
        self, names: LatinNames, words: Indices, keys: Keys, shares: Floats
    ) -> tuple[sparse.csr_array, Floats]:
        bounds = names.letters.bounds
        starts, stops = bounds[words], bounds[words + 1]

        def draw(start: int, stop: int) -> tuple[sparse.csr_array, Floats]:
            some = (each[start:stop] for each in (starts, stops, names.arrays.prefixes[words], keys, shares))
            *arrays, expected = _drawn_terms(self.model.sounds, self._draws, names.arrays.letters, *some)
            return sparse.csr_array(tuple(arrays), (stop - start, self.size)), expected

        drawn = map_ranges(draw, len(words), SMALLEST_SLICE)
        return sparse.vstack([each[0] for each in drawn], "csr"), np.concatenate([each[1] for each in drawn])

    def _by_meaning(self) -> tuple[sparse.csr_array, NDArray[np.number]]:
        lexicon = self.model.lexicon
        strings = Letters.native(lexicon.strings, self.model.script)
        background = np.bincount(owners(strings.offsets), self.model.alphabet.background(strings), len(strings))
        phrase, string = (lexicon.entries[name].to_numpy() for name in ("phrase", "string"))
        chances = lexicon.chances.max(axis=1)
        weights = np.where(chances > LEAST_CHANCE, np.maximum(chances - background[string], 0), 0).astype(np.float32)
        matrix = sparse.csr_array((weights, (phrase, FIRST_STRING + string)), (len(lexicon.phrases), self.size))
        matrix.eliminate_zeros()
        return matrix, np.bincount(phrase, weights * np.exp(lexicon.chances[:, -1]), len(lexicon.phrases) + 1)


def _copy_terms(keys: Keys) -> Ids:
    """The terms of Latin words that a native name has as they are."""
    return (keys % np.uint64(COPY_TERMS) + np.uint64(SOUND_TERMS)).astype(np.int32)


def _incidence(rows: Indices, columns: NDArray[np.integer], shape: tuple[int, int]) -> sparse.csr_array:
    matrix = sparse.csr_array((np.ones(len(rows), np.float32), (rows, columns)), shape)
    matrix.data[:] = 1
    return matrix


def _largest_products(listed: sparse.csr_array, weights: sparse.csr_array) -> sparse.csr_array:
    """Nearly the largest weight of each term among a name's phrases: a word and its stem must not count twice."""
    return (listed @ weights.power(8)).power(1 / 8)


@borrowing
def _word_terms(edged: Ids, draws: _Draws, terms: Ids, rarities: Floats) -> int:
    """Write the term and the rarity of each run of a word's syllables, which stand between two `EDGE`s."""
    count = 0
    for length in draws.lengths:
        for start in range(length == 1, len(edged) - length + (length > 1)):
            key, rarity = SEED, 1.0
            for at in range(start, start + length):
                key, rarity = extend_key(key, edged[at] + 1), rarity * draws.rarity[edged[at]]
            terms[count], rarities[count] = key % np.uint64(SOUND_TERMS), rarity
            count += 1
    return count


@njit(cache=True, nogil=True)
def _native_terms(syllables: Ids, bounds: Indices, draws: _Draws) -> tuple[Indices, Ids]:
    """The terms of the words, and for each the place where its word starts."""
    most = (len(syllables) + 2 * len(bounds)) * len(draws.lengths)
    places, terms, rarities = np.empty(most, np.int64), np.empty(most, np.int32), np.empty(most, np.float32)
    count = 0
    for word in range(len(bounds) - 1):
        edged = np.full(bounds[word + 1] - bounds[word] + 2, EDGE, np.int32)
        for at in range(1, len(edged) - 1):
            edged[at] = syllables[bounds[word] + at - 1]
        stop = count + _word_terms(edged, draws, terms[count:], rarities)
        places[count:stop] = bounds[word]
        count = stop
    return places[:count], terms[:count]


@njit(cache=True, nogil=True, inline="always")
def _fraction(key: np.uint64) -> float:
    return float(key >> np.uint64(40)) / (1 << 24)


@borrowing
def _draw(length: int, nodes: Ids, steps: Floats, draws: _Draws, key: np.uint64, edged: Ids) -> int:
    """Write one random spelling of the word between two `EDGE`s, and give its size: 0 if the style cannot spell it."""
    place, count = 0, 1
    while place < length and count < LONGEST_DRAW:
        key = extend_key(key, 0)
        left, size = _fraction(key) - steps[place, 0], 0
        while left >= 0:
            size += 1
            if size > LONGEST_GROUP or nodes[place, size] < 0:
                return 0
            left -= steps[place, size]
        key = extend_key(key, 0)
        node, rank = nodes[place, size], 0
        while draws.bounds[node, rank] < _fraction(key):
            rank += 1
        edged[count] = draws.syllables[node, rank]
        place, count = place + size, count + 1
    edged[0] = edged[count] = EDGE
    return count + 1


@njit(cache=True, nogil=True)
def _drawn_terms(
    sounds: Sounds,
    draws: _Draws,
    letters: Word,
    starts: Indices,
    stops: Indices,
    prefixes: Ids,
    keys: Keys,
    shares: Floats,
) -> tuple[Floats, Ids, Indices, Floats]:
    """The compressed rows of [word, term], and each word's expected score. A word's key seeds its draws."""
    groups = (LONGEST_SOUNDED_WORD + 1, LONGEST_GROUP + 1)
    nodes, steps, edged = np.empty(groups, np.int32), np.empty(groups, np.float32), np.empty(LONGEST_DRAW + 2, np.int32)
    most = len(edged) * len(draws.lengths)
    drawn, rarities = np.empty(most, np.int32), np.empty(most, np.float32)
    most *= DRAWS * len(sounds.styles)
    terms, weights, chances = np.empty(most, np.int32), np.empty(most, np.float32), np.empty(most, np.float32)
    offsets, expected = np.zeros(len(starts) + 1, np.int64), np.zeros(len(starts), np.float32)
    place_of, count = np.full(SOUND_TERMS, -1, np.int32), 0
    for word in range(len(starts)):
        first = count
        if count + most > len(terms):
            terms, weights = np.concatenate((terms, terms)), np.concatenate((weights, weights))
        for style in range(len(sounds.styles) * (shares[word] > 0 and stops[word] - starts[word] < len(nodes))):
            times = int(DRAWS * sounds.styles[style] / sounds.styles.max()) + 1
            for time in range(times):
                start = starts[word] + (prefixes[word] if 3 * time >= 2 * times else 0)
                if time == 0 or start > starts[word]:
                    read_word(sounds, letters[start : stops[word]], style, nodes, steps)
                size = _draw(
                    stops[word] - start, nodes, steps, draws, extend_key(keys[word], style * DRAWS + time), edged
                )
                for at in range(_word_terms(edged[:size], draws, drawn, rarities)):
                    if place_of[drawn[at]] < first:
                        place_of[drawn[at]], terms[count], weights[count], chances[count - first] = (
                            count,
                            drawn[at],
                            rarities[at],
                            0,
                        )
                        count += 1
                    chances[place_of[drawn[at]] - first] += shares[word] * sounds.styles[style] / times
        for at in range(first, count):
            weights[at] = SOUND_SCALE * np.log1p(min(chances[at - first], 1) * weights[at])
            expected[word] += weights[at] * min(chances[at - first], 1)
        offsets[word + 1] = count
    return weights[:count], terms[:count], offsets, expected
