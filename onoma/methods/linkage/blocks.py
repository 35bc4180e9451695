"""Turns blocking keys into candidate pairs, at a cost that is linear in the keys however common one of them is.

A key's lowest bit is its record's table, and the next are the record's node. A pair is left node << 32 | right node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges
from onoma.methods.linkage.kernels import inlined, inner_loop
from onoma.methods.linkage.sorting import sort_integers
from onoma.methods.linkage.terms import scramble

KEYS_PER_THREAD = 100_000

Keys = NDArray[np.uint64]
Pairs = NDArray[np.uint64]


class Candidates(NamedTuple):
    pairs: Pairs  # sorted, and each once
    large_blocks: int
    pairs_left_out: int  # of those blocks; other rules may find them


def candidate_pairs(parts: list[Keys], tag_bits: int, largest_block: int, is_linking: bool) -> Candidates:
    """In a block that is too large each record meets a few others, which still holds a large entity together."""
    pairs, large_blocks, left_out = zip(
        *_pair_up_blocks(sort_integers(parts), tag_bits, largest_block, is_linking), strict=True
    )
    distinct = distinct_pairs(*pairs)
    is_loop = np.equal(distinct.view(np.uint32)[::2], distinct.view(np.uint32)[1::2])  # a record may have one key twice
    return Candidates(distinct[~is_loop] if is_loop.any() else distinct, sum(large_blocks), sum(left_out))


def _pair_up_blocks(keys: Keys, tag_bits: int, largest_block: int, is_linking: bool) -> list[tuple[Pairs, int, int]]:
    shift = np.uint64(tag_bits)

    def block_start(at: int) -> int:
        return int(np.searchsorted(keys, keys[at] >> shift << shift)) if at < len(keys) else at

    def pair_up(start: int, stop: int) -> tuple[Pairs, int, int]:
        part = keys[block_start(start) : block_start(stop)]
        size, longest, _, _ = _pair_up(
            part, tag_bits, largest_block, is_linking, np.empty(0, np.uint64), np.empty(0, np.int64)
        )
        pairs = np.empty(size, np.uint64)
        nodes = np.empty(longest, np.int64)
        _, _, large_blocks, left_out = _pair_up(part, tag_bits, largest_block, is_linking, pairs, nodes)
        return pairs, large_blocks, left_out

    return map_ranges(pair_up, len(keys), KEYS_PER_THREAD)


def distinct_pairs(*parts: Pairs) -> Pairs:
    """In order."""
    pairs = sort_integers(list(parts))
    return np.asarray(pairs[: _drop_repeats(pairs)])


def pack(left: NDArray[np.integer], right: NDArray[np.integer]) -> Pairs:
    return np.asarray(left.astype(np.uint64) << np.uint64(32) | right.astype(np.uint64))


def unpack(pairs: Pairs) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    left = np.right_shift(pairs, np.uint64(32), out=np.empty(len(pairs), np.uint32), casting="unsafe")
    return left, pairs.astype(np.uint32)


@inner_loop
def partners_in_large_block(largest_block: int) -> int:
    return max(int(largest_block**0.5) // 4, 1)


@inner_loop
def _drop_repeats(ordered: Pairs) -> int:
    size = min(len(ordered), 1)
    for at in range(1, len(ordered)):
        ordered[size] = ordered[at]
        size += ordered[size] != ordered[size - 1]
    return size


@inner_loop
def _pair_up(
    keys: Keys, tag_bits: int, largest_block: int, is_linking: bool, pairs: Pairs, nodes: NDArray[np.int64]
) -> tuple[int, int, int, int]:
    """With no room for pairs, it only counts: them, the longest block, the large blocks and the pairs left out."""
    shift, tag_mask = np.uint64(tag_bits), (1 << tag_bits) - 1
    partners = partners_in_large_block(largest_block)
    size = longest = large_blocks = left_out = start = 0
    while start < len(keys):
        stop, rights = start + 1, int(np.int64(keys[start]) & 1)
        while stop < len(keys) and keys[stop] >> shift == keys[start] >> shift:
            rights += int(np.int64(keys[stop]) & 1)
            stop += 1
        block, start = keys[start:stop], stop
        lefts = len(block) - rights
        possible = lefts * rights if is_linking else lefts * (lefts - 1) // 2
        if possible == 0:
            continue
        made = (
            possible if possible <= largest_block * (largest_block - 1) // 2 else min(len(block) * partners, possible)
        )
        longest = max(longest, len(block))
        if len(pairs):
            left_at, right_at = 0, lefts
            for key in block:
                tag = int(np.int64(key) & tag_mask)
                nodes[right_at if tag & 1 else left_at] = tag >> 1
                left_at, right_at = left_at + 1 - (tag & 1), right_at + (tag & 1)
            if made == possible:
                _all_pairs(nodes[: len(block)], lefts, pairs[size:])
            else:
                _some_pairs(nodes[: len(block)], lefts, np.int64(block[0] >> shift), pairs[size : size + made])
        size, large_blocks, left_out = size + made, large_blocks + (made < possible), left_out + possible - made
    return size, longest, large_blocks, left_out


@inlined
def _all_pairs(nodes: NDArray[np.int64], lefts: int, pairs: Pairs) -> None:
    size = 0
    for a in range(lefts):
        for b in range(a + 1 if lefts == len(nodes) else lefts, len(nodes)):
            pairs[size] = nodes[a] << 32 | nodes[b]
            size += 1


@inlined
def _some_pairs(nodes: NDArray[np.int64], lefts: int, key: int, pairs: Pairs) -> None:
    """Every record in turn takes a partner that the key picks."""
    for at in range(len(pairs)):
        a, draw = at % len(nodes), scramble(key + at)
        if lefts == len(nodes):
            b = (a + 1 + draw % (lefts - 1)) % lefts
        else:
            b = lefts + draw % (len(nodes) - lefts) if a < lefts else draw % lefts
        pairs[at] = nodes[min(a, b)] << 32 | nodes[max(a, b)]
