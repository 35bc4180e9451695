"""P(native characters | Latin word) for a word that is spelled by sound.

The word is read from left to right in groups of letters, and each group becomes one character. Where a group ends
depends on the two letters after it. Its character depends on the next letter and on whether it opens the word, and
backs off to the group alone, then to the characters that are read like those seen, then to those that sound near.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray
from scipy import sparse

from onoma.methods.bilingual.alphabet import Alphabet, Ids
from onoma.methods.bilingual.conventions import STANDARD
from onoma.methods.bilingual.letters import LATIN_LETTERS, NO_LETTER
from onoma.methods.common.feature_keys import SEED, KeyIndex, Keys, extend_key, find_key, joined
from onoma.methods.common.ragged import Indices, spread

Floats = NDArray[np.float32]
Word = NDArray[np.uint8]

LONGEST_GROUP = 6
LETTER_BITS = 6
SYMBOLS = NO_LETTER + 1
CONTEXT_FREE = -1  # in place of the letters around a spelling that is known, not seen
SPELLINGS = pa.schema(
    {
        "style": pa.int8(),
        "group": pa.int64(),  # see `pack_group`
        "before": pa.int8(),
        "next": pa.int8(),
        "second": pa.int8(),
        "character": pa.int32(),
        "count": pa.float32(),
    }
)

CONSONANT, VOWEL, END = range(3)
KIND_OF_LETTER = np.array([*(VOWEL if letter in "aeiouy" else CONSONANT for letter in LATIN_LETTERS), END])

ANY_CONTEXT = 2 * SYMBOLS
STANDARD_SHARE = 0.6  # few words can be read as a standard romanization, and those mostly are one
NOVELTY = 4.0  # Witten-Bell: each distinct outcome that was seen stands for this many that were not
NEAR_SOUND_WEIGHT = 3.0
STOP_WEIGHT = 1.5
LEAST_STOP = 0.002
INSERTION = 1e-4  # where none was seen
UNHEARD = 1e-3  # a group that is less likely than this to become a syllable was never seen to
UNHEARD_SHARE = 0.1  # and leaves it about this much
FAINT = 1e-5
HOPELESS = 4e-4  # a reading whose Bayes factor falls under this is given up

# For a kernel that allocates nothing. Otherwise each call counts references to every array in its tuples.
borrowing = njit(cache=True, nogil=True, _nrt=False)


class Slips(NamedTuple):
    """The probabilities of what the pairs never showed."""

    silent_letter: float = 0.03  # that no group takes a letter
    odd_character: float = 0.001  # that a group becomes any character at all
    odd_insertion: float = 0.0001  # that any character stands for no letter, inside a word


class Sounds(NamedTuple):
    """The letter groups are nodes of a trie for each style. Node `style * SYMBOLS + x` is no letter, after letter x."""

    slips: Slips
    styles: Floats  # P(style | a word that it can spell)
    children: Ids  # [node, letter]; a style's root is its node of no letter at the start of a word
    stops: Floats  # [node, next letter, kind of the second] -> P(the group ends here)
    heard: Floats  # [syllable, node] -> the probability that the group leaves to characters of this syllable
    choices: Floats  # [style, character] -> P(character | its syllable)
    syllables: Ids
    keys: Keys  # of (node, context, character)
    slots: Ids
    direct: Floats  # for each key, the discounted probability; then 0
    left_over: Floats  # [node, context]


@njit(cache=True, nogil=True)
def pack_group(word: Word, start: int, stop: int) -> int:
    group = 0
    for at in range(start, stop):
        group = group << LETTER_BITS | int(np.int64(word[at]) + 1)
    return group


def estimate_sounds(spellings: pa.Table, alphabet: Alphabet, styles: int) -> Sounds:
    """Turn the counts of `SPELLINGS` into smoothed probabilities."""
    style, group, before, following, second, character = (
        spellings[name].to_numpy().astype(np.int64) for name in SPELLINGS.names[:-1]
    )
    count = spellings["count"].to_numpy().astype(np.float64)
    children, paths, last_letters = _trie(style, group, styles)
    node = np.where(group > 0, paths.max(axis=1), style * SYMBOLS + np.where(before >= 0, before, NO_LETTER))
    stops = _stop_probabilities(paths, node, last_letters, styles, before, following, second, count)

    seen = following != CONTEXT_FREE
    context = (following * 2 + (before == NO_LETTER))[seen]
    rows = np.concatenate([node[seen] * (ANY_CONTEXT + 1) + context, node * (ANY_CONTEXT + 1) + ANY_CONTEXT])
    cells = (np.concatenate([count[seen], count]), (rows, np.concatenate([character[seen], character])))
    counts = sparse.coo_array(cells, (len(children) * (ANY_CONTEXT + 1), len(alphabet)))
    counts.sum_duplicates()
    unseen = NOVELTY * np.bincount(counts.row, np.minimum(counts.data, 1), counts.shape[0]) + 1e-9
    totals = np.bincount(counts.row, counts.data, counts.shape[0]) + unseen
    index = KeyIndex(joined(counts.row, counts.col))
    direct = np.append(counts.data / totals[counts.row], 0).astype(np.float32)
    left_over = (unseen / totals).reshape(len(children), -1).astype(np.float32)

    usage = np.zeros((styles, len(alphabet)))
    np.add.at(usage, (style, character), np.sqrt(count))
    usage += alphabet.probabilities / np.bincount(alphabet.syllables, alphabet.probabilities)[alphabet.syllables] * 3
    choices = np.array([row / np.bincount(alphabet.syllables, row)[alphabet.syllables] for row in usage], np.float32)
    by_syllable = (count.astype(np.float32), (node, alphabet.syllables[character]))
    heard = _syllable_probabilities(sparse.csr_array(by_syllable, (len(children), alphabet.syllables.max() + 1)))
    priors = np.sqrt((np.bincount(style, count, styles) + 1) / (count.sum() + 1)).astype(np.float32)
    priors[STANDARD : STANDARD + 1] = STANDARD_SHARE
    return Sounds(
        Slips(), priors, children, stops, heard, choices, alphabet.syllables, index.keys, index.slots, direct, left_over
    )


def _trie(style: Indices, group: Indices, styles: int) -> tuple[Ids, Indices, Indices]:
    """The children of each node, the nodes along each row's group (-1 past its end), and each node's last letter."""
    lengths = np.ceil(np.log2(group + 1) / LETTER_BITS).astype(np.int64)
    rows, depth = spread(lengths)
    prefixes = group[rows] >> LETTER_BITS * (lengths[rows] - depth - 1)
    distinct, numbers = np.unique(
        prefixes * styles + style[rows], return_inverse=True
    )  # a prefix sorts before its group
    nodes = numbers + styles * SYMBOLS
    letters = (prefixes & (1 << LETTER_BITS) - 1) - 1
    children = np.full((styles * SYMBOLS + len(distinct), SYMBOLS), -1, np.int32)
    children[np.where(depth > 0, np.roll(nodes, 1), style[rows] * SYMBOLS + NO_LETTER), letters] = nodes
    paths = np.full((len(group), LONGEST_GROUP), -1)
    paths[rows, depth] = nodes
    last_letters = np.arange(len(children))  # as the node of no letter that comes after it
    last_letters[nodes] = style[rows] * SYMBOLS + letters
    return children, paths, last_letters


def _stop_probabilities(
    paths: Indices,
    node: Indices,
    last_letters: Indices,
    styles: int,
    before: Indices,
    following: Indices,
    second: Indices,
    count: NDArray[np.float64],
) -> Floats:
    """A group is expected to stop as often as it does anywhere, and as often as others do between the same letters."""
    rows, depth = np.nonzero(paths >= 0)
    lengths = (paths >= 0).sum(axis=1)
    ahead = np.column_stack([np.where(paths >= 0, last_letters[paths] % SYMBOLS, 0), following, second])
    ahead[np.arange(len(node)), lengths], ahead[np.arange(len(node)), lengths + 1] = following, second
    passed, stopped = paths[rows, depth], depth == lengths[rows] - 1
    first, kind = ahead[rows, depth + 1], KIND_OF_LETTER[ahead[rows, depth + 2]]
    seen = following[rows] != CONTEXT_FREE
    tally = np.zeros((2, len(last_letters), SYMBOLS, END + 1), np.float32)  # went on, stopped
    np.add.at(tally, (stopped[seen].astype(np.int64), passed[seen], first[seen], kind[seen]), count[rows][seen])

    # A character for no letter could come after any group, or open the word.
    empty_nodes = styles * SYMBOLS
    places = (lengths == 0, last_letters[node], following, KIND_OF_LETTER[second])
    np.add.at(tally, tuple(each[before >= 0].astype(np.int64) for each in places), count[before >= 0])
    opening = (before == NO_LETTER) & (lengths > 0)
    roots = last_letters[node] // SYMBOLS * SYMBOLS + NO_LETTER
    np.add.at(tally[0], (roots[opening], ahead[opening, 0], KIND_OF_LETTER[ahead[opening, 1]]), count[opening])

    inside = first != NO_LETTER
    by_node = np.full((2, len(last_letters)), 0.5)
    np.add.at(by_node, (stopped[inside].astype(np.int64), passed[inside]), count[rows][inside])
    by_letters = np.full((2, empty_nodes, SYMBOLS, END + 1), 0.5, np.float32)
    for outcome in range(2):
        np.add.at(by_letters[outcome], last_letters[empty_nodes:], tally[outcome, empty_nodes:])
    by_last = by_letters[:, :, :NO_LETTER].sum(axis=(2, 3))
    shift = by_letters[1] / by_letters[0] * (by_last[0] / by_last[1])[:, None, None]
    odds = (by_node[1] / by_node[0]).astype(np.float32)[:, None, None] * shift[last_letters]
    odds[:empty_nodes] = INSERTION
    stops = (tally[1] + STOP_WEIGHT * odds / (1 + odds)) / (tally[0] + tally[1] + STOP_WEIGHT)
    stops[empty_nodes:] = np.clip(stops[empty_nodes:], LEAST_STOP, 1 - LEAST_STOP)
    return np.asarray(stops, np.float32)


def _syllable_probabilities(counts: sparse.csr_array) -> Floats:
    """P(syllable | group). Two syllables sound near if the same groups become both."""
    counts = counts.sqrt()
    totals = counts.sum(axis=1)
    given_group = sparse.diags_array(1 / np.maximum(totals, 1e-9)) @ counts
    near = (sparse.diags_array(1 / np.maximum(counts.sum(axis=0), 1e-9)) @ counts.T @ given_group).toarray()
    smoothed = (counts.toarray() + NEAR_SOUND_WEIGHT * (given_group @ near)) / (totals + NEAR_SOUND_WEIGHT)[:, None]
    return np.ascontiguousarray(smoothed.T, np.float32)


@borrowing
def read_word(sounds: Sounds, word: Word, style: int, nodes: Ids, steps: Floats) -> None:
    """Fill in, for each [start, length], the node of that group and the probability of taking it from there."""
    children, stops = sounds.children, sounds.stops
    for start in range(len(word) + 1):
        node = style * SYMBOLS + (word[start - 1] if start else NO_LETTER)
        going = 1.0
        for length in range(LONGEST_GROUP + 1):
            nodes[start, length] = node
            if node < 0:
                break
            at = start + length
            following = word[at] if at < len(word) else NO_LETTER
            stop = stops[node, following, KIND_OF_LETTER[word[at + 1]] if at + 1 < len(word) else END]
            node = children[node if length else style * SYMBOLS + NO_LETTER, following]
            if length and following == NO_LETTER:
                stop = 1.0
            steps[start, length] = going * stop
            going *= 1 - stop


@borrowing
def add_readings(
    sounds: Sounds,
    word: Word,
    style: int,
    prior: float,
    nodes: Ids,
    steps: Floats,
    characters: Ids,
    surprise: Floats,
    may_start: NDArray[np.bool_],
    rows: Floats,
    factors: Floats,
) -> None:
    """Add to each `factors[start, stop]` the Bayes factor for those characters being `word` in this style.

    `nodes` and `steps` come from `read_word`; `surprise` is 1 / P(character) in a name picked at random.
    """
    length = len(word)
    for first in range(len(characters)):
        if not may_start[first]:
            continue
        for place in range(length + 1):
            rows[first & 1, place] = place == 0
        rows[first & 1, 1] = sounds.slips.silent_letter
        for at in range(first, len(characters)):
            now, then = rows[at & 1], rows[~at & 1]
            if _read_character(sounds, word, style, nodes, steps, characters[at], surprise[at], now, then) < HOPELESS:
                break
            factors[first, at + 1] += prior * then[length]


@borrowing
def _read_character(
    sounds: Sounds,
    word: Word,
    style: int,
    nodes: Ids,
    steps: Floats,
    character: int,
    surprise: float,
    now: Floats,
    then: Floats,
) -> float:
    """From the factor at each place in the word before a character, write those after it. Gives the largest."""
    slips, _, _, _, heard, choices, syllables, keys, slots, direct, left_over = sounds
    length, syllable, choice = len(word), syllables[character], choices[style, character]
    for place in range(length + 1):
        then[place] = now[place] * slips.odd_insertion * (0 < place < length)
    for start in range(length + 1):
        for size in range((LONGEST_GROUP + 1) * (now[start] >= HOPELESS)):
            node = nodes[start, size]
            if node < 0:
                break
            chance, reached = heard[syllable, node] * choice, now[start] * steps[start, size]
            if heard[syllable, node] > UNHEARD and reached > FAINT:
                following = word[start + size] if start + size < length else NO_LETTER
                for context in (ANY_CONTEXT, np.int64(following) * 2 + (start == 0)):
                    key = extend_key(extend_key(SEED, node * (ANY_CONTEXT + 1) + context), character)
                    chance = direct[find_key(keys, slots, key)] + left_over[node, context] * chance
            else:
                chance *= UNHEARD_SHARE
            then[start + size] += reached * (chance * surprise + slips.odd_character)
    most = then[0]
    for place in range(length):
        then[place + 1] += then[place] * slips.silent_letter
        most = max(most, then[place + 1])
    return float(most)
