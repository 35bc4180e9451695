"""The `runs` table: a run is recorded when it starts, and marked when it ends or is found dead."""

import json
import socket
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import psutil
import pyarrow as pa

from onoma.io.store.connection import Connection, reading, writing
from onoma.io.store.views import check_names_are_ours
from onoma.schemas.errors import OnomaError

JSON_COLUMNS = ("options", "inputs", "views", "counts", "timings", "notes")
SAME_START_SECONDS = 2.0  # a process's start time, as the system reports it, drifts with the clock


@dataclass(frozen=True)
class RunRecord:
    job: str
    fingerprint: str
    options: Mapping[str, Any]
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Started:
    run_id: int
    folder: str


_abandoned: set[Started] = set()


def start_run(db: str, record: RunRecord, views: Sequence[str], folder: str) -> Started:
    """Record a run before its work starts, which also finds out a lock or a clash of names.

    It gets the work `folder` that it asks for, unless the very same run is under way there in another process.
    """
    with writing(db) as store:
        check_names_are_ours(store, db, views)
        mark_dead_runs(store)
        run_id = store.execute("SELECT coalesce(max(run_id), 0) + 1 FROM runs").fetchall()[0][0]
        in_use = "FROM runs JOIN onoma_store.processes USING (run_id) WHERE state = 'running' AND folder = ?"
        if store.execute(in_use, [valid_text(folder)]).fetchall():
            folder = f"{folder}-{run_id}"
        now = datetime.now(UTC).replace(tzinfo=None)
        store.execute(
            """INSERT INTO runs (run_id, series_id, job, state, started, version, fingerprint, options, inputs)
            VALUES ($1, $1, $2, 'running', $3, $4, $5, $6, $7)""",
            [
                run_id,
                record.job,
                now,
                version("onoma"),
                record.fingerprint,
                *map(as_json, (record.options, record.inputs)),
            ],
        )
        process = psutil.Process()
        store.execute(
            "INSERT INTO onoma_store.processes VALUES (?, ?, ?, ?, ?)",
            [run_id, socket.gethostname(), process.pid, process.create_time(), valid_text(folder)],
        )
    _abandoned.discard(Started(run_id, folder))
    return Started(run_id, folder)


def mark_dead_runs(store: Connection) -> None:
    store.execute("UPDATE runs SET state = 'dead' WHERE run_id IN ?", [_dead_runs(store)])


def abandon_run(db: str, started: Started, state: str, error: str | None) -> None:
    """Where even this cannot be written, the run shows as dead: to us at once, to others when this process has gone."""
    _abandoned.add(started)
    with suppress(OnomaError), writing(db, "never" if state == "interrupted" else "short") as store:
        store.execute(
            "UPDATE runs SET state = ?, error = ? WHERE run_id = ? AND state = 'running'",
            [state, error and valid_text(error), started.run_id],
        )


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
        return store.sql(query, params=[_dead_runs(store)]).to_arrow_table()


def as_json(value: Any) -> str:
    return valid_text(json.dumps(value, ensure_ascii=False))


def valid_text(text: str) -> str:
    """A file name that is not UTF-8 reaches Python with lone surrogates, which DuckDB refuses."""
    return text.encode(errors="replace").decode()


def _dead_runs(store: Connection) -> list[int]:
    """The runs still marked as running whose process, on this host, is gone."""
    running = store.execute(
        """SELECT run_id, folder, pid, created FROM runs JOIN onoma_store.processes USING (run_id)
        WHERE state = 'running' AND host = ?""",
        [socket.gethostname()],
    ).fetchall()
    return [
        run_id
        for run_id, folder, pid, created in running
        if Started(run_id, folder) in _abandoned or not _is_alive(pid, created)
    ]


def _is_alive(pid: int, created: float) -> bool:
    try:
        process = psutil.Process(pid)
        return bool(
            abs(process.create_time() - created) < SAME_START_SECONDS and process.status() != psutil.STATUS_ZOMBIE
        )
    except psutil.Error:
        return False
