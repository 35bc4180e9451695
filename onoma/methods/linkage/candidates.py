"""The steps from rows to candidate pairs. Each takes one split or one partition."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.blocks import candidate_pairs, distinct_pairs, pack, unpack
from onoma.methods.linkage.keys import blocking_keys
from onoma.methods.linkage.linker import Linker, value_column, values_of
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import Partitions, is_drawn, partition_of_hashes, rows_of, sent_to
from onoma.methods.linkage.planning import content_hashes
from onoma.methods.linkage.sorting import sort_integers
from onoma.methods.linkage.standardization import standardize_fields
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
    columns = {"id": rows["id"], "hash": hashes, "is_labelled": is_labelled}
    table = pa.table(columns | {value_column(at): column for at, column in enumerate(values)})
    return sent_to(table, partition_of_hashes(hashes, partitions)) if partitions > 1 else table


def make_keys(linker: Linker, rows: pa.Table) -> Batch:
    """Collapse identical rows into records, number them, and send their blocking keys to the keys' partitions."""
    model, partitions = linker.model, linker.partitions
    order = np.argsort(rows["hash"].to_numpy())
    hashes = rows["hash"].to_numpy()[order]
    own = int(partition_of_hashes(hashes[:1], len(partitions)).sum())
    firsts = np.flatnonzero(np.concatenate([[True], hashes[1:] != hashes[:-1]])[: len(rows)])
    copies = np.diff(firsts, append=len(rows))
    nodes, sides = (firsts + partitions.first_nodes[own]).astype(np.uint32), hashes[firsts] & np.uint64(1)
    kept = order[firsts]
    values = map_threads(lambda column: column.combine_chunks().take(kept), values_of(rows))
    records = pa.table({"node": nodes} | {value_column(at): column for at, column in enumerate(values)})
    row_nodes = np.empty(len(rows), np.uint32)
    row_nodes[order] = np.repeat(nodes, copies)
    members = pa.table(
        {"node": row_nodes, "id": rows["id"], "side": (rows["hash"].to_numpy() & np.uint64(1)).astype(np.int8)}
    )

    has_value = np.logical_or.reduce([np.asarray(column.is_valid()) for column in values])
    tags = nodes.astype(np.uint64) << np.uint64(1) | sides
    keys = blocking_keys(model.blocking, model.fields, values, linker.frequencies, tags, partitions.tag_bits)
    repeated = nodes[(copies > 1) & has_value & (not linker.goal.is_linking)]
    outputs = {"records": records, "members": members, "pairs": pa.table({"pair": pack(repeated, repeated)})}
    return Batch(
        _to_key_partitions(keys, len(partitions)),
        {name: _to_partition(table, own, partitions) for name, table in outputs.items()}
        | {"labelled": members.filter(rows["is_labelled"])},
        counts=dict(zip(DISTINCT, np.bincount(sides.astype(np.int8), minlength=2).tolist(), strict=True)),
    )


def block(linker: Linker, keys: pa.Table) -> Batch:
    """The pairs of one partition of keys, each sent to the partition of its right record."""
    partitions, largest_block = linker.partitions, linker.model.blocking.largest_block
    pa.default_memory_pool().release_unused()  # what earlier stages left, since NumPy cannot use it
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
    right_rows = rows_of(right, nodes)
    bounds = np.searchsorted(left, np.array(partitions.first_nodes, np.uint32))
    own = int(partitions.of_nodes(nodes[:1]).sum())
    visitors = [
        _marked(right_rows[bounds[at] : bounds[at + 1] if at != own else 0], len(nodes))
        for at in range(len(partitions))
    ]
    destinations = np.repeat(np.arange(len(partitions)), list(map(len, visitors)))
    trained = is_drawn(left, trained_share) | ~np.isnan(linker.labels.of(distinct))
    needed = is_drawn(nodes, trained_share) | np.isin(nodes, unpack(linker.labels.pairs)[0])
    needed[right_rows[trained]] = True
    return Batch(
        sent_to(pa.table({"pair": distinct}), np.repeat(np.arange(len(partitions), dtype=np.uint16), np.diff(bounds))),
        {
            "visitors": sent_to(_take(records, np.concatenate(visitors)), destinations),
            "training_pairs": _to_partition(pa.table({"pair": distinct[trained]}), own, partitions),
            "training_records": _to_partition(records.filter(needed), own, partitions),
        },
        counts={CANDIDATES: len(distinct)},
    )


def _chunks(column: pa.ChunkedArray) -> list[np.ndarray]:
    return [chunk.to_numpy() for chunk in column.chunks]


def _take(records: pa.Table, rows: np.ndarray) -> pa.Table:
    """In chunks, since the copies together may be more text than one array holds."""
    step = max(len(records), 1)
    whole = records.combine_chunks() if len(rows) else records
    return pa.concat_tables(
        map_threads(lambda start: whole.take(rows[start : start + step]), range(0, len(rows), step)) or [records[:0]]
    )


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
