"""Gives users their own table back: with each row's cluster or best link, or with each cluster merged into one row."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.records import SET_ASIDE
from onoma.io.store.connection import quoted
from onoma.io.store.results import Results
from onoma.io.tables.column_names import distinct_names
from onoma.methods.common.threads import core_count
from onoma.report.watched_files import require_input

LEAST_MEMORY, MEMORY_PER_CORE = 2**30, 2**28  # bytes, beyond which DuckDB joins and sorts on disk
BATCH_BYTES = 2**24
MEASURED_ROWS = 2_000  # tell how many rows make a batch
MOST_VOTERS = 1_000  # the first rows of a cluster, from which its merged record is made

_BEST_OF_LEFT = """
    SELECT left_id AS id, right_id AS matched_id, probability AS match_probability FROM links WHERE rank = 1
"""
_BEST_OF_RIGHT = """
    SELECT right_id AS id, left_id AS matched_id, probability AS match_probability FROM links
    QUALIFY 1 = row_number() OVER (
        PARTITION BY right_id ORDER BY probability DESC, score DESC, strlen(left_id), left_id
    )
"""


def with_added(results: Results, role: str, added: str) -> pa.RecordBatchReader:
    """The user's rows and columns in their order, and then the columns that the query `added` gives beside `id`."""
    header, rows = _given_rows(results, role, added)
    reader = _batches(results, role, f"SELECT * EXCLUDE (_row) FROM ({rows}) ORDER BY _row")
    return _named(reader.schema, iter(reader), [*header.values(), *reader.schema.names[len(header) :]])


def clustered_records(results: Results) -> pa.RecordBatchReader:
    return with_added(results, "records", "FROM clusters")


def merged_records(results: Results) -> pa.RecordBatchReader:
    """A row for each cluster, in the place of its first record. Its id is that of the cluster."""
    header, rows = _given_rows(results, "records", "FROM clusters")
    reader = _batches(
        results,
        "records",
        f"""WITH sizes AS (
            SELECT cluster_id, count(*) AS records, min(_row) AS first_row
            FROM clusters JOIN (SELECT id, _row FROM input_records) USING (id) GROUP BY cluster_id
        )
        SELECT given.* EXCLUDE (_row), coalesce(records, 1) AS records
        FROM ({rows}) AS given LEFT JOIN sizes USING (cluster_id) ORDER BY coalesce(first_row, _row), _row""",
    )
    id_at = list(header).index("id") if "id" in header else None
    merged = (batch for table in _whole_clusters(reader) for batch in _merge(*table, id_at).to_batches())
    return _named(reader.schema, merged, [*header.values(), "cluster_id", "records"])


def _given_rows(results: Results, role: str, added: str) -> tuple[dict[str, str], str]:
    """The user's name for each kept column, and a query for them, the added ones and `_row`.

    It names the user's columns by their places, so that none can clash with ours.
    """
    results.limit_memory(max(LEAST_MEMORY, MEMORY_PER_CORE * core_count()))
    require_input(results)
    kept = {theirs[0]: ours for ours, theirs in results.origins(role).items() if len(theirs) == 1}
    header = {ours: theirs for theirs, ours in kept.items()}
    columns = ", ".join(f"kept.{quoted(name)} AS column_{at}" for at, name in enumerate(header))
    rows = f"SELECT {columns}, added.* EXCLUDE (id), _row FROM input_{role} kept LEFT JOIN ({added}) added USING (id)"
    if f"{role}_{SET_ASIDE}" in results.inputs:
        in_all_columns = f"FROM input_{role}_{SET_ASIDE} UNION ALL BY NAME (FROM input_{role} LIMIT 0)"
        rows += f" UNION ALL BY NAME SELECT {columns}, _row FROM ({in_all_columns}) kept"
    return header, rows


def _batches(results: Results, role: str, query: str) -> pa.RecordBatchReader:
    first = results.query(f"FROM input_{role} LIMIT {MEASURED_ROWS}")
    return results.batches(query, rows=BATCH_BYTES * len(first) // max(first.nbytes, 1) + 1)


def _named(schema: pa.Schema, batches: Iterator[pa.RecordBatch], names: list[str]) -> pa.RecordBatchReader:
    """The user's columns keep their names; one of ours that clashes gets a number."""
    names = distinct_names(names)
    named = pa.schema(zip(names, schema.types, strict=True))
    return pa.RecordBatchReader.from_batches(named, (batch.rename_columns(names) for batch in batches))


def _whole_clusters(rows: pa.RecordBatchReader) -> Iterator[tuple[pa.Table, np.ndarray]]:
    """Tables that hold all voters of their clusters, with each row's cluster as a number from 0."""
    rest = rows.schema.empty_table()
    for batch in rows:
        table = pa.concat_tables([rest, pa.table(batch)])
        clusters = _numbered(table["cluster_id"])
        is_voter = np.arange(len(table)) - np.searchsorted(clusters, clusters) < MOST_VOTERS
        is_last = clusters == clusters[-1]
        rest = table.filter(is_voter & is_last)
        yield table.filter(is_voter & ~is_last), clusters[is_voter & ~is_last]
    yield rest, np.zeros(len(rest), np.int64)


def _numbered(cluster_ids: pa.ChunkedArray) -> np.ndarray:
    """A rejected row has no cluster, and stands alone."""
    is_first = pc.not_equal(cluster_ids[1:], cluster_ids[:-1]).fill_null(True).to_numpy()
    return np.concatenate([[0], np.cumsum(is_first)])


def _merge(rows: pa.Table, clusters: np.ndarray, id_at: int | None) -> pa.Table:
    from onoma.methods.linkage.merging import merge_columns  # it loads Numba, which other exports can do without

    ours = rows.select(["cluster_id", "records"]).take(np.flatnonzero(np.diff(clusters, prepend=-1)))
    merged = merge_columns([column.combine_chunks() for column in rows.columns[: -ours.num_columns]], clusters)
    if id_at is not None:
        merged[id_at] = pc.coalesce(ours["cluster_id"], merged[id_at])
    return pa.table([*merged, *ours.columns], rows.column_names)


DEDUPE_TABLES = {"table": clustered_records, "merged": merged_records}
LINK_TABLES = {
    "table": partial(with_added, role="left", added=_BEST_OF_LEFT),
    "right-table": partial(with_added, role="right", added=_BEST_OF_RIGHT),
}
MATCH_TABLES = {"table": partial(with_added, role="queries", added=_BEST_OF_LEFT)}
