"""Blocking keys. A rule joins pieces of one to three fields; records that agree on all of them share a key."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges, map_threads
from onoma.methods.linkage.fields import Fields
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.kernels import inlined, inner_loop
from onoma.methods.linkage.levels import Comparator
from onoma.methods.linkage.records import RECORDS_AT_ONCE, Records, chars_of, spell_out, stem_of
from onoma.methods.linkage.spelling import Chars, read_number, word_end
from onoma.methods.linkage.terms import WORD, Counts, count_of, hash_chars, scramble

AFFIX = 4  # characters
MOST_PIECES = 3
WORDS_BESIDE_ANOTHER_PIECE = 2
WORDS_IN_PAIRS = 4
CELLS_PER_DEGREE = 100  # about a kilometre


class Cut(IntEnum):
    WHOLE = 0  # of a date, with day and month in either order
    START = 1  # of coordinates, their cell in a grid
    END = 2
    WORDS = 3  # each of the rarest


class Piece(NamedTuple):
    field: int
    cut: Cut


Rule = tuple[Piece, ...]  # with no piece, all records share its key
Slot = tuple[Piece, int]  # with a word's rank by rarity
Pieces = NDArray[np.uint32]  # [slot, record]: the hash of a piece, or 0 where there is none


@dataclass(frozen=True)
class Blocking:
    rules: tuple[Rule, ...]
    largest_block: int  # that is compared in full
    rare_words: int  # that a text is filed under

    @property
    def keys(self) -> list[tuple[Slot, ...]]:
        return [key for rule in self.rules for key in key_slots(rule, self.rare_words)]

    @property
    def slots(self) -> list[Slot]:
        return sorted({slot for key in self.keys for slot in key})


def key_slots(rule: Rule, rare_words: int) -> list[tuple[Slot, ...]]:
    """The keys that a rule gives a record: for each, its slots."""
    if len(rule) == 2 and rule[0] == rule[1]:
        return [tuple((rule[0], rank) for rank in ranks) for ranks in combinations(range(WORDS_IN_PAIRS), 2)]
    words = rare_words if len(rule) == 1 else WORDS_BESIDE_ANOTHER_PIECE
    return list(product(*([(piece, rank) for rank in range(words if piece.cut == Cut.WORDS else 1)] for piece in rule)))


def cut_pieces(
    fields: Fields, records: Records, counts: Counts, slots: Sequence[Slot], skip_unseen: bool
) -> NDArray[np.uint32]:
    """[record, slot]: the hash of a piece, or 0 where there is none. A word's ranks must be consecutive slots."""
    numbers = {field.name: at for at, field in enumerate(fields)}
    specs = np.zeros((len(slots), 5), np.int64)
    for spec, ((at, cut), rank) in zip(specs, slots, strict=True):
        salt = numbers.get(fields[at].swaps_with or "", at)  # swapped values then give the same keys
        spec[:] = at, cut, rank, fields[at].comparator, salt * len(Cut) + cut
    pieces = np.zeros((len(records.cells), len(slots)), np.uint32)

    def fill(start: int, stop: int) -> None:
        ranked = np.empty(len(slots) + 1, np.int64)
        _cut(records.cells[start:stop], records.pool, counts, specs, skip_unseen, ranked, pieces[start:stop])

    map_ranges(fill, len(pieces), RECORDS_AT_ONCE)
    return pieces


def blocking_pieces(blocking: Blocking, fields: Fields, values: Sequence[pa.Array], frequencies: Frequencies) -> Pieces:
    slots, counts = blocking.slots, frequencies.table
    pieces = np.empty((len(slots), len(values[0])), np.uint32)

    def fill(start: int) -> None:
        part = slice(start, start + RECORDS_AT_ONCE)
        records = spell_out(fields, [column[part] for column in values])
        pieces[:, part] = cut_pieces(fields, records, counts, slots, skip_unseen=frequencies.is_complete).T

    map_threads(fill, range(0, len(values[0]), RECORDS_AT_ONCE))
    return pieces


def join_pieces(
    blocking: Blocking, pieces: Pieces, tags: NDArray[np.uint64], tag_bits: int
) -> list[NDArray[np.uint64]]:
    """Every key of every record, in parts. Each has the record's tag in its lowest bits."""
    keys, slots = blocking.keys, blocking.slots
    members = np.full((len(keys), MOST_PIECES), -1, np.int64)
    for row, key in zip(members, keys, strict=True):
        row[: len(key)] = [slots.index(slot) for slot in key]

    def keys_from(start: int) -> NDArray[np.uint64]:
        stop = min(start + RECORDS_AT_ONCE, len(tags))
        out = np.empty((stop - start) * len(keys), np.uint64)
        return out[: _join(pieces, members, tags, tag_bits, start, stop, out)]

    return map_threads(keys_from, range(0, max(len(tags), 1), RECORDS_AT_ONCE))


@inner_loop
def _cut(
    cells: NDArray[np.void],
    pool: NDArray[np.uint16],
    counts: Counts,
    specs: NDArray[np.int64],
    skip_unseen: bool,
    ranked: NDArray[np.int64],
    pieces: NDArray[np.uint32],
) -> None:
    for row in range(len(cells)):
        words = 0
        for slot in range(len(specs)):
            field, cut, rank, comparator, salt = specs[slot]
            cell = cells[row, field]
            if cell["length"] == 0:
                continue
            chars = chars_of(pool, cell)
            if cut != Cut.WORDS.value:
                piece = _affix(chars, np.int64(cell["hash"]), cut, comparator)
            else:
                if rank == 0:
                    words = _rank_words(chars, field, comparator == Comparator.TEXT.value, counts, skip_unseen, ranked)
                piece = ranked[rank] & 0xFFFFFFFF if rank < words else 0
            pieces[row, slot] = scramble(salt << 32 | piece) if piece else 0


@inlined
def _affix(chars: Chars, whole: int, cut: int, comparator: int) -> int:
    if cut == Cut.END.value:
        return int(hash_chars(chars[-AFFIX:]))
    if cut == Cut.START.value and comparator == Comparator.PLACE.value:
        space = word_end(chars, 0)
        north, east = read_number(chars[:space]), read_number(chars[space + 1 :])
        if not np.isnan(north + east):
            return int(scramble(int((north + 360) * CELLS_PER_DEGREE) << 32 | int((east + 360) * CELLS_PER_DEGREE)))
    if cut == Cut.START.value:
        return int(hash_chars(chars[:AFFIX]))
    if comparator == Comparator.DATE.value and len(chars) == 8:
        return int(scramble((hash_chars(chars[:4]) << 24) + hash_chars(chars[4:6]) + hash_chars(chars[6:])))
    return whole


@inner_loop
def _rank_words(
    chars: Chars, field: int, stems: bool, counts: Counts, skip_unseen: bool, ranked: NDArray[np.int64]
) -> int:
    """Fill `ranked` with the rarest distinct words, as count << 32 | hash, and say how many there are."""
    size = start = 0
    while start < len(chars):
        word = chars[start : word_end(chars, start)]
        start += len(word) + 1
        term = stem_of(word) if stems else hash_chars(word)
        count = count_of(counts, term, field, WORD)
        entry, place = count << 32 | term, 0
        while place < size and ranked[place] < entry:
            place += 1
        if (skip_unseen and count == 0) or (place < size and ranked[place] == entry):
            continue
        for at in range(size, place, -1):
            ranked[at] = ranked[at - 1]
        ranked[place] = entry
        size = min(size + 1, len(ranked) - 1)
    return size


@inner_loop
def _join(
    pieces: Pieces,
    members: NDArray[np.int64],
    tags: NDArray[np.uint64],
    tag_bits: int,
    start: int,
    stop: int,
    out: NDArray[np.uint64],
) -> int:
    size, shift = 0, np.uint64(tag_bits)
    for key in range(len(members)):
        first, second, third = members[key]
        for row in range(np.uint64(start), np.uint64(stop)):
            total, is_complete = np.uint64(0), True
            for slot in (first, second, third):
                if slot >= 0:
                    piece = np.uint64(pieces[np.uint64(slot), row])
                    is_complete &= piece != 0
                    piece *= np.uint64(0x9E3779B97F4A7C15)
                    total += (piece ^ piece >> np.uint64(29)) * np.uint64(0xD6E8FEB86659FD93)  # in any order
            out[np.uint64(size)] = total >> shift << shift | tags[row]
            size += is_complete
    return size
