"""Stage 2: the character strings of a lattice that the name model likes best, by a Viterbi beam search."""

import numpy as np
from numba import njit

from onoma.methods.common.feature_keys import SEED, extend_key
from onoma.methods.spoken.beams import CharacterLattice, Integers, Numbers, Strings, best_distinct, spell
from onoma.methods.spoken.codes import EDGE, Codes, as_int
from onoma.methods.spoken.lattice import IMPOSSIBLE, MAX_SYLLABLES
from onoma.methods.spoken.name_model import Grams, triple_score

CHARACTERS_PER_ARC = 40
UNLIKELY = 14.0  # a beginning that is this much worse than the best at its node is not followed


def compose(lattice: CharacterLattice, grams: Grams, start: int, width: int, count: int) -> Strings:
    """The `count` best strings from `start` to each later node. Their weights are log probabilities as names."""
    letters, stops, sounds, weights = _compose(lattice, grams, start, width, count)
    return Strings(spell(letters), start, stops, sounds, weights)


@njit(cache=True, nogil=True)
def _compose(
    lattice: CharacterLattice, grams: Grams, start: int, width: int, count: int
) -> tuple[Codes, Integers, Numbers, Numbers]:
    nodes = len(lattice.entries)
    # The strings that reach node n are rows n * width to n * width + sizes[n].
    sizes, lengths = np.zeros(nodes, np.int64), np.zeros(nodes * width, np.int64)
    letters = np.zeros((nodes * width, MAX_SYLLABLES + 1), np.uint16)
    sounds, weights, keys = np.zeros(nodes * width), np.zeros(nodes * width), np.full(nodes * width, SEED)
    sizes[start], sounds[start * width] = 1, lattice.entries[start]
    ended, found = np.zeros(nodes * width), [0][:0]
    for node in range(start + 1, nodes):
        steps, best = [(0, 0, 0.0, 0.0)][:0], -np.inf
        for arc in np.flatnonzero((lattice.stops == node) & (sizes[lattice.starts] > 0)):
            likely = _likely_characters(lattice, grams, arc)
            for row in range(lattice.starts[arc] * width, lattice.starts[arc] * width + sizes[lattice.starts[arc]]):
                first, second = _last_two(letters[row], lengths[row])
                for at in likely if lengths[row] < MAX_SYLLABLES else likely[:0]:
                    code, sound = as_int(lattice.codes[at]), sounds[row] + lattice.scores[at]
                    if sound >= lattice.least and sound + weights[row] >= best - UNLIKELY:
                        weight = weights[row] + triple_score(grams, first, second, code)
                        best = max(best, sound + weight)
                        if sound + weight >= best - UNLIKELY:
                            steps.append((row, code, sound, weight))
        longer = np.array([extend_key(keys[row], code) for row, code, _, _ in steps], np.uint64)
        chosen = best_distinct(np.array([sound + weight for _, _, sound, weight in steps]), longer, width)
        sizes[node], rows = len(chosen), np.arange(node * width, node * width + len(chosen))
        for row, step in enumerate(chosen, node * width):
            parent, code, sounds[row], weights[row] = steps[step]
            letters[row], lengths[row], keys[row] = letters[parent], lengths[parent] + 1, longer[step]
            letters[row, lengths[parent]] = code
            first, second = _last_two(letters[row], lengths[row])
            ended[row] = weights[row] + triple_score(grams, first, second, EDGE)
        found.extend(rows[best_distinct(sounds[rows] + ended[rows], keys[rows], count)])
    kept = np.array(found, np.int64)
    return letters[kept], kept // width, sounds[kept] - lattice.entries[start], ended[kept]


@njit(cache=True, nogil=True)
def _likely_characters(lattice: CharacterLattice, grams: Grams, arc: int) -> Integers:
    own = np.arange(lattice.offsets[arc], lattice.offsets[arc + 1])
    own = own[grams.single[lattice.codes[own]] > IMPOSSIBLE]
    priorities = (lattice.scores[own] + grams.single[lattice.codes[own]]).astype(np.float64)
    return np.asarray(own[best_distinct(priorities, lattice.codes[own].astype(np.uint64), CHARACTERS_PER_ARC)])


@njit(cache=True, nogil=True)
def _last_two(letters: Codes, length: int) -> tuple[int, int]:
    return as_int(letters[length - 2] if length > 1 else EDGE), as_int(letters[length - 1] if length else EDGE)
