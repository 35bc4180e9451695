"""Hashes of the things whose frequencies count as evidence: whole values, their words and their trigrams."""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.kernels import inlined, inner_loop
from onoma.methods.linkage.spelling import SPACE, Chars

VALUE, WORD, TRIGRAM = range(3)
TERM_TYPES = 3
WORD_STEM = 6  # characters of a word that are hashed, so that its ending may vary

# An open-addressed table: [slot] holds a term's hash and a count. Its size is a power of two, and 0 marks a free slot.
Counts = NDArray[np.uint32]

_MASK = 0xFFFFFFFF


@inlined
def scramble(value: int) -> int:
    """32 well-mixed bits of up to 64, never 0."""
    mixed = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return max(int(np.int64(mixed >> np.uint64(32))), 1)


@inner_loop
def hash_chars(chars: Chars) -> int:
    state = len(chars)
    for at in range(len(chars)):
        state = (state ^ chars[at]) * 0x100000001B3
    return int(scramble(state))


@inlined
def trigram_at(chars: Chars, at: int) -> int:
    """The hash of a character with its neighbours; a space stands beyond each end."""
    before = chars[at - 1] if at > 0 else SPACE
    after = chars[at + 1] if at + 1 < len(chars) else SPACE
    return int(scramble(np.int64(before) << 32 | np.int64(chars[at]) << 16 | np.int64(after)))


@inlined
def term_key(term: int, field: int, term_type: int) -> int:
    return max((term + (field * TERM_TYPES + term_type) * 0x9E3779B1) & _MASK, 1)


@inlined
def find_slot(counts: Counts, key: int) -> int:
    slot = key & (len(counts) - 1)
    while counts[slot, 0] != 0 and counts[slot, 0] != key:
        slot = (slot + 1) & (len(counts) - 1)
    return slot


@inlined
def count_of(counts: Counts, term: int, field: int, term_type: int) -> int:
    return int(counts[find_slot(counts, term_key(term, field, term_type)), 1])


def count_table(keys: NDArray[np.uint32], counts: NDArray[np.uint32]) -> Counts:
    table = np.zeros((1 << (2 * len(keys)).bit_length(), 2), np.uint32)
    _insert(table, keys, counts)
    return table


@inner_loop
def _insert(table: Counts, keys: NDArray[np.uint32], counts: NDArray[np.uint32]) -> None:
    for at in range(len(keys)):
        slot = find_slot(table, np.int64(keys[at]))
        table[slot, 0], table[slot, 1] = keys[at], counts[at]
