from itertools import combinations
from math import prod

import numpy as np
import pytest

from onoma.methods.names.alignment import UNALIGNED, best_alignment, ordered_likelihood


def all_alignments(gains, kept, places):
    """Each way to pair query tokens, taken in the order `places`, with listed ones, and its likelihood."""
    for size in range(min(gains.shape) + 1):
        for typed in combinations(places, size):
            for listed in combinations(range(len(kept)), size):
                structure = prod(keep if j in listed else 1 - keep for j, keep in enumerate(kept))
                pairs = dict(zip(typed, listed, strict=True))
                yield structure * prod(gains[pair] for pair in pairs.items()), pairs


@pytest.mark.parametrize("seed", range(40))
def test_the_kernels_agree_with_listing_every_alignment(seed):
    rng = np.random.default_rng(seed)
    count, length = map(int, rng.integers(1, 6, 2))
    gains, kept = rng.lognormal(0, 4, (count, length)) * (rng.random((count, length)) < 0.7), rng.random(length)
    order = int(rng.integers(count + (count > 2)))
    places = np.roll(range(count), -order).tolist() if order < count else [count - 1, *range(1, count - 1), 0]
    alignments = list(all_alignments(gains, kept, places))

    total = ordered_likelihood(gains, count, length, kept, order, np.empty(count + 1))
    assert total == pytest.approx(sum(likelihood for likelihood, _ in alignments))
    sources = np.empty(count, np.int8)
    best_alignment(gains, count, length, kept, order, np.empty((count + 1, length + 1)), sources)
    _, best = max(alignments, key=lambda alignment: alignment[0])
    assert sources.tolist() == [best.get(i, UNALIGNED) for i in range(count)]
