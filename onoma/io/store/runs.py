"""The `runs` table: a run is recorded when it starts, and marked when it ends or is found dead."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import pyarrow as pa

from onoma.io.store.connection import Connection, reading, writing
from onoma.io.store.run_locks import RunLock, clear_stale_locks
from onoma.io.store.views import check_names_are_ours
from onoma.io.valid_text import valid_text
from onoma.schemas.errors import OnomaError

JSON_COLUMNS = ("options", "inputs", "views", "counts", "timings", "notes")


@dataclass(frozen=True)
class RunRecord:
    job: str
    fingerprint: str
    options: Mapping[str, Any]
    inputs: Mapping[str, Any]
    demo: bool = False  # it ran on the bundled example, so no update continues it


@dataclass(frozen=True)
class Started:
    run_id: int
    folder: str


@contextmanager
def running(db: str, record: RunRecord, views: Sequence[str], folder: str) -> Iterator[Started]:
    """Record a run before its work starts, which also finds out a lock or a clash of names; and mark it if it fails.

    It gets the work `folder` that it asks for, unless the very same run is under way there in another process.
    """
    with ExitStack() as alive:
        with writing(db) as store:
            check_names_are_ours(store, db, views)
            mark_dead_runs(store, db)
            started = _record(store, record, folder)
            lock = RunLock(db, started.run_id)
            alive.callback(lock.release)
            lock.acquire()
        try:
            yield started
        except BaseException as error:
            alive.close()
            _mark_failed(db, started.run_id, error)
            raise


def _record(store: Connection, record: RunRecord, folder: str) -> Started:
    run_id = store.execute("SELECT coalesce(max(run_id), 0) + 1 FROM runs").fetchall()[0][0]
    in_use = "FROM runs JOIN onoma_store.work_folders USING (run_id) WHERE state = 'running' AND folder = ?"
    if store.execute(in_use, [valid_text(folder)]).fetchall():
        folder = f"{folder}-{run_id}"
    now = datetime.now(UTC).replace(tzinfo=None)
    described = [record.fingerprint, as_json(record.options), as_json(record.inputs)]
    store.execute(
        """INSERT INTO runs (run_id, series_id, job, demo, state, started, version, fingerprint, options, inputs)
        VALUES ($1, $1, $2, $3, 'running', $4, $5, $6, $7, $8)""",
        [run_id, record.job, record.demo, now, version("onoma"), *described],
    )
    store.execute("INSERT INTO onoma_store.work_folders VALUES (?, ?)", [run_id, valid_text(folder)])
    return Started(run_id, folder)


def _mark_failed(db: str, run_id: int, error: BaseException) -> None:
    """Where even this cannot be written, the run shows as dead."""
    is_failure = isinstance(error, Exception)
    cause = str(error) if isinstance(error, OnomaError) else f"{type(error).__name__}: {error}"
    with suppress(OnomaError), writing(db, "short" if is_failure else "never") as store:
        store.execute(
            "UPDATE runs SET state = ?, error = ? WHERE run_id = ? AND state IN ('running', 'dead')",
            ["failed", valid_text(cause), run_id] if is_failure else ["interrupted", None, run_id],
        )


def mark_dead_runs(store: Connection, db: str) -> None:
    for run_id in _dead_runs(store, db):
        store.execute("UPDATE runs SET state = 'dead' WHERE run_id = ?", [run_id])
    clear_stale_locks(db)


def unchanged_run(db: str, fingerprint: str, view: str) -> int | None:
    """The run that `view` shows, if it had this fingerprint."""
    with writing(db) as store:
        latest = store.execute(
            """SELECT run_id, fingerprint FROM runs JOIN onoma_store.views USING (run_id)
            WHERE name = ? ORDER BY run_id DESC LIMIT 1""",
            [view],
        ).fetchall()
    return latest[0][0] if latest and latest[0][1] == fingerprint else None


def list_runs(db: str) -> pa.Table:
    with reading(db) as store:
        query = "SELECT * REPLACE (if(run_id IN ?, 'dead', state) AS state) FROM runs ORDER BY run_id"
        return store.sql(query, params=[_dead_runs(store, db)]).to_arrow_table()


def as_json(value: Any) -> str:
    return valid_text(json.dumps(value, ensure_ascii=False))


def _dead_runs(store: Connection, db: str) -> list[int]:
    marked = store.execute("SELECT run_id FROM runs WHERE state = 'running'").fetchall()
    return [run_id for (run_id,) in marked if not RunLock(db, run_id).is_held]
