"""Learns by EM which letters of a word each character of its transliteration stands for.

A pair is a mixture: of a few styles, each a joint distribution of characters and letter groups, and of noise, which
takes the pairs that are no transliterations. The result is the count of each (character, letter group) in context.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Alphabet, Ids
from onoma.methods.bilingual.conventions import Conventions, Spelling
from onoma.methods.bilingual.letters import NO_LETTER, Letters, Texts, latin_letters
from onoma.methods.bilingual.sounds import CONTEXT_FREE, LETTER_BITS, LONGEST_GROUP, SPELLINGS, pack_group
from onoma.methods.common.folding import code_points
from onoma.methods.common.ragged import Indices, owners
from onoma.methods.common.threads import map_threads

Floats = NDArray[np.float64]

ROUNDS = 8
SMOOTH_ROUNDS = 3  # after these, counts are discounted
LONGEST_WORD = 24
GROUP_BITS = LETTER_BITS * LONGEST_GROUP
EMPTY_GROUP = 0.02  # at first, against a group of one letter
LETTER_WORTH = 0.04  # at first, of each further letter in a group
OPEN_SHARES = (1.0, 0.0, 0.3)  # at first, what each style gives to spellings that are not known
EVENNESS = (1.0, 1.0, 0.4)  # the regional style is kept to rare characters, or it takes half the foreign names
SYLLABLE_WEIGHT = 3.0  # how many times a character must be seen to count as much as those that are read like it
NOISE = 0.05
NOISE_HANDICAP = 1e-3  # in the first round, when the styles know nothing yet
SLICES = 2  # a fixed number, so that the sums are the same on any machine
NEGLIGIBLE = 1e-9


class _Lattices(NamedTuple):
    """Each pair's edges: [character, letter, length of the group] -> the number of that unit, or -1."""

    character_offsets: Indices
    letter_offsets: Indices
    edge_offsets: Indices
    edges: Ids
    noise: Floats


class _Units(NamedTuple):
    """The distinct (character, letter group) on all edges."""

    alphabet: Alphabet
    characters: Indices
    lengths: Floats
    kin: Ids  # the same for units of one group whose characters are read alike

    @classmethod
    def of(cls, keys: Indices, alphabet: Alphabet) -> "_Units":
        characters, groups = keys >> GROUP_BITS, keys & (1 << GROUP_BITS) - 1
        alike = pa.array(alphabet.syllables[characters].astype(np.int64) << GROUP_BITS | groups).dictionary_encode()
        return cls(alphabet, characters, np.ceil(np.log2(groups + 1) / LETTER_BITS), alike.indices.to_numpy())


def learn_spellings(
    natives: Texts,
    words: Texts,
    alphabet: Alphabet,
    known: list[Spelling],
    conventions: Conventions,
    rounds: int = ROUNDS,
) -> pa.Table:
    """`SPELLINGS` for folded pairs of a native string and a Latin word, with the `known` ones among them."""
    sizes, lengths = (pc.utf8_length(texts).to_numpy() for texts in (natives, words))
    usable = (sizes > 0) & (lengths > 0) & (lengths <= LONGEST_WORD) & (sizes <= 2 * lengths)
    character_offsets, codes = code_points(natives.filter(usable))
    spelled = Letters.latin(words.filter(usable))
    characters, letters = alphabet.ids(codes), spelled.latin_letters
    edge_offsets, keys = _edge_keys(character_offsets, characters, spelled.offsets, letters, conventions.spaced)
    seeds = _seed_table(known, alphabet)
    seed_keys = seeds["character"].to_numpy().astype(np.int64) << GROUP_BITS | seeds["group"].to_numpy()
    encoded = pa.chunked_array([seed_keys, pa.array(keys, mask=keys < 0)]).dictionary_encode().combine_chunks()
    numbers = pc.fill_null(encoded.indices, -1).to_numpy().copy()
    units = encoded.dictionary.to_numpy()
    prior = np.zeros((len(units), conventions.styles), np.float32)
    np.add.at(prior, (numbers[: len(seeds)], seeds["style"].to_numpy()), seeds["count"].to_numpy())
    noise = _noise(character_offsets, alphabet.probabilities[characters], spelled)
    lattices = _Lattices(character_offsets, spelled.offsets, edge_offsets, numbers[len(seeds) :], noise)
    weights = _estimate(lattices, _Units.of(units, alphabet), prior, rounds)
    events = _best_paths(lattices, weights, characters, letters)
    seen = pa.table([*events.T, np.ones(len(events))], names=SPELLINGS.names).cast(SPELLINGS)
    keys_of_row = SPELLINGS.names[:-1]
    counts = pa.concat_tables([seen, seeds]).group_by(keys_of_row, use_threads=False).aggregate([("count", "sum")])
    return counts.rename_columns(SPELLINGS.names).cast(SPELLINGS).sort_by([(key, "ascending") for key in keys_of_row])


def _seed_table(known: list[Spelling], alphabet: Alphabet) -> pa.Table:
    known = [spelling for spelling in known if len(spelling[2]) <= LONGEST_GROUP]
    offsets, codes = code_points(pa.array([spelling[2] for spelling in known], pa.string()))
    letters = latin_letters(codes)
    no_context = [CONTEXT_FREE] * len(known)
    return pa.table(
        {
            "style": [spelling[0] for spelling in known],
            "group": [pack_group(letters, start, stop) for start, stop in pairwise(offsets)],
            "before": no_context,
            "next": no_context,
            "second": no_context,
            "character": alphabet.ids(np.array([ord(spelling[1]) for spelling in known], np.int32)),
            "count": [spelling[3] for spelling in known],
        },
        SPELLINGS,
    )


def _noise(character_offsets: Indices, character_probabilities: NDArray[np.float32], words: Letters) -> Floats:
    """The probability of each pair if its sides have nothing to do with each other."""
    before = np.where(words.opens, NO_LETTER, np.roll(words.latin_letters, 1))
    bigrams = np.ones((NO_LETTER + 1, NO_LETTER))
    np.add.at(bigrams, (before, words.latin_letters), 1)
    bigrams /= bigrams.sum(axis=1, keepdims=True)
    latin = np.bincount(owners(words.offsets), np.log(bigrams[before, words.latin_letters]), len(words))
    native = np.bincount(owners(character_offsets), np.log(character_probabilities), len(words))
    return np.asarray(NOISE * np.exp(latin + native))


def _estimate(lattices: _Lattices, units: _Units, prior: NDArray[np.float32], rounds: int) -> NDArray[np.float32]:
    """P(character, group | style) of each unit."""
    weights = _first_weights(units, prior)
    cuts = np.linspace(0, len(lattices.noise), SLICES + 1).astype(np.int64)
    for number in range(rounds):
        given = lattices._replace(noise=lattices.noise * (NOISE_HANDICAP if number < SMOOTH_ROUNDS - 1 else 1))
        counts = _sum_counts(given, weights, cuts)
        discount = np.clip((number + 1 - SMOOTH_ROUNDS) / (rounds - SMOOTH_ROUNDS - 1), 0, 1)
        for style in range(prior.shape[1]):
            weights[:, style] = _smoothed(counts[:, style], prior[:, style], discount, units, style)
        weights[weights < NEGLIGIBLE] = 0
    return weights


def _sum_counts(lattices: _Lattices, weights: NDArray[np.float32], cuts: Indices) -> NDArray[np.float32]:
    return np.asarray(sum(map_threads(lambda at: _count(lattices, weights, cuts[at], cuts[at + 1]), range(SLICES))))


def _first_weights(units: _Units, prior: NDArray[np.float32]) -> NDArray[np.float32]:
    """Any short group may be any character, except in a style that is a known romanization."""
    vague = np.where(units.lengths > 0, LETTER_WORTH**units.lengths, EMPTY_GROUP * LETTER_WORTH)
    weights = np.empty_like(prior)
    for style, known in enumerate(prior.T):
        usage = _evened(units.alphabet.probabilities, style)[units.characters]
        weights[:, style] = OPEN_SHARES[style] * vague * usage + _smoothed(0 * known, known, 0, units, style)
    return weights


def _evened(usage: NDArray[np.floating], style: int) -> Floats:
    return np.asarray(usage ** EVENNESS[style] / (usage ** EVENNESS[style]).sum())


def _smoothed(
    counts: NDArray[np.float32], prior: NDArray[np.float32], discount: float, units: _Units, style: int
) -> Floats:
    """P(character) P(group | character), leaning on the characters that are read alike.

    Counts lose `discount`, up to one: a unit that only one pair has would make that pair explain itself.
    """
    alphabet, characters, _, kin = units
    by_character = np.bincount(characters, counts + prior, len(alphabet))
    by_syllable = np.bincount(alphabet.syllables, by_character)[alphabet.syllables]
    scale = _evened(by_character + alphabet.probabilities, style) / (by_character + SYLLABLE_WEIGHT)
    lent = scale * SYLLABLE_WEIGHT / (by_syllable + 1)
    own = np.maximum(counts - discount, 0) + prior
    shared = np.maximum(np.bincount(kin, counts) - discount, 0) + np.bincount(kin, prior)
    return np.asarray(own * scale[characters] + shared[kin] * lent[characters])


@njit(cache=True, nogil=True)
def _edge_keys(
    character_offsets: Indices, characters: Ids, letter_offsets: Indices, letters: NDArray[np.uint8], spaced: bool
) -> tuple[Indices, Indices]:
    """A key of character and group for each edge that keeps near the diagonal; -1 for the others.

    Without spaces, a character for no letter at either end of a word is the next word, such as 市.
    """
    offsets = np.zeros(len(letter_offsets), np.int64)
    offsets[1:] = np.cumsum(np.diff(character_offsets) * (np.diff(letter_offsets) + 1) * (LONGEST_GROUP + 1))
    keys = np.full(offsets[-1], -1, np.int64)
    for pair in range(len(offsets) - 1):
        size = character_offsets[pair + 1] - character_offsets[pair]
        word = letters[letter_offsets[pair] : letter_offsets[pair + 1]]
        edges = keys[offsets[pair] : offsets[pair + 1]].reshape(size, len(word) + 1, LONGEST_GROUP + 1)
        for at in range(size):
            character = np.int64(characters[character_offsets[pair] + at]) << GROUP_BITS
            for start in range(len(word) + 1):
                if _is_near(at, size, start, len(word)):
                    for stop in range(
                        start + (not spaced and start % len(word) == 0), min(start + LONGEST_GROUP, len(word)) + 1
                    ):
                        if _is_near(at + 1, size, stop, len(word)):
                            edges[at, start, stop - start] = character | pack_group(word, start, stop)
    return offsets, keys


@njit(cache=True, nogil=True)
def _is_near(characters_done: int, size: int, letters_done: int, length: int) -> bool:
    if characters_done == 0 or characters_done == size:
        return letters_done * size == characters_done * length
    return abs(letters_done - characters_done * length / size) <= LONGEST_GROUP / 2


@njit(cache=True, nogil=True)
def _pair_edges(lattices: _Lattices, pair: int) -> Ids:
    size = lattices.character_offsets[pair + 1] - lattices.character_offsets[pair]
    edges = lattices.edges[lattices.edge_offsets[pair] : lattices.edge_offsets[pair + 1]]
    return edges.reshape(size, -1, LONGEST_GROUP + 1)


@njit(cache=True, nogil=True)
def _forward(edges: Ids, weights: NDArray[np.float32]) -> Floats:
    size, places, _ = edges.shape
    forward = np.zeros((weights.shape[1], size + 1, places))
    forward[:, 0, 0] = 1
    for style in range(len(forward)):
        for at in range(size):
            for start in range(places):
                if forward[style, at, start] > 0:
                    for length in range(LONGEST_GROUP + 1):
                        unit = edges[at, start, length]
                        if unit >= 0:
                            forward[style, at + 1, start + length] += forward[style, at, start] * weights[unit, style]
    return forward


@njit(cache=True, nogil=True)
def _count(lattices: _Lattices, weights: NDArray[np.float32], first: int, stop: int) -> NDArray[np.float32]:
    """The expected count of each unit in each style, by the forward-backward algorithm."""
    counts = np.zeros_like(weights)
    for pair in range(first, stop):
        edges = _pair_edges(lattices, pair)
        forward = _forward(edges, weights)
        total = forward[:, -1, -1].sum() + lattices.noise[pair]
        for style in range(len(forward)):
            if forward[style, -1, -1] > NEGLIGIBLE * total:
                _add_counts(edges, weights, forward[style], total, style, counts)
    return counts


@njit(cache=True, nogil=True)
def _add_counts(
    edges: Ids, weights: NDArray[np.float32], forward: Floats, total: float, style: int, counts: NDArray[np.float32]
) -> None:
    backward = np.zeros_like(forward)
    backward[-1, -1] = 1 / total
    for at in range(len(edges) - 1, -1, -1):
        for start in range(edges.shape[1]):
            if forward[at, start] > 0:
                for length in range(LONGEST_GROUP + 1):
                    unit = edges[at, start, length]
                    if unit >= 0 and backward[at + 1, start + length] > 0:
                        onward = weights[unit, style] * backward[at + 1, start + length]
                        backward[at, start] += onward
                        counts[unit, style] += forward[at, start] * onward


@njit(cache=True, nogil=True)
def _best_paths(
    lattices: _Lattices, weights: NDArray[np.float32], characters: Ids, letters: NDArray[np.uint8]
) -> Indices:
    """A row of `SPELLINGS`, without the count, for each character of each pair that is no noise."""
    events = np.empty((len(characters), 6), np.int64)
    count = 0
    for pair in range(len(lattices.noise)):
        edges = _pair_edges(lattices, pair)
        forward = _forward(edges, weights)
        style = forward[:, -1, -1].argmax()
        if forward[style, -1, -1] <= lattices.noise[pair]:
            continue
        word = letters[lattices.letter_offsets[pair] : lattices.letter_offsets[pair + 1]]
        stop = len(word)
        for at in range(len(edges) - 1, -1, -1):
            start, most = stop, 0.0
            for tried in range(max(stop - LONGEST_GROUP, 0), stop + 1):
                unit = edges[at, tried, stop - tried]
                if unit >= 0 and forward[style, at, tried] * weights[unit, style] > most:
                    start, most = tried, forward[style, at, tried] * weights[unit, style]
            events[count, 0], events[count, 1] = style, pack_group(word, start, stop)
            events[count, 2] = word[start - 1] if start else NO_LETTER
            events[count, 3] = word[stop] if stop < len(word) else NO_LETTER
            events[count, 4] = word[stop + 1] if stop + 1 < len(word) else NO_LETTER
            events[count, 5] = characters[lattices.character_offsets[pair] + at]
            count, stop = count + 1, start
    return events[:count]
