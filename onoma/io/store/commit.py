"""Loads a run's shards into the store, in one transaction."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import duckdb
import pyarrow as pa

from onoma.io.records import SET_ASIDE, Records
from onoma.io.shards import ROWS_AT_ONCE, Shards
from onoma.io.store.arrivals import Arrival, record_arrival
from onoma.io.store.connection import Connection, quoted, writing
from onoma.io.store.runs import as_json
from onoma.io.store.views import check_names_are_ours, point_views_at, runs_shown
from onoma.schemas.errors import OnomaError
from onoma.schemas.summary import Summary
from onoma.schemas.tables import REJECTS, DerivedView, Output

LOADING = "onoma_loading"
BYTES_AT_ONCE = 64 * 2**20
ROW_GROUP = 122_880  # DuckDB's. Batches of another size leave half-filled groups, which it writes again on closing.
USUAL_MEMORY = 2**30  # left to itself, DuckDB keeps all that it writes, up to most of the machine's memory
LEAST_MEMORY = 192 * 2**20
OUT_OF_MEMORY = re.compile("Out of Memory|failed to (allocate|pin)|could not allocate")


@dataclass(frozen=True)
class Withdrawal:
    """Takes out of a view the rows, of the runs that this one continues, whose `column` holds one of the values."""

    view: str
    column: str
    values: Shards  # of one column


@dataclass(frozen=True)
class Harvest:
    """All that a run leaves for the store."""

    views: Sequence[Output | DerivedView]
    rows: Mapping[str, Shards]  # by output
    rejects: Shards
    inputs: Sequence[Records]
    models: Mapping[str, bytes]  # by kind
    parent_id: int | None = None
    withdrawals: Sequence[Withdrawal] = ()
    arrival: Arrival | None = None
    memory: int | None = None  # bytes that DuckDB may use before it spills
    indexes: Mapping[str, Shards] = field(default_factory=dict)  # by kind


def commit_run(db: str, run_id: int, harvest: Harvest, summary: Summary) -> None:
    # Left to choose, DuckDB tries every method on each text column: half as long again, for a quarter less space.
    settings = {"force_compression": "zstd"}
    memory = max(min(harvest.memory or USUAL_MEMORY, USUAL_MEMORY), LEAST_MEMORY)
    try:
        _commit(db, run_id, harvest, summary, settings | {"memory_limit": f"{memory}B"})
    except (duckdb.Error, OnomaError) as error:
        if not OUT_OF_MEMORY.search(str(error)):
            raise
        _commit(db, run_id, harvest, summary, settings)  # very wide rows need more, and must not be lost to a bound


def _commit(db: str, run_id: int, harvest: Harvest, summary: Summary, settings: Mapping[str, str]) -> None:
    with writing(db, "long", **settings) as store:
        if store.execute("FROM runs WHERE run_id = ? AND state = 'finished'", [run_id]).fetchall():
            return  # the first attempt failed only after its commit
        check_names_are_ours(store, db, [view.name for view in harvest.views])
        for output in (view for view in harvest.views if isinstance(view, Output)):
            _make_table(store, output)  # before any withdrawal: the run that is continued may not have had this output
        if harvest.parent_id is not None:
            _continue(store, db, run_id, harvest.parent_id, harvest.withdrawals)
        if harvest.arrival:
            record_arrival(store, run_id, harvest.arrival)
        for position, view in enumerate(harvest.views):
            columns, query = (None, view.sql) if isinstance(view, DerivedView) else (view.schema.names, None)
            store.execute(
                "INSERT INTO onoma_store.views VALUES (?, ?, ?, ?, ?)", [run_id, position, view.name, columns, query]
            )
            if isinstance(view, Output):
                _insert(store, f"all_runs.{quoted(view.name)}", harvest.rows.get(view.name, Shards()), run_id)
        _insert(store, "main.rejects", harvest.rejects, run_id)
        for records in harvest.inputs:
            _keep_input(store, run_id, records)
        for kind, rows in harvest.indexes.items():
            _keep_index(store, run_id, kind, rows)
        for kind, content in harvest.models.items():
            store.execute("INSERT INTO onoma_store.models VALUES (?, ?, ?)", [run_id, kind, content])
        _mark_finished(store, run_id, harvest.parent_id, summary)
        if harvest.parent_id is not None and harvest.rejects.row_count:
            _drop_repeated_rejects(store, run_id)
        point_views_at(store, run_id)


def _continue(store: Connection, db: str, run_id: int, parent_id: int, withdrawals: Sequence[Withdrawal]) -> None:
    latest = store.execute(
        """SELECT max(run_id) FROM runs
        WHERE state = 'finished' AND series_id = (SELECT series_id FROM runs WHERE run_id = ?)""",
        [parent_id],
    ).fetchall()
    if latest != [(parent_id,)] or parent_id > run_id:
        raise OnomaError(f"{db}: another run has added to run {parent_id} meanwhile. Run the same command again.")
    written = store.execute("SELECT DISTINCT name FROM onoma_store.views").fetchall()
    for each in (each for each in withdrawals if (each.view,) in written):  # an earlier version may have lacked it
        for values in each.values.tables():
            _with_rows(
                store,
                values,
                f"""UPDATE all_runs.{quoted(each.view)} SET withdrawn_by = {run_id:d} WHERE withdrawn_by IS NULL
                AND run_id IN ({runs_shown(parent_id)}) AND {quoted(each.column)} IN (FROM {LOADING})""",
            )


def _make_table(store: Connection, output: Output) -> None:
    """A table gains the columns that another job, or a later version, gives the same output."""
    table = f"all_runs.{quoted(output.name)}"
    store.execute(f"CREATE TABLE IF NOT EXISTS {table} (run_id INTEGER, withdrawn_by INTEGER)")
    shape = store.from_arrow(output.schema.empty_table())
    present = store.sql(f"FROM {table}").columns
    for name, sql_type in zip(shape.columns, shape.types, strict=True):
        if name not in present:
            store.execute(f"ALTER TABLE {table} ADD COLUMN {quoted(name)} {sql_type}")


def _insert(store: Connection, table: str, rows: Shards, run_id: int | None = None) -> None:
    stamp = "" if run_id is None else f"{run_id:d} AS run_id, "
    fitting = min(int(BYTES_AT_ONCE / max(rows.row_bytes, 1)), ROWS_AT_ONCE)
    for part in rows.splits(fitting - fitting % ROW_GROUP or fitting):
        _with_rows(store, part.table(), f"INSERT INTO {table} BY NAME SELECT {stamp}* FROM {LOADING}")


def _with_rows(store: Connection, rows: pa.Table, statement: str) -> None:
    """DuckDB holds on to what was registered until the transaction ends. A stream, once read, holds nothing."""
    groups = (rows.slice(start, ROW_GROUP).combine_chunks() for start in range(0, len(rows), ROW_GROUP))
    batches = (batch for group in groups for batch in group.to_batches())
    store.register(LOADING, pa.RecordBatchReader.from_batches(rows.schema, batches))
    store.execute(statement)
    store.unregister(LOADING)


def _keep_input(store: Connection, run_id: int, records: Records) -> None:
    """The kept copy also tells where the rows that a step rejected came from."""
    table = _keep_rows(store, run_id, records, records.with_provenance(), "")
    if records.set_aside.row_count:
        _keep_rows(store, run_id, records, records.set_aside, f"_{SET_ASIDE}")
    store.execute(
        f"""UPDATE rejects SET file = kept._file, place = kept._unit || ' ' || kept._line FROM {table} AS kept
        WHERE rejects.run_id = ? AND rejects.input = ? AND rejects.file IS NULL AND rejects.id = kept.id""",
        [run_id, records.role],
    )


def _keep_rows(store: Connection, run_id: int, records: Records, rows: Shards, suffix: str) -> str:
    """Runs on the same input share one copy of it, whose table this gives."""
    role, name = records.role + suffix, f"input_{records.fingerprint}{suffix}"
    table = f"onoma_store.{quoted(name)}"
    if not store.execute("SELECT 1 FROM onoma_store.inputs WHERE kept_in = ?", [name]).fetchall():
        _with_rows(store, records.schema.empty_table(), f"CREATE TABLE {table} AS FROM {LOADING}")
        _insert(store, table, rows)
    store.execute("INSERT INTO onoma_store.inputs VALUES (?, ?, ?, ?)", [run_id, role, name, as_json(records.origins)])
    return table


def _keep_index(store: Connection, run_id: int, kind: str, rows: Shards) -> None:
    """It is listed with the inputs, as one without columns, and so is pruned as they are."""
    if rows.row_count:
        name = f"index_{run_id} {kind}"
        table = f"onoma_store.{quoted(name)}"
        _with_rows(store, rows.none().table(), f"CREATE TABLE {table} AS FROM {LOADING}")
        _insert(store, table, rows)
        store.execute("INSERT INTO onoma_store.inputs VALUES (?, ?, ?, NULL)", [run_id, kind, name])


def _drop_repeated_rejects(store: Connection, run_id: int) -> None:
    """An input that each run of a series reads, such as a watch's list of names, has its bad rows listed once."""
    same_row = " AND ".join(f"earlier.{name} IS NOT DISTINCT FROM rejects.{name}" for name in REJECTS.names)
    store.execute(
        f"""DELETE FROM rejects WHERE run_id = $1 AND EXISTS (
            FROM onoma_store.inputs AS now JOIN onoma_store.inputs AS before USING (role, kept_in)
            JOIN rejects AS earlier ON earlier.run_id = before.run_id AND earlier.input = before.role
            WHERE now.run_id = $1 AND before.run_id < $1 AND before.run_id IN ({runs_shown(run_id)}) AND {same_row}
        )""",
        [run_id],
    )


def _mark_finished(store: Connection, run_id: int, parent_id: int | None, summary: Summary) -> None:
    told = [as_json(part) for part in (summary.rows, summary.counts, summary.timings, summary.notes)]
    store.execute(
        """UPDATE runs SET state = 'finished', parent_id = $2, seconds = $3,
            series_id = coalesce((SELECT series_id FROM runs WHERE run_id = $2), $1),
            views = $4, counts = $5, timings = $6, notes = $7
        WHERE run_id = $1""",
        [run_id, parent_id, summary.seconds, *told],
    )
