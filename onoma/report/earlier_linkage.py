"""What an update reads of the run that it adds to."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from onoma.io import paths
from onoma.io.store.connection import quoted, reading
from onoma.io.store.results import Results


def last_run(db: str, job: str) -> int | None:
    if not paths.exists(db):
        return None
    with reading(db) as store:
        query = "SELECT max(run_id) FROM main.runs WHERE job = ? AND state = 'finished' AND NOT demo"
        run_id: int | None = store.execute(query, [job]).fetchall()[0][0]
    return run_id


def changed_rows(results: Results, role: str, rows: pa.Table) -> pa.Table:
    """Those whose id is new, or whose values differ from the kept ones."""
    same = " AND ".join(f"given.{name} IS NOT DISTINCT FROM kept.{name}" for name in map(quoted, rows.column_names[1:]))
    query = f"SELECT given.* FROM given ANTI JOIN input_{role} AS kept ON given.id = kept.id AND {same}"
    return results.query(query, given=rows).cast(rows.schema)


def other_rows(results: Results, role: str, changed: pa.Table) -> Iterator[pa.Table]:
    """The kept rows that none of the changed ones replaces, in the same columns."""
    results.query("SELECT 1", changed=changed)
    columns = ", ".join(map(quoted, changed.column_names))
    for batch in results.batches(f"SELECT {columns} FROM input_{role} ANTI JOIN changed USING (id)"):
        yield pa.table(batch).cast(changed.schema)


def clusters_of(results: Results, ids: pa.Table) -> pa.Table:
    """The whole clusters that hold these ids."""
    query = "FROM clusters WHERE cluster_id IN (SELECT cluster_id FROM clusters SEMI JOIN ids USING (id))"
    return results.query(query, ids=ids)


def partners_of(results: Results, side: int, ids: pa.Table) -> pa.Table:
    """The ids of the other table that are linked to these."""
    ends: Sequence[str] = ("left_id", "right_id")
    query = f"SELECT DISTINCT {ends[1 - side]} AS id FROM links SEMI JOIN ids ON {ends[side]} = ids.id"
    return results.query(query, ids=ids).cast(ids.schema)
