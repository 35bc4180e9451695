"""What an update reads of the run that it adds to."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager

import pyarrow as pa

from onoma.io import paths
from onoma.io.store.connection import quoted, reading
from onoma.io.store.results import Results
from onoma.io.store.views import runs_shown
from onoma.schemas.tables import Output

Opener = Callable[[], AbstractContextManager[Results]]


def last_run(db: str, job: str) -> int | None:
    """A watch that has met only bad files has kept no table to add to."""
    if not paths.exists(db):
        return None
    with reading(db) as store:
        query = """SELECT max(run_id) FROM main.runs WHERE job = ? AND state = 'finished' AND NOT demo
            AND series_id IN (SELECT series_id FROM main.runs JOIN onoma_store.inputs USING (run_id))"""
        run_id: int | None = store.execute(query, [job]).fetchall()[0][0]
    return run_id


def counts_of_full_run(results: Results) -> dict[str, int]:
    """It is the first that kept a model."""
    first = f"SELECT min(run_id) FROM onoma_store.models WHERE run_id IN ({runs_shown(results.run_id)})"
    return dict(json.loads(results.query(f"SELECT counts FROM main.runs WHERE run_id = ({first})")[0][0].as_py()))


def row_count(results: Results, role: str) -> int:
    count: int = results.query(f"SELECT count(*) FROM input_{role}")[0][0].as_py()
    return count


def known_count(results: Results, role: str, rows: pa.Table) -> int:
    """How many of the rows have the id of a kept one."""
    query = f"SELECT count(*) FROM input_{role} SEMI JOIN given USING (id)"
    count: int = results.query(query, given=rows.select(["id"]))[0][0].as_py()
    return count


def changed_rows(results: Results, role: str, rows: pa.Table) -> pa.Table:
    """Those whose id is new, or whose values differ from the kept ones."""
    same = " AND ".join(f"given.{name} IS NOT DISTINCT FROM kept.{name}" for name in map(quoted, rows.column_names[1:]))
    query = f"SELECT given.* FROM given ANTI JOIN input_{role} AS kept ON given.id = kept.id AND {same}"
    return results.query(query, given=rows).cast(rows.schema)


def other_rows(results: Results, role: str, changed: pa.Table, ids: pa.Table | None) -> Iterator[pa.Table]:
    """The kept rows that none of the changed ones replaces, in the same columns: all, or those with these ids."""
    results.query("SELECT 1", changed=changed.select(["id"]), **({} if ids is None else {"wanted": ids}))
    rows = f"input_{role}" if ids is None else f"(FROM input_{role} SEMI JOIN wanted USING (id))"
    columns = ", ".join(map(quoted, changed.column_names))
    # In order, so that a resumed run finds the same rows in each shard.
    for batch in results.batches(f"SELECT {columns} FROM {rows} ANTI JOIN changed USING (id) ORDER BY _row"):
        yield pa.table(batch).cast(changed.schema)


def index_of(results: Results, query: str, side: int) -> Iterator[pa.Table]:
    """A row that has changed is in it as it was, too."""
    return map(pa.table, results.batches(f"FROM ({query}) WHERE side = {side:d}"))


def clusters_of(results: Results, ids: pa.Table, most: int) -> pa.Table:
    """The whole clusters that hold these ids, or over `most` of their rows."""
    touched = results.query("SELECT cluster_id FROM clusters SEMI JOIN ids USING (id)", ids=ids)
    return results.query(f"FROM clusters SEMI JOIN touched USING (cluster_id) LIMIT {most + 1:d}", touched=touched)


def partners_of(results: Results, view: Output, side: int, ids: pa.Table, most: int) -> pa.Table:
    """The ids of the other table that the view pairs with these, or over `most` of them."""
    ends: Sequence[str] = ("left_id", "right_id")
    query = f"SELECT DISTINCT {ends[1 - side]} AS id FROM {view.name} SEMI JOIN ids ON {ends[side]} = ids.id"
    return results.query(f"{query} LIMIT {most + 1:d}", ids=ids).cast(ids.schema)
