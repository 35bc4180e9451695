"""Finds each query's shortlist in the index, and meets few other names on the way.

The variants of the query's tokens are taken in tiers of like value, always the tier that lowers most cheaply what a
name not yet met could score; the search ends when that is too little. A name that is met is fetched only if its sketch
reaches the bar, and aligned only if a bound that ignores order does. All bounds are true ones: they lose no name.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.names.alignment import likelihood
from onoma.methods.names.habits import Floats, Habits
from onoma.methods.names.index import MORE_TOKENS, NO_TOKEN, SKETCH_SIZE, SLOTS, Postings
from onoma.methods.names.queries import Readings
from onoma.methods.names.shortlist import Entries, admit, entry_bar
from onoma.methods.names.tokens import MAX_TOKENS
from onoma.methods.names.variants import Variants

TIER_SPAN = 4.0  # the values in a tier differ by this factor at most
TIER_COST = 20  # of taking up a tier at all, in names met
ROUND_SPAN = 0.01  # the bounds of the names that are aligned in one round are within this of the highest

MET = np.dtype([("bound", np.float64), ("name", np.int32)], align=True)
Gains = NDArray[np.float32]


@njit(cache=True, nogil=True)
def search(
    postings: Postings,
    variants: Variants,
    readings: Readings,
    habits: Habits,
    first: int,
    shortlists: Entries,
    top: int,
) -> None:
    """Fill in the shortlists of the queries from `first` on."""
    longest = 0
    for reading in range(readings.of_query[first], readings.of_query[first + len(shortlists)]):
        longest = max(longest, readings.offsets[reading + 1] - readings.offsets[reading])
    # The gains of the reading in hand: by listed token and query token, and summed for each slot of a sketch.
    gain_of = np.zeros((len(postings.token_offsets), longest), np.float32)
    slot_gains = np.zeros(MORE_TOKENS + 1)
    slot_gains[MORE_TOKENS] = np.inf
    tiers = np.empty((MAX_TOKENS, 3), np.int64)
    met = np.empty(2 * len(postings.names) + 1, MET)  # a token may lie in two ranges of a tier
    for query in range(len(shortlists)):
        entries = shortlists[query]
        for reading in range(readings.of_query[first + query], readings.of_query[first + query + 1]):
            start, stop = readings.offsets[reading], readings.offsets[reading + 1]
            typed, lifts, scale = readings.tokens[start:stop], readings.lifts[start:stop], readings.scales[reading]
            most_dropped = _most_dropped(habits.kept[readings.scripts[reading]])
            for i in range(len(typed)):
                _open_tier(postings, variants, typed[i], variants.offsets[typed[i]], tiers[i])
            marked = False
            while True:
                i, bound = _next_tier(variants, typed, lifts, tiers)
                bar = entry_bar(entries, top)
                if i < 0 or bound * scale < bar:
                    break
                if not marked:
                    _mark(variants, typed, lifts, gain_of, slot_gains)
                    marked = True
                tier = variants.ranges[tiers[i, 0] : tiers[i, 1]]
                count = _sift(postings, tier, slot_gains, most_dropped, scale, bar, met)
                while count:  # the most promising names go first, and raise the bar for the rest
                    count, due = _split_off_best(met, count, entry_bar(entries, top))
                    _offer(postings, due, readings, reading, habits, gain_of, slot_gains, entries, top)
                _open_tier(postings, variants, typed[i], tiers[i, 1], tiers[i])
            if marked:
                _unmark(variants, typed, gain_of, slot_gains)


@njit(cache=True, nogil=True)
def _most_dropped(kept: Floats) -> float:
    """The highest chance of a drop in a name that a sketch can hold."""
    least = 1.0
    for length in range(1, SKETCH_SIZE + 2):
        for j in range(length):
            least = min(least, kept[length, j])
    return 1 - least


@njit(cache=True, nogil=True, inline="always")
def _open_tier(postings: Postings, variants: Variants, token: int, start: int, tier: NDArray[np.int64]) -> None:
    """Note the start, the stop and the cost of a token's tier that begins at variant `start`."""
    ranges, stop, cost = variants.ranges, start, TIER_COST
    while stop < variants.offsets[token + 1] and ranges[stop]["value"] * TIER_SPAN >= ranges[start]["value"]:
        cost += postings.token_offsets[ranges[stop]["high"]] - postings.token_offsets[ranges[stop]["low"]]
        stop += 1
    tier[0], tier[1], tier[2] = start, stop, cost


@njit(cache=True, nogil=True, inline="always")
def _next_tier(
    variants: Variants, typed: NDArray[np.int32], lifts: Floats, tiers: NDArray[np.int64]
) -> tuple[int, float]:
    """The query token whose tier to take next (-1 if none is left), and the most that a name not yet met can score."""
    choice, best, bound = -1, -1.0, 1.0
    for i in range(len(typed)):
        start, stop = tiers[i, 0], tiers[i, 1]
        if start < stop:
            now = 1 + variants.ranges[start]["value"] * lifts[i]
            then = 1 + variants.ranges[stop]["value"] * lifts[i] if stop < variants.offsets[typed[i] + 1] else 1.0
            bound *= now
            worth = np.log(now / then) / tiers[i, 2]
            if worth > best:
                choice, best = i, worth
    return choice, bound


@njit(cache=True, nogil=True)
def _mark(variants: Variants, typed: NDArray[np.int32], lifts: Floats, gain_of: Gains, slot_gains: Floats) -> None:
    for i in range(len(typed)):
        for variant in variants.ranges[variants.offsets[typed[i]] : variants.offsets[typed[i] + 1]]:
            gain = np.float32(variant["value"] * lifts[i])
            for token in range(variant["low"], variant["high"]):
                if gain_of[token, i] == 0:
                    gain_of[token, i] = gain
                    slot_gains[token % SLOTS] += gain


@njit(cache=True, nogil=True)
def _unmark(variants: Variants, typed: NDArray[np.int32], gain_of: Gains, slot_gains: Floats) -> None:
    for i in range(len(typed)):
        for variant in variants.ranges[variants.offsets[typed[i]] : variants.offsets[typed[i] + 1]]:
            for token in range(variant["low"], variant["high"]):
                gain_of[token, i] = slot_gains[token % SLOTS] = 0


@njit(cache=True, nogil=True)
def _sift(
    postings: Postings,
    tier: NDArray[np.void],
    slot_gains: Floats,
    most_dropped: float,
    scale: float,
    bar: float,
    met: NDArray[np.void],
) -> int:
    """Put into `met` the names with a token of the tier whose sketch reaches the bar, and count them."""
    _, _, token_offsets, names, sketches = postings
    slot_gains[NO_TOKEN] = 1 - most_dropped
    count = np.uint64(0)  # unsigned indices spare this loop Numba's check for negative ones
    for variant in tier:
        for token in range(variant["low"], variant["high"]):
            own_bound = scale * (most_dropped + slot_gains[token % SLOTS])
            for posting in range(np.uint64(token_offsets[token]), np.uint64(token_offsets[token + 1])):
                bound = own_bound
                for other in range(SKETCH_SIZE):
                    bound *= most_dropped + slot_gains[sketches[posting, other]]
                met[count]["bound"], met[count]["name"] = bound, names[posting]
                count += np.uint64(bound >= bar)
    return int(np.int64(count))


@njit(cache=True, nogil=True)
def _split_off_best(met: NDArray[np.void], count: int, bar: float) -> tuple[int, NDArray[np.int32]]:
    """Drop from `met` the names below the bar, and take out the best. Gives how many stay, and those taken."""
    highest = 0.0
    for at in range(count):
        highest = max(highest, met[at]["bound"])
    least = max(highest * ROUND_SPAN, bar)
    names, taken, waiting = np.empty(count + 1, np.int32), 0, 0
    for at in range(count):
        bound, name = met[at]["bound"], met[at]["name"]
        names[taken], met[waiting]["bound"], met[waiting]["name"] = name, bound, name
        taken += bound >= least
        waiting += (bound >= bar) & (bound < least)
    return waiting, names[:taken]


@njit(cache=True, nogil=True)
def _offer(
    postings: Postings,
    names: NDArray[np.int32],
    readings: Readings,
    reading: int,
    habits: Habits,
    gain_of: Gains,
    slot_gains: Floats,
    entries: Entries,
    top: int,
) -> None:
    """Align some names, and offer them to the shortlist."""
    name_offsets, tokens = postings.name_offsets, postings.tokens
    count = readings.offsets[reading + 1] - readings.offsets[reading]
    script, scale = readings.scripts[reading], readings.scales[reading]
    kept, gains, sums = habits.kept[script], np.empty((count, MAX_TOKENS)), np.empty(count + 1)
    # Fetching a name is two trips to memory. In loops without branches, many of them are under way at once.
    starts, lengths, bounds = np.empty(len(names), np.int64), np.empty(len(names), np.int64), np.empty(len(names))
    for at in range(len(names)):
        starts[at], lengths[at] = name_offsets[names[at]], name_offsets[names[at] + 1] - name_offsets[names[at]]
    for at in range(len(names)):
        bounds[at] = scale * (1 + kept[lengths[at], 0] * (slot_gains[tokens[starts[at]] % SLOTS] - 1))
    bar = entry_bar(entries, top)
    for at in range(len(names)):
        start, length, bound = starts[at], lengths[at], bounds[at]
        for j in range(1, length):
            bound *= 1 + kept[length, j] * (slot_gains[tokens[start + j] % SLOTS] - 1)
        if bound < bar:
            continue
        for j in range(length):
            token = tokens[start + j]
            for i in range(count):
                gains[i, j] = gain_of[token, i] if slot_gains[token % SLOTS] else 0.0
        odds = scale * likelihood(gains, count, length, kept[length], script, habits.orders, sums)[0]
        if odds >= bar:
            admit(entries, odds, names[at], reading)
            bar = entry_bar(entries, top)
