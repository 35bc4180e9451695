"""Adding rows to an earlier run: which of its rows they touch, and how its clusters keep their ids."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa

from onoma.methods.linkage.blocks import candidate_pairs, unpack
from onoma.methods.linkage.comparison import compare
from onoma.methods.linkage.keys import blocking_keys
from onoma.methods.linkage.linker import Linker, value_column
from onoma.methods.linkage.standardization import standardize_fields
from onoma.methods.linkage.weights import match_weights
from onoma.schemas.batch import Batch
from onoma.schemas.tables.linkage import CLUSTER_CHANGES

SEARCHED = "pairs of an old and a new row compared"
FILTER_BITS = 24


def find_touched(linker: Linker, old: pa.Table, new: pa.Table, old_side: int, new_side: int) -> Batch:
    """The ids of the old rows that may match a new one."""
    fields, blocking = linker.fields, linker.model.blocking
    tag_bits = max(len(old), len(new)).bit_length() + 1
    values, keys = [], []
    for is_new, (rows, side) in enumerate(((old, old_side), (new, new_side))):
        columns = standardize_fields(fields, rows, side)
        tags = np.arange(len(rows), dtype=np.uint64) << np.uint64(1) | np.uint64(is_new)
        keys.append(blocking_keys(blocking, fields, columns, linker.frequencies, tags, tag_bits))
        values.append(pa.table({value_column(at): column for at, column in enumerate(columns)}))
    found = candidate_pairs(_sharing_a_key(*keys), tag_bits, blocking.largest_block, is_linking=True)

    old_rows, new_rows = unpack(found.pairs)
    candidates, places = np.unique(old_rows, return_inverse=True)
    left, right = values[0].take(candidates), values[1]
    codes = compare(linker.layout, linker.encode(left), linker.encode(right), places, new_rows)
    weights = match_weights(linker.scorer, linker.refine(codes, left, right, places, new_rows))
    touched = np.unique(old_rows[weights >= linker.least_edge_weight])
    return Batch(old.select(["id"]).take(touched), counts={SEARCHED: len(codes)})


def _sharing_a_key(old: list[np.ndarray], new: list[np.ndarray]) -> list[np.ndarray]:
    """All new keys, and the few old ones that begin as one of them does."""
    shift, is_wanted = np.uint64(64 - FILTER_BITS), np.zeros(1 << FILTER_BITS, bool)
    for part in new:
        is_wanted[(part >> shift).view(np.int64)] = True
    return [*(part[is_wanted[(part >> shift).view(np.int64)]] for part in old), *new]


def keep_cluster_ids(before: pa.Table, after: pa.Table) -> tuple[pa.Table, pa.Table]:
    """The clusters `after` under their old ids, and the merges and splits. Both tables hold whole clusters.

    An id stays with the record that gave it. Of several ids in one cluster, the largest old cluster's is kept.
    """
    old, new = _cluster_of(before), _cluster_of(after)
    sizes = Counter(old.values())
    names: dict[str, str] = {}
    for cluster_id in sorted(sizes, key=lambda cluster_id: (-sizes[cluster_id], len(cluster_id), cluster_id)):
        names.setdefault(new[cluster_id], cluster_id)
    named = {id: names.get(cluster_id, cluster_id) for id, cluster_id in new.items()}
    moves: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for id, cluster_id in old.items():
        moves[cluster_id][named[id]] += 1
    changes = [
        {"change": "merged" if len(targets) == 1 else "split", "old_id": source, "new_id": target, "records": count}
        for source, targets in sorted(moves.items())
        for target, count in sorted(targets.items())
        if target != source
    ]
    clusters = pa.table({"id": list(named), "cluster_id": list(named.values())})
    return clusters, pa.Table.from_pylist(changes, CLUSTER_CHANGES.schema)


def _cluster_of(rows: pa.Table) -> dict[str, str]:
    return dict(zip(rows["id"].to_pylist(), rows["cluster_id"].to_pylist(), strict=True))
