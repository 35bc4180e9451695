"""The steps from rows to candidate pairs. Each takes one split or one partition."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.blocks import candidate_pairs, distinct_pairs, pack, unpack
from onoma.methods.linkage.index import index_table
from onoma.methods.linkage.keys import blocking_pieces, join_pieces
from onoma.methods.linkage.linker import Linker, value_table, values_of
from onoma.methods.linkage.memory import release_memory
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import Partitions, is_drawn, partition_of_hashes, rows_of, sent_to
from onoma.methods.linkage.planning import content_hashes
from onoma.methods.linkage.sorting import sort_integers
from onoma.methods.linkage.standardization import standardize_fields
from onoma.methods.linkage.texts import take_texts
from onoma.schemas.batch import Batch

DISTINCT = ("distinct records", "distinct records on the right")
CANDIDATES = "pairs compared"
LARGE_BLOCKS = "blocks too large to compare in full"
LEFT_OUT = "pairs left out of those blocks"


def standardize(
    model: LinkageModel, rows: pa.Table, side: int, partitions: int, seed: int, labelled: pa.Table | None = None
) -> pa.Table:
    """Each row's values and their hash, sent to the hash's partition. A labelled row is identical to no other."""
    values = standardize_fields(model.fields, rows, side)
    hashes = content_hashes(values, seed) & ~np.uint64(1) | np.uint64(side)
    is_labelled = np.zeros(len(rows), bool)
    if labelled is not None:
        ids = pa.concat_arrays([column.combine_chunks() for column in labelled.columns])
        is_labelled = pc.is_in(rows["id"], ids).to_numpy()
        hashes[is_labelled] += hash_texts(rows["id"].filter(is_labelled)) << np.uint64(1)
    table = value_table(values, id=rows["id"], hash=hashes, is_labelled=is_labelled)
    return sent_to(table, partition_of_hashes(hashes, partitions)) if partitions > 1 else table


def make_keys(linker: Linker, rows: pa.Table, with_index: bool) -> Batch:
    """Collapse identical rows into records, number them, and send their blocking keys to the keys' partitions."""
    model, partitions, hashes = linker.model, linker.partitions, rows["hash"].to_numpy()
    own = int(partition_of_hashes(hashes[:1], len(partitions)).sum())
    kept, firsts, record_of = _distinct(hashes)
    nodes, row_sides = (firsts + partitions.first_nodes[own]).astype(np.uint32), (hashes & np.uint64(1)).astype(np.int8)
    values = map_threads(lambda column: take_texts(column, kept), values_of(rows))
    members = pa.table({"node": nodes[record_of], "id": rows["id"], "side": row_sides})

    pieces = blocking_pieces(model.blocking, model.fields, values, linker.frequencies)
    tags = nodes.astype(np.uint64) << np.uint64(1) | row_sides[kept].astype(np.uint64)
    keys = join_pieces(model.blocking, pieces, tags, partitions.tag_bits)
    has_value = np.logical_or.reduce([np.asarray(column.is_valid()) for column in values])
    repeated = nodes[(np.diff(firsts, append=len(rows)) > 1) & has_value & (not linker.goal.is_linking)]
    own_rows = {
        "records": value_table(values, node=nodes),
        "members": members,
        "pairs": pa.table({"pair": pack(repeated, repeated)}),
    }
    outputs = {name: _to_partition(table, own, partitions) for name, table in own_rows.items()}
    outputs["labelled"] = members.filter(rows["is_labelled"])
    if with_index:
        outputs["index"] = index_table(rows["id"], row_sides, map_threads(lambda slot: slot.take(record_of), pieces))
    counts = dict(zip(DISTINCT, np.bincount(row_sides[kept], minlength=2).tolist(), strict=True))
    return Batch(_to_key_partitions(keys, len(partitions)), outputs, counts)


def block(linker: Linker, keys: pa.Table) -> Batch:
    """The pairs of one partition of keys, each sent to the partition of its right record."""
    partitions, largest_block = linker.partitions, linker.model.blocking.largest_block
    release_memory()
    found = candidate_pairs(_chunks(keys["key"]), partitions.tag_bits, largest_block, linker.goal.is_linking)
    pairs = partitions.place(pa.table({"pair": found.pairs}), found.pairs.astype(np.uint32))
    return Batch(pairs, counts={LARGE_BLOCKS: found.large_blocks, LEFT_OUT: found.pairs_left_out})


def gather(linker: Linker, pairs: pa.Table, records: pa.Table, trained_share: float) -> Batch:
    """Send each pair once to the partition of its left record, with its right record if that lives elsewhere.

    The pairs of a share of the left records, and the labelled ones, are also kept for training.
    """
    partitions, nodes = linker.partitions, records["node"].to_numpy()
    distinct = distinct_pairs(*_chunks(pairs["pair"]))
    left, right = unpack(distinct)
    bounds = np.searchsorted(left, np.array(partitions.first_nodes, np.uint32))
    own = int(partitions.of_nodes(nodes[:1]).sum())
    visitors = [
        _marked(rows_of(right[bounds[at] : bounds[at + 1] if at != own else 0], nodes), len(nodes))
        for at in range(len(partitions))
    ]
    destinations = np.repeat(np.arange(len(partitions)), list(map(len, visitors)))
    trained = is_drawn(left, trained_share) | linker.labels.has(distinct)
    needed = is_drawn(nodes, trained_share) | np.isin(nodes, unpack(linker.labels.pairs)[0])
    needed[rows_of(right[trained], nodes)] = True
    return Batch(
        sent_to(pa.table({"pair": distinct}), np.repeat(np.arange(len(partitions), dtype=np.uint16), np.diff(bounds))),
        {
            "visitors": sent_to(_take(records, np.concatenate(visitors)), destinations),
            "training_pairs": _to_partition(pa.table({"pair": distinct[trained]}), own, partitions),
            "training_records": _to_partition(records.filter(needed), own, partitions),
        },
        counts={CANDIDATES: len(distinct)},
    )


def _distinct(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each distinct hash in order, a row that has it and how many rows have lower ones; and each row's hash."""
    order = np.argsort(hashes)
    ordered = hashes[order]
    is_first = np.concatenate([[True], ordered[1:] != ordered[:-1]])[: len(hashes)]
    places = np.empty(len(hashes), np.int64)
    places[order] = np.cumsum(is_first) - 1
    return order[is_first], np.flatnonzero(is_first), places


def _chunks(column: pa.ChunkedArray) -> list[np.ndarray]:
    return [chunk.to_numpy() for chunk in column.chunks]


def _take(records: pa.Table, rows: np.ndarray) -> pa.Table:
    """In chunks, since the copies together may be more text than one array holds."""
    if not len(rows):
        return records[:0]
    parts, whole = np.array_split(rows, -(-len(rows) // len(records))), records.combine_chunks()
    values = map_threads(lambda column: pa.chunked_array(take_texts(column, part) for part in parts), values_of(whole))
    return value_table(values, node=whole["node"].to_numpy()[rows])


def _marked(rows: np.ndarray, count: int) -> np.ndarray:
    """The distinct rows, sorted."""
    marks = np.zeros(count if len(rows) else 0, bool)
    marks[rows] = True
    return np.flatnonzero(marks)


def _to_partition(table: pa.Table, own: int, partitions: Partitions) -> pa.Table:
    return sent_to(table, np.full(len(table), own, np.uint16)) if len(partitions) > 1 else table


def _to_key_partitions(parts: list[np.ndarray], count: int) -> pa.Table:
    if count == 1:
        return pa.table({"key": pa.chunked_array(parts)})
    keys = sort_integers(parts)
    # Only the top 24 bits choose the partition, and a tag never reaches them.
    firsts = (-(-np.arange(count, dtype=np.int64) * 2**24 // count)).astype(np.uint64) << np.uint64(40)
    sizes = np.diff(np.searchsorted(keys, firsts), append=len(keys))
    return sent_to(pa.table({"key": keys}), np.repeat(np.arange(count, dtype=np.uint16), sizes))
