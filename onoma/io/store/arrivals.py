"""The files that each `watch` has handled. A file is recorded in the transaction that loads its rows."""

from dataclasses import dataclass

from onoma.io.paths import FileInfo
from onoma.io.store.connection import Connection, writing
from onoma.schemas.errors import OnomaError


@dataclass(frozen=True)
class Arrival:
    watch: str  # tells one watch from another: a digest of its folder, job and options
    file: FileInfo
    name: str  # within the folder; numbered from the second file of that name
    sha256: str
    parent_id: int | None  # the watch's latest run
    supersedes: tuple[int, ...] = ()  # the runs that handled this file before it grew


@dataclass(frozen=True)
class Handled:
    run_id: int
    file: FileInfo
    sha256: str


def handled_files(db: str, watch: str) -> list[Handled]:
    """Oldest first."""
    with writing(db, "long") as store:
        rows = store.execute(
            "SELECT run_id, path, size, modified_ns, sha256 FROM onoma_store.arrivals WHERE watch = ? ORDER BY run_id",
            [watch],
        ).fetchall()
    return [Handled(run_id, FileInfo(*file), sha256) for run_id, *file, sha256 in rows]


def record_arrival(store: Connection, run_id: int, arrival: Arrival) -> None:
    latest = store.execute("SELECT max(run_id) FROM onoma_store.arrivals WHERE watch = ?", [arrival.watch]).fetchall()
    if latest != [(arrival.parent_id,)]:
        raise OnomaError(f"{arrival.file.path}: the same watch runs in another process. Stop one of them.")
    file = arrival.file
    store.execute(
        "INSERT INTO onoma_store.arrivals VALUES (?, ?, ?, ?, ?, ?)",
        [run_id, arrival.watch, file.path, file.size, file.modified_ns, arrival.sha256],
    )
    store.execute("UPDATE runs SET state = 'superseded' WHERE run_id IN ?", [list(arrival.supersedes)])
