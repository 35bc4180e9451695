"""Sorts the tens of millions of keys and pairs of a partition, several times faster than a comparison sort."""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges, map_threads
from onoma.methods.linkage.kernels import inlined, inner_loop

RADIX_BITS = 11
SHORT_RUN = 24  # is left to insertion sort
BUCKETS_PER_THREAD = 64
PART = 2**20  # the most numbers that a thread deals into buckets at once

Integers = NDArray[np.uint64]
Places = NDArray[np.int64]


def sort_integers(parts: list[Integers]) -> Integers:
    """The numbers of all parts in order, by a radix sort from the highest digit on which they differ."""
    parts = [_read_only(part[at : at + PART]) for part in parts for at in range(0, len(part), PART)]
    ordered = np.empty(sum(map(len, parts)), np.uint64)
    if not parts:
        return ordered
    extremes = np.array(map_threads(lambda part: (part.min(), part.max()), parts))
    least = extremes.min()
    shift = np.uint64(max(int(extremes.max() - least).bit_length() - RADIX_BITS, 0))
    counts = np.zeros((len(parts), 1 << RADIX_BITS), np.int64)
    map_threads(lambda at: _count_digits(parts[at], least, shift, counts[at]), range(len(parts)))
    starts = np.concatenate([[0], np.cumsum(counts.sum(axis=0))])
    places = starts[:-1] + np.cumsum(counts, axis=0) - counts
    map_threads(lambda at: _scatter(parts[at], least, shift, places[at], ordered), range(len(parts)))

    def sort_buckets(first: int, stop: int) -> None:
        bounds = starts[first : stop + 1]
        spare = np.empty(np.diff(bounds).max(), np.uint64)
        pending = np.empty((len(spare) // SHORT_RUN + 1, 2), np.int64)  # runs, which never overlap
        _sort_runs(ordered, bounds, spare, np.empty(len(starts), np.int64), pending)

    map_ranges(sort_buckets, len(starts) - 1, BUCKETS_PER_THREAD)
    return ordered


def _read_only(numbers: Integers) -> Integers:
    """As Arrow's are, so that the kernels are compiled once."""
    view = np.ascontiguousarray(numbers).view()
    view.flags.writeable = False
    return view


@inner_loop
def _count_digits(numbers: Integers, least: np.uint64, shift: np.uint64, counts: Places) -> None:
    for number in numbers:
        counts[(number - least) >> shift] += 1


@inner_loop
def _scatter(numbers: Integers, least: np.uint64, shift: np.uint64, places: Places, out: Integers) -> None:
    for number in numbers:
        digit = (number - least) >> shift
        out[np.uint64(places[digit])] = number
        places[digit] += 1


@inner_loop
def _sort_runs(numbers: Integers, bounds: Places, spare: Integers, places: Places, pending: Places) -> None:
    for bucket in range(len(bounds) - 1):
        pending[0, 0], pending[0, 1], count = bounds[bucket], bounds[bucket + 1], 1
        while count:
            count -= 1
            start, stop = pending[count, 0], pending[count, 1]
            for digit in range(_split(numbers[start:stop], spare, places)):
                first = places[digit - 1] if digit else 0
                if places[digit] - first > SHORT_RUN:
                    pending[count, 0], pending[count, 1] = start + first, start + places[digit]
                    count += 1
        _insertion_sort(numbers[bounds[bucket] : bounds[bucket + 1]])


@inner_loop
def _split(run: Integers, spare: Integers, places: Places) -> int:
    """Order a run by one digit. Gives the number of digits, and leaves where each ends in `places`."""
    if len(run) <= SHORT_RUN:
        return 0
    least = most = run[0]
    for at in range(len(run)):
        least, most, spare[at] = min(least, run[at]), max(most, run[at]), run[at]
    if least == most:
        return 0
    shift = np.uint64(0)
    while (most - least) >> shift >= np.uint64(min(2 * len(run), 1 << RADIX_BITS)):
        shift += np.uint64(1)
    digits = int(np.int64((most - least) >> shift)) + 1
    for digit in range(digits + 1):
        places[digit] = 0
    _count_digits(spare[: len(run)], least, shift, places[1:])
    for digit in range(digits):
        places[digit + 1] += places[digit]
    _scatter(spare[: len(run)], least, shift, places, run)
    return digits


@inlined
def _insertion_sort(run: Integers) -> None:
    for at in range(1, len(run)):
        number, place = run[at], at
        while place > 0 and run[np.uint64(place - 1)] > number:
            run[np.uint64(place)] = run[np.uint64(place - 1)]
            place -= 1
        run[np.uint64(place)] = number
