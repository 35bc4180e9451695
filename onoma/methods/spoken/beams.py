"""What the two searches through a lattice share: the character lattice, the pruning, and the form of their results."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.feature_keys import Keys
from onoma.methods.spoken.codes import EDGE, Codes, from_units
from onoma.methods.spoken.lattice import IMPOSSIBLE, Floats, Lattice
from onoma.methods.spoken.readings import Readings

SORTED_PER_KEPT = 4  # the rest could only matter if most of these were the same

Integers = NDArray[np.int64]
Numbers = NDArray[np.float64]


class CharacterLattice(NamedTuple):
    """The characters that each arc may be. A score is how much worse it makes a path than the best one."""

    starts: Integers
    stops: Integers
    offsets: Integers  # by arc, into `codes` and `scores`
    codes: Codes
    scores: Floats
    entries: Numbers  # by node, the score of the best way to it
    least: float  # the score below which a path is dropped

    @property
    def last(self) -> int:
        return len(self.entries) - 1


class Strings(NamedTuple):
    """What a search found from one node of the lattice to later ones."""

    texts: list[str]
    start: int
    stops: Integers
    sounds: Numbers  # the lattice's score
    weights: Numbers  # the search's own measure


def character_lattice(lattice: Lattice, readings: Readings, margin: float) -> CharacterLattice:
    """Of the paths that are at most `margin` worse than the best."""
    regrets, entries = lattice.regrets()
    least = -margin - entries[lattice.starts]
    offsets, codes, scores = _characters(regrets, least, readings.codes, readings.syllables, readings.scores)
    return CharacterLattice(lattice.starts, lattice.stops, offsets, codes, scores, entries, -margin)


@njit(cache=True, nogil=True)
def _characters(
    regrets: Floats, least: Numbers, codes: Codes, syllables: NDArray[np.int16], weights: Floats
) -> tuple[Integers, Codes, Floats]:
    offsets = np.zeros(len(regrets) + 1, np.int64)
    kept, scores = np.empty(len(regrets) * len(codes), np.uint16), np.empty(len(regrets) * len(codes), np.float32)
    count = 0
    for arc in range(len(regrets)):
        for row in range(len(codes)):
            score = regrets[arc, syllables[row]] + weights[row]
            if score < max(least[arc], IMPOSSIBLE / 2):
                continue
            if count > offsets[arc] and kept[count - 1] == codes[row]:
                scores[count - 1] = max(scores[count - 1], score)
            else:
                kept[count], scores[count] = codes[row], score
                count += 1
        offsets[arc + 1] = count
    return offsets, kept[:count].copy(), scores[:count].copy()


@njit(cache=True, nogil=True)
def best_distinct(priorities: Numbers, keys: Keys, width: int) -> Integers:
    """The places of the `width` highest priorities, best first; of those with one key, only the best."""
    chosen, seen = np.empty(min(width, len(keys)), np.int64), {np.uint64(0)}
    count, places = 0, np.arange(len(keys))
    if len(keys) > SORTED_PER_KEPT * width:
        places = places[priorities >= -np.partition(-priorities, SORTED_PER_KEPT * width)[SORTED_PER_KEPT * width]]
    for place in places[np.argsort(-priorities[places], kind="mergesort")]:
        if count == len(chosen):
            break
        if keys[place] not in seen:
            seen.add(keys[place])
            chosen[count] = place
            count += 1
    return chosen[:count]


def spell(letters: Codes) -> list[str]:
    """Rows of codes, each filled up with at least one EDGE, as texts."""
    return [text for text in from_units(letters).split(chr(EDGE)) if text]
