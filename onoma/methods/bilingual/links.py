"""Every way in which a Latin word or phrase may correspond to a run of native characters, with its Bayes factor."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Ids
from onoma.methods.bilingual.lexicon import LONGEST_PHRASE, LONGEST_STRING, STEM, Floats, Tables
from onoma.methods.bilingual.sounds import LONGEST_GROUP, Sounds, Word, add_readings, borrowing, read_word
from onoma.methods.common.feature_keys import SEED, extend_key, find_key
from onoma.methods.common.ragged import Indices

HOWS = ("transliterated", "translated", "copied", "added", "dropped")
TRANSLITERATED, TRANSLATED, COPIED, ADDED, DROPPED = range(len(HOWS))

# The Latin words [word, word_stop) and the native characters [start, stop), each counted from the start of its name.
# The weight is ln P(characters | words) - ln P(characters).
LINK = np.dtype(
    [
        ("pair", np.int32),
        ("word", np.int32),
        ("word_stop", np.int32),
        ("start", np.int32),
        ("stop", np.int32),
        ("how", np.int32),
        ("weight", np.float32),
    ]
)
Links = NDArray[np.void]

MOST_WORDS = 60  # of a name; one bit each in the search for the best parts
MOST_CHARACTERS = 250
MOST_LINKS = 2000  # of one pair
LONGEST_SOUNDED_WORD = 32
LEAST_WEIGHT = -7.0  # of a link that is worth keeping
LEAST_SOUNDED = -6.0  # a word that is spelled by sound less often than this is not even tried
WITHOUT_PREFIX = 0.2  # the probability that only the Latin word has the article
MOST_ADDED = -0.1  # a string that the Latin name lacks is never evidence for it
COPYING = -1.0
UNSOUNDED = -20.0
NO_CUT = -100.0


class Natives(NamedTuple):
    """Native names as a model sees them. All but `offsets` and `types` have an element for each character."""

    offsets: Indices
    characters: Ids
    letters: Word  # those that are Latin letters or digits
    opens: NDArray[np.bool_]
    background: Floats  # ln P(character) in a name picked at random
    cuts: Floats  # the cost of a part that starts here, or `NO_CUT`
    strings: Ids
    types: Floats  # [name, type] -> ln P(type | name) - ln P(type)


class Latins(NamedTuple):
    offsets: Indices  # of each name's words
    bounds: Indices  # of each word's letters
    letters: Word
    prefixes: Ids  # how many of a word's letters may be an article
    phrases: Ids
    types: Floats


class Costs(NamedTuple):
    join: float
    gap_opening: float
    gap_character: float
    reordering: float
    least_sound: float  # the weight of the weakest link by sound that is kept


class Workspace(NamedTuple):
    links: Links
    nodes: Ids
    steps: Floats
    rows: Floats
    factors: Floats
    before: Floats  # [0]: the sum of `background` before each character; [1]: that of the costs of joining
    surprise: Floats
    may_start: NDArray[np.bool_]


def workspace() -> Workspace:
    """Room for the work on one pair at a time."""
    groups, places = (LONGEST_SOUNDED_WORD + 1, LONGEST_GROUP + 1), MOST_CHARACTERS + 1
    return Workspace(
        np.empty(MOST_LINKS, LINK),
        np.empty(groups, np.int32),
        np.empty(groups, np.float32),
        np.empty((2, LONGEST_SOUNDED_WORD + 1), np.float32),
        np.zeros((places, places), np.float32),
        np.zeros((2, places), np.float32),
        np.empty(places, np.float32),
        np.empty(places, np.bool_),
    )


@borrowing
def find_links(
    sounds: Sounds,
    tables: Tables,
    costs: Costs,
    natives: Natives,
    latins: Latins,
    native: int,
    latin: int,
    kind: int,
    room: Workspace,
) -> int:
    """Fill `room.links` for one pair of names, read as of the type `kind`, and say how many they are."""
    first, stop = natives.offsets[native], natives.offsets[native + 1]
    size, before = stop - first, room.before
    for at in range(size):
        before[0, at + 1] = before[0, at] + natives.background[first + at]
        before[1, at + 1] = before[1, at] + natives.opens[first + at] * costs.join
        room.surprise[at] = np.exp(-natives.background[first + at])
        room.may_start[at] = natives.cuts[first + at] > NO_CUT
    words = latins.offsets[latin : latin + 2]
    count = _add_listed(tables, natives.strings[first:stop], latins.phrases[words[0] : words[1]], kind, room)
    for word in range(words[0], words[1]):
        letters = latins.letters[latins.bounds[word] : latins.bounds[word + 1]]
        count = _add_copies(natives.letters[first:stop], letters, word - words[0], room, count)
        share = tables.sounded[latins.phrases[word, 0], kind]
        if share > LEAST_SOUNDED and len(letters) <= LONGEST_SOUNDED_WORD:
            _sound_out(sounds, natives.characters[first:stop], letters, latins.prefixes[word], room)
            count = _add_sounded(size, word - words[0], share, costs.least_sound, room, count)
    return int(_charge_boundaries(natives.cuts[first:stop], room, count))


@njit(cache=True, nogil=True)
def sound_pairs(
    sounds: Sounds,
    offsets: Indices,
    characters: Ids,
    surprise: Floats,
    letter_offsets: Indices,
    letters: Word,
    first: int,
    stop: int,
    room: Workspace,
) -> NDArray[np.float64]:
    """The weight of each whole native string as its Latin word spelled by sound; `UNSOUNDED` at the least."""
    weights = np.full(stop - first, UNSOUNDED)
    room.may_start[0], room.may_start[1:] = True, False
    for pair in range(first, stop):
        word, size = letters[letter_offsets[pair] : letter_offsets[pair + 1]], offsets[pair + 1] - offsets[pair]
        if 0 < len(word) <= LONGEST_SOUNDED_WORD:
            for at in range(size):
                room.surprise[at], room.factors[0, at + 1] = surprise[offsets[pair] + at], 0
            _sound_out(sounds, characters[offsets[pair] : offsets[pair + 1]], word, np.int32(0), room)
            weights[pair - first] = np.log(room.factors[0, size] + np.exp(UNSOUNDED))
    return weights


@njit(cache=True, nogil=True, inline="always")
def put_link(
    links: Links, count: int, word: int, word_stop: int, start: int, stop: int, how: int, weight: float
) -> int:
    if count == len(links):
        return count
    link = links[count]
    link["word"], link["word_stop"], link["start"], link["stop"] = word, word_stop, start, stop
    link["how"], link["weight"] = how, weight
    return count + 1


@borrowing
def _add_listed(tables: Tables, strings: Ids, phrases: Ids, kind: int, room: Workspace) -> int:
    keys, slots, chances, by_sound, _, _, added = tables
    links, before, may_start, count = room.links, room.before, room.may_start, 0
    for start in range(len(strings)):
        for stop in range(start + 1, start + 1 + LONGEST_STRING * may_start[start]):
            string = strings[start, stop - start - 1]
            if string < 0:
                continue
            background = before[0, stop] - before[0, start]
            if added[string, kind] - background > LEAST_WEIGHT:
                count = put_link(
                    links, count, 0, 0, start, stop, ADDED, min(added[string, kind] - background, MOST_ADDED)
                )
            for word in range(len(phrases)):
                for column in range(LONGEST_PHRASE + 1):
                    if phrases[word, column] < 0:
                        continue
                    entry = find_key(keys, slots, extend_key(extend_key(SEED, phrases[word, column]), string))
                    if entry >= 0:
                        how, weight = (
                            TRANSLITERATED if by_sound[entry] else TRANSLATED,
                            chances[entry, kind] - background,
                        )
                        count = put_link(links, count, word, word + column % STEM + 1, start, stop, how, weight)
    return count


@borrowing
def _add_copies(native: Word, letters: Word, word: int, room: Workspace, count: int) -> int:
    for start in range(len(native) - len(letters) + 1):
        same = 0
        while same < len(letters) and native[start + same] == letters[same]:
            same += 1
        if same == len(letters):
            weight = COPYING - room.before[0, start + same] + room.before[0, start]
            count = put_link(room.links, count, word, word + 1, start, start + same, COPIED, weight)
    return count


@borrowing
def _sound_out(sounds: Sounds, characters: Ids, letters: Word, prefix: int, room: Workspace) -> None:
    for skipped in range(0, prefix + 1, max(prefix, 1)):
        word, prior = letters[skipped:], WITHOUT_PREFIX if skipped else 1.0
        for style in range(len(sounds.choices)):
            read_word(sounds, word, style, room.nodes, room.steps)
            chance = prior * sounds.styles[style]
            add_readings(
                sounds,
                word,
                style,
                chance,
                room.nodes,
                room.steps,
                characters,
                room.surprise,
                room.may_start,
                room.rows,
                room.factors,
            )


@borrowing
def _add_sounded(size: int, word: int, share: float, least_weight: float, room: Workspace, count: int) -> int:
    """Turn the factors into links, and leave them at zero for the next word."""
    links, factors, may_start = room.links, room.factors, room.may_start
    least = np.exp(least_weight - share)
    for start in range(size):
        for stop in range(start + 1, size * may_start[start] + 1):
            if factors[start, stop] > least:
                weight = np.log(factors[start, stop]) + share
                count = put_link(links, count, word, word + 1, start, stop, TRANSLITERATED, weight)
            factors[start, stop] = 0
    return count


@borrowing
def _charge_boundaries(cuts: Floats, room: Workspace, count: int) -> int:
    """Charge each link for ending inside a word and for each space in it, and drop those that then are too weak."""
    links, before, kept = room.links, room.before, 0
    for at in range(count):
        start, stop = links[at]["start"], links[at]["stop"]
        links[at]["weight"] += (cuts[stop] if stop < len(cuts) else 0) + before[1, stop] - before[1, start + 1]
        if links[at]["weight"] > LEAST_WEIGHT:
            links[kept] = links[at]
            kept += 1
    return kept
