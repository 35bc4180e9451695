"""Stages 2 and 4 of Lin, Chen and Chen (2006): the ASR strings, and their recovery by equation 1."""

from collections.abc import Sequence

import numpy as np

from onoma.methods.spoken.beams import Integers, character_lattice
from onoma.methods.spoken.codes import to_units
from onoma.methods.spoken.composing import compose
from onoma.methods.spoken.lattice import Lattice
from onoma.methods.spoken.name_model import Grams
from onoma.methods.spoken.patterns import edit_distances, find_patterns, pattern_texts
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.snippets import Snippets

ASR_STRINGS = 50
ALPHA, BETA = 1.0, 20.0  # the paper gives no weights
MARGIN = 14.0
PATTERNS_KEPT = 20  # of each ASR string


def asr_strings(lattice: Lattice, readings: Readings, grams: Grams, count: int) -> dict[str, float]:
    """The best strings, in order, with their log probabilities."""
    found = compose(character_lattice(lattice, readings, MARGIN), grams, 0, 2 * max(count, ASR_STRINGS), count)
    whole = np.flatnonzero(found.stops == lattice.last)
    return {found.texts[at]: float(found.sounds[at] + found.weights[at]) for at in whole}


def recover(strings: Sequence[str], snippets: Sequence[Snippets]) -> dict[str, float]:
    """The patterns of all ASR strings, best first, each with its highest score.

    A pattern is as long as its ASR string, as in Figure 3 and Table 2: else a part of a name would beat the whole.
    The ASR strings stay in the list. One that its snippets lack ranks as if it were one edit away, and in its order.
    """
    counts = (found.folded().count(string) for string, found in zip(strings, snippets, strict=True))
    scores = {string: ALPHA * count if count else -BETA for string, count in zip(strings, counts, strict=True)}
    trees: dict[bytes, Integers] = {}  # strings that differ in one character often find the same snippets
    for string, found in zip(strings, snippets, strict=True):
        text = found.text.ravel()
        if (key := text.tobytes()) not in trees:
            trees[key] = find_patterns(text)
        patterns = trees[key][trees[key][:, 1] >= len(string)]
        patterns[:, 1] = len(string)
        own = ALPHA * patterns[:, 2] - BETA * edit_distances(to_units(string), text, patterns)
        best = np.argsort(-own, kind="stable")[:PATTERNS_KEPT]
        for pattern, score in zip(pattern_texts(text, patterns[best]), own[best].tolist(), strict=True):
            scores[pattern] = max(score, scores.get(pattern, score))
    return dict(sorted(scores.items(), key=lambda each: -each[1]))
