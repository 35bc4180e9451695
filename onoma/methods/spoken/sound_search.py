"""Finds the patterns of a corpus that sound like a lattice, by a beam search down the suffix array.

A pattern's weight is the number of times that it stands whole and as a name, by the probabilities of `boundaries`.
"""

import numpy as np
from numba import njit

from onoma.methods.spoken.beams import CharacterLattice, Integers, Numbers, Strings, best_distinct, spell
from onoma.methods.spoken.boundaries import DOT, SURE
from onoma.methods.spoken.codes import CODES, Codes, as_int
from onoma.methods.spoken.index import Suffixes, first_above
from onoma.methods.spoken.lattice import IMPOSSIBLE, MAX_SYLLABLES, Floats

COMMONNESS = 0.5  # the weight of a beginning's log frequency in the beam
PLACES_SAMPLED = 48
# What an occurrence counts for, beside a whole name's 1.
CUT_OFF, PART_OF_FULL_NAME, ORDINARY_WORD, PHRASE = 0.03, 0.5, 0.3, 0.01


def search_sounds(
    lattice: CharacterLattice, suffixes: Suffixes, start: int, width: int, count: int, only_last: bool = False
) -> Strings:
    """The `count` best patterns from `start` to each later node, or to the last."""
    letters, stops, sounds, weights = _search(lattice, suffixes, start, width, count, only_last)
    return Strings(spell(letters), start, stops, sounds, weights)


@njit(cache=True, nogil=True)
def _search(
    lattice: CharacterLattice, suffixes: Suffixes, start: int, width: int, count: int, only_last: bool
) -> tuple[Codes, Integers, Numbers, Numbers]:
    nodes = len(lattice.entries)
    # For each node, the patterns that reach it: their range of suffixes, their length and their score.
    reached = [[(0, 0, 0, 0.0)][:0] for _ in range(nodes)]
    reached[start].append((0, len(suffixes.order), 0, lattice.entries[start]))
    by_code, found = np.full(CODES, IMPOSSIBLE, np.float32), [(0, 0, 0, 0.0, 0.0)][:0]
    for node in range(start + 1, nodes):
        steps = reached[node][:0]
        for arc in np.flatnonzero(lattice.stops == node):
            own = slice(lattice.offsets[arc], lattice.offsets[arc + 1])
            if len(reached[lattice.starts[arc]]):
                by_code[lattice.codes[own]] = lattice.scores[own]
                for pattern in reached[lattice.starts[arc]]:
                    _extend(suffixes, pattern, by_code, lattice.least, steps)
                by_code[lattice.codes[own]] = IMPOSSIBLE
        keys = np.array([(low + 1) * (MAX_SYLLABLES + 1) + depth for low, _, depth, _ in steps], np.uint64)
        priorities = np.array([sound + COMMONNESS * np.log(high - low) for low, high, _, sound in steps])
        chosen = best_distinct(priorities, keys, width)
        reached[node] = [steps[step] for step in chosen]
        if only_last and node < nodes - 1:
            continue
        weights = np.array(
            [_whole_count(suffixes, low, high, depth) for low, high, depth, _ in reached[node][: 4 * count]]
        )
        sounds = np.array([sound for _, _, _, sound in reached[node][: len(weights)]])
        for at in best_distinct(sounds + np.log(weights), keys[chosen[: len(weights)]], count):
            low, _, depth, sound = reached[node][at]
            found.append((node, as_int(suffixes.order[low]), depth, sound - lattice.entries[start], weights[at]))
    letters = np.zeros((len(found), MAX_SYLLABLES + 1), np.uint16)
    for row, (_, place, depth, _, _) in enumerate(found):
        letters[row, :depth] = suffixes.text[place : place + depth]
    stops = np.array([each[0] for each in found], np.int64)
    return letters, stops, np.array([each[3] for each in found]), np.array([each[4] for each in found])


@njit(cache=True, nogil=True)
def _extend(
    suffixes: Suffixes,
    pattern: tuple[int, int, int, float],
    by_code: Floats,
    least: float,
    steps: list[tuple[int, int, int, float]],
) -> None:
    """Add the patterns that are one character longer. The table of pairs spares the first two levels their searches."""
    low, high, depth, sound = pattern
    starts = suffixes.pair_starts
    if depth == 0:
        for opening in np.flatnonzero(by_code >= least - sound):
            first, last = suffixes.pairs_of[opening], suffixes.pairs_of[opening + 1]
            if first < last:
                steps.append((as_int(starts[first]), as_int(starts[last]), 1, sound + by_code[opening]))
    elif depth == 1:
        code = as_int(suffixes.text[suffixes.order[low]])
        for pair in range(suffixes.pairs_of[code], suffixes.pairs_of[code + 1]):
            score = sound + by_code[suffixes.seconds[pair]]
            if score >= least:
                steps.append((as_int(starts[pair]), as_int(starts[pair + 1]), 2, score))
    while low < high and 2 <= depth < MAX_SYLLABLES:
        code, reach = as_int(suffixes.text[suffixes.order[low] + depth]), 1
        while low + reach < high and suffixes.text[suffixes.order[low + reach] + depth] == code:
            reach *= 2
        stop = first_above(suffixes, low + reach // 2 + 1, min(low + reach, high), depth, code)
        if sound + by_code[code] >= least:
            steps.append((low, stop, depth + 1, sound + by_code[code]))
        low = stop


@njit(cache=True, nogil=True)
def _whole_count(suffixes: Suffixes, low: int, high: int, length: int) -> float:
    places = suffixes.order[low : high : (high - low) // PLACES_SAMPLED + 1]
    total, cut_off = 0.0, CUT_OFF / np.sqrt(high - low)  # a longer name that repeats says little more each time
    for place in places:
        whole, in_name, one_word = 1.0, 1.0, 1.0
        for level in (suffixes.bounds[place], suffixes.bounds[place + length]):
            whole *= PART_OF_FULL_NAME if level == DOT else max(level / SURE, cut_off)
        for at in range(place, place + length):
            in_name = min(in_name, suffixes.names[at] / SURE)
            one_word = min(one_word, 1 - suffixes.bounds[at] / SURE) if at > place else 1.0
        total += whole * max(in_name, ORDINARY_WORD * one_word, PHRASE)
    return total * (high - low) / len(places)
