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
class Started:
    run_id: int
    has_twin: bool  # the very same run is under way in another process


def start_run(
    db: str, job: str, fingerprint: str, options: Mapping[str, Any], inputs: Mapping[str, Any], views: Sequence[str]
) -> Started:
    """Record a run before its work starts, which also finds out a lock or a clash of names."""
    with writing(db) as store:
        check_names_are_ours(store, db, views)
        store.execute("UPDATE runs SET state = 'dead' WHERE run_id IN ?", [_dead_runs(store)])
        store.execute(
            "DELETE FROM onoma_store.processes WHERE run_id NOT IN (SELECT run_id FROM runs WHERE state = 'running')"
        )
        twins = store.execute(
            "SELECT 1 FROM runs WHERE state = 'running' AND fingerprint = ?", [fingerprint]
        ).fetchall()
        run_id = store.execute("SELECT coalesce(max(run_id), 0) + 1 FROM runs").fetchall()[0][0]
        now = datetime.now(UTC).replace(tzinfo=None)
        store.execute(
            """INSERT INTO runs (run_id, series_id, job, state, started, version, fingerprint, options, inputs)
            VALUES ($1, $1, $2, 'running', $3, $4, $5, $6, $7)""",
            [run_id, job, now, version("onoma"), fingerprint, as_json(options), as_json(inputs)],
        )
        process = psutil.Process()
        store.execute(
            "INSERT INTO onoma_store.processes VALUES (?, ?, ?, ?)",
            [run_id, socket.gethostname(), process.pid, process.create_time()],
        )
    return Started(run_id, bool(twins))


def abandon_run(db: str, run_id: int, state: str, error: str | None) -> None:
    """Where even this cannot be written, the run shows as dead once its process has gone."""
    with suppress(OnomaError), writing(db) as store:
        store.execute(
            "UPDATE runs SET state = ?, error = ? WHERE run_id = ? AND state = 'running'",
            [state, error and _valid(error), run_id],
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
    return _valid(json.dumps(value, ensure_ascii=False))


def _valid(text: str) -> str:
    """A file name that is not UTF-8 reaches Python with lone surrogates, which DuckDB refuses."""
    return text.encode(errors="replace").decode()


def _dead_runs(store: Connection) -> list[int]:
    """The runs still marked as running whose process, on this host, is gone."""
    running = store.execute(
        """SELECT run_id, pid, created FROM runs JOIN onoma_store.processes USING (run_id)
        WHERE state = 'running' AND host = ?""",
        [socket.gethostname()],
    ).fetchall()
    return [run_id for run_id, pid, created in running if not _is_alive(pid, created)]


def _is_alive(pid: int, created: float) -> bool:
    try:
        process = psutil.Process(pid)
        return bool(
            abs(process.create_time() - created) < SAME_START_SECONDS and process.status() != psutil.STATUS_ZOMBIE
        )
    except psutil.Error:
        return False
