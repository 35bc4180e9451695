"""Tells a live run from a dead one: each holds a lock on an empty, hidden file beside the database.

The system lets go of it however the process ends, and it is seen from another container, which a process id is not.
SQLite takes the lock, as the one file lock that Python has on every system and that also holds between threads.
"""

import glob
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from onoma.io import paths
from onoma.schemas.errors import InputError


class RunLock:
    def __init__(self, db: str, run_id: int) -> None:
        self._file = Path(f"{_prefix(db)}{run_id}")
        self._holder: sqlite3.Connection | None = None

    def acquire(self) -> None:
        try:
            self._holder = sqlite3.connect(self._file, check_same_thread=False)
            self._holder.execute("PRAGMA journal_mode = OFF")
            self._holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            raise InputError(f"{self._file}: cannot lock it ({error}). Name another place with --db.") from error

    def release(self) -> None:
        if self._holder:
            self._holder.close()
        with suppress(OSError):
            self._file.unlink()

    @property
    def is_held(self) -> bool:
        return _is_held(self._file)


def has_live_run(db: str) -> bool:
    return any(map(_is_held, _lock_files(db)))


def clear_stale_locks(db: str) -> None:
    """Only while the database is open for writing, since a run takes its lock in that state too."""
    for file in _lock_files(db):
        if not _is_held(file):
            with suppress(OSError):
                file.unlink()


def _lock_files(db: str) -> list[Path]:
    prefix = _prefix(db)
    files = prefix.parent.glob(f"{glob.escape(prefix.name)}*")
    return [file for file in files if file.name.removeprefix(prefix.name).isdecimal()]


def _prefix(db: str) -> Path:
    file = Path(paths.absolute(db)).resolve()
    return file.with_name(f".{file.name}.run-")


def _is_held(file: Path) -> bool:
    try:
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True, timeout=0)) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.Error:  # it is locked, or another user's that we may not read, or gone
        return file.exists()
    return False
