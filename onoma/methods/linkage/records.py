"""Records in the form that the kernels compare: each value is a hash, a rarity, its characters and its trigrams.

A record's cells lie side by side, and so do its characters, so that reaching a record costs few cache misses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.folding import utf8_buffers
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_ranges
from onoma.methods.linkage.fields import Fields
from onoma.methods.linkage.kernels import inlined, inner_loop, slicing
from onoma.methods.linkage.levels import RARITIES, RARITY_STEPS_PER_BIT, Comparator
from onoma.methods.linkage.spelling import SPACE, Chars, is_digit, word_end
from onoma.methods.linkage.terms import TRIGRAM, VALUE, WORD, WORD_STEM, Counts, count_of, hash_chars, trigram_at

COMPARED_CHARACTERS = 300  # of a value; only equality looks further
TRIGRAM_SCALE = 0xFFFF  # a value's trigram weights are a vector of this length
TABLED_COUNTS = 1024  # logarithms of smaller counts are looked up
RECORDS_AT_ONCE = 32_768  # the fewest that are worth a thread
CHUNK_ROWS = 4_096  # filled field by field while they are in the cache

CELL = np.dtype(
    [
        ("hash", np.uint32),
        ("letters", np.uint32),  # a bit for each character that occurs
        ("start", np.uint32),  # in the pool: its characters, then its trigrams as (hash, weight), sorted
        ("length", np.uint16),  # 0 if the value is missing
        ("trigrams", np.uint16),
        ("rarity", np.uint8),
        ("has_space", np.bool_),
        ("has_digit", np.bool_),
    ],
    align=True,
)


class Records(NamedTuple):
    cells: NDArray[np.void]  # [record, field]
    pool: NDArray[np.uint16]


class Rates(NamedTuple):
    """How one field's counts become frequencies; see `Frequencies`."""

    per_count: float
    base: float
    unseen: float
    distinct_values: float


def spell_out(fields: Fields, columns: Sequence[pa.Array | pa.ChunkedArray]) -> Records:
    """The records with their characters and hashes, and room for what `weigh` adds."""
    buffers = [utf8_buffers(column) for column in columns[: len(fields)]]
    room = np.array([3 if field.comparator == Comparator.TEXT else 1 for field in fields])
    sizes = sum(
        np.minimum(np.diff(offsets), COMPARED_CHARACTERS) * each  # in bytes, which are no fewer than the characters
        for (offsets, _), each in zip(buffers, room, strict=True)
    )
    starts = np.concatenate([[0], np.cumsum(sizes)])
    records = Records(np.zeros((len(starts) - 1, len(fields)), CELL), np.empty(starts[-1], np.uint16))

    def fill(start: int, stop: int) -> None:
        for first in range(start, stop, CHUNK_ROWS):
            for field, (offsets, data) in enumerate(buffers):
                _spell(records, field, offsets, data, starts, room[field], first, min(first + CHUNK_ROWS, stop))

    map_ranges(fill, len(records.cells), RECORDS_AT_ONCE)
    for field, ((offsets, _), column) in enumerate(zip(buffers, columns, strict=False)):
        if len(long := np.flatnonzero(np.diff(offsets) > COMPARED_CHARACTERS)):
            long = long[pc.utf8_length(column.take(long)).to_numpy() > COMPARED_CHARACTERS]
            records.cells["hash"][long, field] = hash_texts(column.take(long)).astype(np.uint32)
    return records


def weigh(records: Records, fields: Fields, counts: Counts, rates: Sequence[Rates]) -> None:
    """Give each value its rarity, and each text its trigrams weighted by theirs."""
    rarities = np.empty((len(rates), TABLED_COUNTS), np.int64)
    for each, row in zip(rates, rarities, strict=True):
        _table_rarities(each, row)
    logs = np.log(np.maximum(np.arange(TABLED_COUNTS), 1))

    def fill(start: int, stop: int) -> None:
        scratch = np.empty((2, COMPARED_CHARACTERS), np.uint32)
        for first in range(start, stop, CHUNK_ROWS):
            cells = records.cells[first : min(first + CHUNK_ROWS, stop)]
            for at, field in enumerate(fields):
                is_name = field.comparator == Comparator.NAME
                _rate_values(cells, records.pool, at, is_name, counts, rates[at], rarities[at])
                if field.comparator == Comparator.TEXT:
                    _weigh_trigrams(cells, records.pool, at, counts, rates[at].distinct_values, logs, scratch)

    map_ranges(fill, len(records.cells), RECORDS_AT_ONCE)


@slicing
def chars_of(pool: NDArray[np.uint16], cell: np.void) -> Chars:
    start = np.int64(cell["start"])
    return pool[start : start + cell["length"]]


@slicing
def trigrams_of(pool: NDArray[np.uint16], cell: np.void) -> NDArray[np.uint16]:
    start = np.int64(cell["start"]) + cell["length"]
    return pool[start : start + 2 * np.int64(cell["trigrams"])]


@inner_loop
def _spell(
    records: Records,
    field: int,
    offsets: NDArray[np.int64],
    data: NDArray[np.uint8],
    starts: NDArray[np.int64],
    room: int,
    first: int,
    stop: int,
) -> None:
    """Each character takes `room` places of the pool, from its record's start on, which then moves past them."""
    for row in range(first, stop):
        cell = records.cells[row, field]
        cell["start"] = starts[row]
        chars = records.pool[starts[row] :]
        at, length, letters, has_space, has_digit = offsets[row], 0, 0, False, False
        while at < offsets[row + 1] and length < COMPARED_CHARACTERS:
            code = int(np.int64(data[at]))
            size = 1 if code < 0x80 else 2 if code < 0xE0 else 3 if code < 0xF0 else 4
            if size > 1:
                code &= 0xFF >> (size + 1)
                for following in range(at + 1, at + size):
                    code = code << 6 | data[following] & 0x3F
            chars[length] = code  # the few characters beyond 16 bits share a code with another
            letters |= 1 << (code & 31)
            has_space |= code == SPACE
            has_digit |= is_digit(code)
            at, length = at + size, length + 1
        cell["length"], cell["letters"], cell["has_space"], cell["has_digit"] = length, letters, has_space, has_digit
        cell["hash"] = hash_chars(chars[:length]) if length else 0
        starts[row] += length * room


@inlined
def _frequency(rates: Rates, count: int) -> float:
    """The chance that another record has a value which the sample has `count` times."""
    return rates.base + count * rates.per_count if count > 1 else rates.unseen


@inlined
def _rarity(frequency: float) -> int:
    return min(max(round(-math.log2(frequency) * RARITY_STEPS_PER_BIT), 0), RARITIES - 1)


@inner_loop
def _table_rarities(rates: Rates, rarities: NDArray[np.int64]) -> None:
    for count in range(len(rarities)):
        rarities[count] = _rarity(_frequency(rates, count))


@inner_loop
def _rate_values(
    cells: NDArray[np.void],
    pool: NDArray[np.uint16],
    field: int,
    is_name: bool,
    counts: Counts,
    rates: Rates,
    rarities: NDArray[np.int64],
) -> None:
    for row in range(len(cells)):
        cell = cells[row, field]
        if cell["length"] == 0:
            continue
        # A name is no rarer than its words make it, however seldom they stand alone or in this order.
        count = count_of(counts, np.int64(cell["hash"]), field, WORD if is_name and not cell["has_space"] else VALUE)
        rarity = rarities[count] if count < TABLED_COUNTS else _rarity(_frequency(rates, count))
        if is_name and cell["has_space"]:
            chars, start, frequency = chars_of(pool, cell), 0, 1.0
            while start < len(chars):
                end = word_end(chars, start)
                frequency *= _frequency(rates, count_of(counts, hash_chars(chars[start:end]), field, WORD))
                start = end + 1
            rarity = min(rarity, _rarity(frequency))
        cell["rarity"] = rarity


@inlined
def stem_of(word: Chars) -> int:
    return int(hash_chars(word[:WORD_STEM]))


@inner_loop
def _weigh_trigrams(
    cells: NDArray[np.void],
    pool: NDArray[np.uint16],
    field: int,
    counts: Counts,
    distinct_values: float,
    logs: NDArray[np.float64],
    entries: NDArray[np.uint32],
) -> None:
    """Weights are inverse document frequencies over distinct values, so that a large entity's name stays telling."""
    ceiling = math.log(distinct_values)
    for row in range(len(cells)):
        cell = cells[row, field]
        chars, size = chars_of(pool, cell), 0
        for at in range(len(chars)):
            trigram = trigram_at(chars, at)
            count = count_of(counts, trigram, field, TRIGRAM)
            weight = max(ceiling - (logs[max(count, 2)] if count < TABLED_COUNTS else math.log(count)), 0.0)
            entries[0, size] = (trigram & 0xFFFF) << 16 | int(weight * 1024) + 1
            size += chars[at] != SPACE
        size, squares = _sort_distinct(entries[0, :size], entries[1]), 0
        for at in range(size):
            squares += (entries[1, at] & 0xFFFF) ** 2
        cell["trigrams"] = size
        out, scale = trigrams_of(pool, cell), TRIGRAM_SCALE / math.sqrt(max(squares, 1))
        for at in range(size):
            out[2 * at], out[2 * at + 1] = entries[1, at] >> 16, int((entries[1, at] & 0xFFFF) * scale)


@inlined
def _sort_distinct(entries: NDArray[np.uint32], out: NDArray[np.uint32]) -> int:
    """Give their number. Counting the smaller ones takes no branch, and beats a sort at these lengths. None is 0."""
    for at in range(len(entries)):
        out[at] = 0
    for at in range(len(entries)):
        smaller = 0
        for other in range(len(entries)):
            smaller += entries[other] < entries[at]
        out[smaller] = entries[at]
    size = 0
    for at in range(len(entries)):
        out[size] = out[at]
        size += out[at] != 0
    return size
