"""How the clusters of an earlier run keep their ids when rows are added to it."""

from collections import Counter, defaultdict

import pyarrow as pa

from onoma.schemas.tables.linkage import CLUSTER_CHANGES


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
