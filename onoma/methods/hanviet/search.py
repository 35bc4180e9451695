"""Composes a word's translations from those of its parts, by a beam search over a trie of Vietnamese words.

Tran and Dinh (2014, sections 3.1.2 and 3.2.2) list every combination and then keep the real words. Here each position
keeps a few best beginnings of real words and a few best free phrases, so the work grows with the length of the word.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import SEED, KeyIndex, extend_key, find_key, slice_keys
from onoma.methods.common.ragged import Indices, offsets_of, spread
from onoma.methods.hanviet.sequences import Entries, Floats, Sequences, distinct

LONGEST_PART = 4  # characters
MOST_OPTIONS = 24  # for one part
UNSEEN_WEIGHT = 0.5  # what a part keeps back for translations that the lexicons lack
IN_TRIE, FREE = 0, 1
NO_OPTION = -1
HYPOTHESIS = np.dtype([("score", np.float64), ("key", np.uint64), ("parent", np.int64), ("option", np.int64)])

Arrays = tuple[NDArray[Any], ...]


class Beam(NamedTuple):
    """How many hypotheses of each kind a position keeps."""

    in_trie: int
    free: int


@dataclass(frozen=True)
class Trie:
    """A node is the key of the syllables that lead to it."""

    nodes: KeyIndex
    ends_word: NDArray[np.bool_]

    @classmethod
    def of(cls, words: Sequences) -> Self:
        word, place = spread(words.lengths)
        keys = slice_keys(words.values, words.offsets[word], words.offsets[word] + place + 1)
        first, node = distinct(keys)
        return cls(KeyIndex(keys[first]), np.bincount(node, place + 1 == words.lengths[word], len(first)) > 0)


@dataclass(frozen=True)
class Options:
    """The translations of characters and sub-words, the likeliest first."""

    parts: KeyIndex
    offsets: Indices  # of each part's options
    phrases: Sequences
    log_probabilities: NDArray[np.float64]

    @classmethod
    def of(cls, entries: Entries) -> Self:
        entries = entries.take(entries.zh.lengths <= LONGEST_PART).merged()
        keys = entries.zh.keys()
        first, part = distinct(keys)
        shares = entries.weights / (np.bincount(part, entries.weights) + UNSEEN_WEIGHT)[part]
        counts = np.bincount(part)
        kept = np.lexsort((-shares, part))[spread(counts)[1] < MOST_OPTIONS]
        offsets = offsets_of(np.minimum(counts, MOST_OPTIONS))
        return cls(KeyIndex(keys[first]), offsets, entries.vi.take(kept), np.log(shares[kept], dtype=np.float64))


@dataclass(frozen=True)
class Found:
    """Translations of a batch of words, in the order of the words."""

    words: Indices
    phrases: Sequences
    scores: Floats


def compose(words: Sequences, options: Options, trie: Trie, beam: Beam, head_first: bool = False) -> Found:
    """The best phrases for each word, with log probabilities. With `head_first`, its parts are taken from the end."""
    parts = (options.parts.keys, options.parts.slots, options.offsets)
    phrases = (options.log_probabilities, options.phrases.offsets, options.phrases.values)
    nodes = (trie.nodes.keys, trie.nodes.slots, trie.ends_word)
    longest = int(words.lengths.max(initial=1))
    paths = np.full((len(words) * sum(beam), longest), NO_OPTION)
    rows, scores = _search(words.offsets, words.values, parts, phrases, nodes, tuple(beam), head_first, paths)
    is_step = paths[: len(rows)] != NO_OPTION
    steps = options.phrases.take(paths[: len(rows)][is_step])
    return Found(rows, Sequences(steps.offsets[offsets_of(is_step.sum(axis=1))], steps.values), scores)


@njit(cache=True, nogil=True)
def _search(
    offsets: Indices,
    codes: NDArray[np.int32],
    parts: Arrays,
    phrases: Arrays,
    nodes: Arrays,
    widths: tuple[int, int],
    head_first: bool,
    paths: Indices,
) -> tuple[Indices, NDArray[np.float64]]:
    """Each position has a row of `beams`: its hypotheses in the trie, best first, and then the free ones."""
    size, longest = widths[IN_TRIE] + widths[FREE], paths.shape[1]
    beams = np.empty((longest + 1) * size, HYPOTHESIS)
    rows, scores, found = np.empty(len(paths), np.int64), np.empty(len(paths)), 0
    for row in range(len(offsets) - 1):
        word = codes[offsets[row] : offsets[row + 1]]
        for at in range((len(word) + 1) * size):
            beams[at].score = -np.inf
        beams[0].score, beams[0].key = 0.0, SEED
        for done in range(len(word)):
            for reach in range(done + 1, min(done + LONGEST_PART, len(word)) + 1):
                key = SEED
                for code in word[len(word) - reach : len(word) - done] if head_first else word[done:reach]:
                    key = extend_key(key, code)
                part = find_key(parts[0], parts[1], key)
                if part >= 0:
                    options = (parts[2][part], parts[2][part + 1])
                    _extend(beams, done * size, reach * size, reach == len(word), options, phrases, nodes, widths)
        for last in range(len(word) * size, (len(word) + 1) * size):
            if beams[last].score > -np.inf:
                rows[found], scores[found] = row, beams[last].score
                _trace(beams, last, paths[found])
                found += 1
    return rows[:found], scores[:found]


@njit(cache=True, nogil=True)
def _extend(
    beams: Any,
    source: int,
    target: int,
    is_last: bool,
    options: tuple[int, int],
    phrases: Arrays,
    nodes: Arrays,
    widths: tuple[int, int],
) -> None:
    """Offer each hypothesis of one position, with each option of a part, to a later position."""
    log_probabilities, offsets, syllables = phrases
    middle, end = target + widths[IN_TRIE], target + widths[IN_TRIE] + widths[FREE]
    for parent in range(source, source + end - target):
        was_in_trie = parent - source < widths[IN_TRIE]
        for option in range(options[0], options[1]):
            score = beams[parent].score + log_probabilities[option]
            if score <= beams[end - 1].score and (not was_in_trie or score <= beams[middle - 1].score):
                break
            key = beams[parent].key
            for at in range(offsets[option], offsets[option + 1]):
                key = extend_key(key, syllables[at])
            node = find_key(nodes[0], nodes[1], key) if was_in_trie else -1
            start, stop = (target, middle) if node >= 0 and (nodes[2][node] or not is_last) else (middle, end)
            if score > beams[stop - 1].score:
                new = beams[_make_room(beams, start, stop, score, key)]
                if score > new.score:
                    new.score, new.key, new.parent, new.option = score, key, parent, option


@njit(cache=True, nogil=True)
def _make_room(beams: Any, start: int, stop: int, score: float, key: np.uint64) -> int:
    """The place of a new hypothesis in a sorted beam. It replaces the same phrase, or else the worst."""
    place = start
    while place < stop - 1 and beams[place].score > -np.inf and beams[place].key != key:
        place += 1
    while place > start and beams[place - 1].score < score:
        beams[place] = beams[place - 1]
        place -= 1
    return place


@njit(cache=True, nogil=True)
def _trace(beams: Any, last: int, path: Indices) -> None:
    step = len(path)
    while last:
        step -= 1
        path[step], last = beams[last].option, beams[last].parent
