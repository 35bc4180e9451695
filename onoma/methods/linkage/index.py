"""The index by which an update finds the old rows that new ones may match, without standardizing them all again.

It has a row for each input row: its id, its table, and the hashes of the pieces that the blocking rules join into keys.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.blocks import Keys, distinct_pairs, pack, partners_in_large_block, unpack
from onoma.methods.linkage.kernels import inner_loop
from onoma.methods.linkage.keys import blocking_pieces, join_pieces
from onoma.methods.linkage.linker import Linker, value_table
from onoma.methods.linkage.partitions import partition_of_hashes, sent_to, spread
from onoma.methods.linkage.records import RECORDS_AT_ONCE
from onoma.methods.linkage.sorting import sort_integers
from onoma.methods.linkage.standardization import standardize_fields
from onoma.methods.linkage.texts import distinct_texts, take_texts
from onoma.methods.linkage.weights import match_weights
from onoma.schemas.batch import Batch

# Its name in the store. Code that makes other pieces must give another, and updates then build the index anew.
INDEX = "blocking pieces"
SEARCHED = "pairs of an old and a new row compared"
ROW_BITS = 20  # of a key, those that hold its row among the new ones, or among RECORDS_AT_ONCE old ones
FILTER_BITS_PER_KEY = 32  # at least, so that one old key in as many passes it in vain

Places = NDArray[np.int64]


def index_table(ids: pa.ChunkedArray, sides: NDArray[np.int8], pieces: Iterable[NDArray[np.uint32]]) -> pa.Table:
    return pa.table({"id": ids, "side": sides} | {f"piece_{at}": column for at, column in enumerate(pieces)})


def index_rows(linker: Linker, rows: pa.Table, side: int) -> pa.Table:
    values = standardize_fields(linker.fields, rows, side)
    pieces = blocking_pieces(linker.model.blocking, linker.fields, values, linker.frequencies)
    return index_table(rows["id"], np.full(len(rows), side, np.int8), pieces)


def find_shared_keys(linker: Linker, old: pa.Table, new: pa.Table, partitions: int) -> Batch:
    """Of two parts of the index, the keys that both have, each with some of its old rows, sent to its partition."""
    wanted = np.append(_split(sort_integers(_keys(linker, new)))[0], np.uint64(2**64 - 1))
    bits, shift = _filter_of(wanted[:-1] << np.uint64(ROW_BITS))

    def shared_from(start: int) -> tuple[Keys, Places]:
        (tagged,) = _keys(linker, old.slice(start, RECORDS_AT_ONCE))
        keys, rows = _split(np.sort(tagged[: _keep_marked(tagged, bits, shift)]))
        is_shared = wanted[np.searchsorted(wanted, keys)] == keys
        return keys[is_shared], rows[is_shared] + start

    keys, rows = map(np.concatenate, zip(*map_threads(shared_from, range(0, len(old), RECORDS_AT_ONCE)), strict=True))
    found, places, _ = _by_lot(pa.table({"key": keys, "id": take_texts(old["id"], rows)}))
    kept = found.filter(places <= linker.model.blocking.largest_block)  # enough to tell a block that is too large
    return Batch(sent_to(kept, partition_of_hashes(spread(kept["key"].to_numpy()), partitions)), joined={"new": new})


def pair_up(linker: Linker, shared: pa.Table, new: pa.Table) -> pa.Table:
    """Each old row with the new ones that it shares a key with. In a large block only a few old rows take part."""
    largest = linker.model.blocking.largest_block
    found, places, sizes = _by_lot(shared)
    keys, new_rows = _split(sort_integers(_keys(linker, new)))
    firsts, ends = (np.searchsorted(keys, found["key"].to_numpy(), side) for side in ("left", "right"))
    is_small = (sizes <= largest) & (sizes * (ends - firsts) <= largest * (largest - 1) // 2)
    takes_part = is_small | (places < 2 * partners_in_large_block(largest))
    old_rows = np.repeat(np.arange(len(found)), (ends - firsts) * takes_part)
    partners = new_rows[np.arange(len(old_rows)) - np.searchsorted(old_rows, old_rows) + firsts[old_rows]]
    ids, numbers = distinct_texts(found["id"])
    old_ends, new_ends = unpack(distinct_pairs(pack(numbers[old_rows], partners)))
    return pa.table({"id": take_texts(ids, old_ends), "new_row": new_ends})


def find_touched(linker: Linker, old: pa.Table, new: pa.Table, pairs: pa.Table, old_side: int, new_side: int) -> Batch:
    """The ids of the old rows that may match the new ones that they were paired with."""
    places = pc.index_in(pairs["id"], old["id"].combine_chunks())
    old_rows, new_rows = places.drop_null().to_numpy(), pairs["new_row"].filter(places.is_valid()).to_numpy()
    needed, new_rows = np.unique(new_rows, return_inverse=True)
    left = value_table(standardize_fields(linker.fields, old, old_side))
    right = value_table(standardize_fields(linker.fields, new.take(needed), new_side))
    weights = match_weights(linker.scorer, linker.compare_tables(left, right, old_rows, new_rows))
    touched = np.unique(old_rows[weights >= linker.least_edge_weight])
    return Batch(old.select(["id"]).take(touched), counts={SEARCHED: len(weights)})


def _keys(linker: Linker, index: pa.Table) -> list[Keys]:
    columns = [column.to_numpy() for column in index.drop_columns(["id", "side"]).columns]
    pieces = np.array(columns, np.uint32).reshape(len(columns), len(index))
    return join_pieces(linker.model.blocking, pieces, np.arange(len(index), dtype=np.uint64), ROW_BITS)


def _split(tagged: Keys) -> tuple[Keys, Places]:
    return tagged >> np.uint64(ROW_BITS), tagged.view(np.int64) & (1 << ROW_BITS) - 1


def _by_lot(found: pa.Table) -> tuple[pa.Table, Places, Places]:
    """Each key's ids in an order that the key draws; each one's place in it; and their number."""
    keys = found["key"].to_numpy()
    by_lot = np.argsort(spread(hash_texts(found["id"]) ^ keys))
    distinct, block_of, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    blocks, ranks = unpack(distinct_pairs(pack(block_of[by_lot], np.arange(len(keys)))))
    ordered = pa.table({"key": distinct[blocks], "id": take_texts(found["id"], by_lot[ranks])})
    return ordered, np.arange(len(keys)) - (np.cumsum(sizes) - sizes)[blocks], sizes[blocks]


def _filter_of(keys: Keys) -> tuple[NDArray[np.uint8], int]:
    """A set bit for the beginning of each key, and the shift that gives that beginning."""
    width = (FILTER_BITS_PER_KEY * max(len(keys), 1)).bit_length()
    bits, places = np.zeros(1 << width - 3, np.uint8), (keys >> np.uint64(64 - width)).view(np.int64)
    np.bitwise_or.at(bits, places >> 3, (1 << (places & 7)).astype(np.uint8))
    return bits, 64 - width


@inner_loop
def _keep_marked(keys: Keys, bits: NDArray[np.uint8], shift: int) -> int:
    """Move the keys that pass the filter to the front, and give their number."""
    size = 0
    for key in keys:
        place = key >> np.uint64(shift)
        keys[np.uint64(size)] = key
        size += bits[place >> np.uint64(3)] >> (place & np.uint64(7)) & np.uint64(1) != 0
    return size
