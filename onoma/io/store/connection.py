"""Opens the store: waits for its lock, checks its format, and creates or migrates its tables."""

import os
import re
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Literal

import duckdb
import psutil

from onoma.io import paths
from onoma.io.store.run_locks import has_live_run
from onoma.schemas.errors import InputError, OnomaError

Connection = duckdb.DuckDBPyConnection
Wait = Literal["never", "short", "long"]

SHORT_WAIT = 5.0  # seconds, for another program to let go before any work is done
LONG_WAIT = 300.0  # for that when there is work to lose, and always for another run of ours
RETRY_SECONDS = 0.05
OWN_SCHEMAS = ("onoma_store", "all_runs")
OWN_TABLES = ("runs", "rejects")

# The step at position n takes a store from format n to n + 1. A released step is never changed.
MIGRATIONS = (
    """
    CREATE SCHEMA onoma_store;
    CREATE SCHEMA all_runs;
    CREATE TABLE onoma_store.format AS SELECT 0 AS version;
    CREATE TABLE main.runs (
        run_id INTEGER, parent_id INTEGER, series_id INTEGER, job VARCHAR, demo BOOLEAN, state VARCHAR,
        started TIMESTAMP, seconds DOUBLE, version VARCHAR, fingerprint VARCHAR,
        options JSON, inputs JSON, views JSON, counts JSON, timings JSON, notes JSON, error VARCHAR
    );
    CREATE TABLE main.rejects (
        run_id INTEGER, input VARCHAR, file VARCHAR, place VARCHAR, id VARCHAR, reason VARCHAR, value VARCHAR
    );
    CREATE TABLE onoma_store.work_folders (run_id INTEGER, folder VARCHAR);
    CREATE TABLE onoma_store.inputs (run_id INTEGER, role VARCHAR, kept_in VARCHAR, columns JSON);
    CREATE TABLE onoma_store.models (run_id INTEGER, kind VARCHAR, content BLOB);
    CREATE TABLE onoma_store.views (run_id INTEGER, position INTEGER, name VARCHAR, columns VARCHAR[], query VARCHAR);
    CREATE TABLE onoma_store.arrivals (
        run_id INTEGER, watch VARCHAR, path VARCHAR, size BIGINT, modified_ns BIGINT, sha256 VARCHAR
    );
    """,
)
FORMAT = len(MIGRATIONS)


# Threads share one DuckDB instance, so the file's lock does not keep them apart.
_one_at_a_time = threading.RLock()


class StoreLockedError(OnomaError):
    """Another program keeps the database open."""


def quoted(name: str) -> str:
    """A name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def writing(db: str, wait: Wait = "short", **settings: str) -> Iterator[Connection]:
    """One transaction on the store, which is created if need be."""
    _create_file(db)
    with _connected(db, read_only=False, wait=wait) as connection, set_meanwhile(connection, settings):
        connection.begin()
        version = _format_of(connection, db)
        if version == 0:
            _refuse_clashes(connection, db)
        for step in MIGRATIONS[version:]:
            connection.execute(step)
            connection.execute("UPDATE onoma_store.format SET version = version + 1")
        yield connection
        connection.commit()


@contextmanager
def set_meanwhile(connection: Connection, settings: Mapping[str, str]) -> Iterator[None]:
    """A connection that the calling program has open shares these settings."""
    for name, value in settings.items():
        connection.execute(f"SET {name} = ?", [value])
    try:
        yield
    finally:
        with suppress(duckdb.Error), connection.cursor() as apart:  # from a transaction that may have failed
            for name in settings:
                apart.execute(f"RESET {name}")


@contextmanager
def reading(db: str) -> Iterator[Connection]:
    if not Path(paths.absolute(db)).is_file():
        raise InputError(f"{db}: there is no such database. Run a job first, or name its file with --db.")
    with _connected(db, read_only=True, wait="short") as connection:
        version = _format_of(connection, db)
        if version == FORMAT:
            yield connection
            return
    if version == 0:
        raise InputError(f"{db}: this database holds no run of Onoma. Run a job first, or name another with --db.")
    with writing(db) as connection:  # which migrates it
        yield connection


@contextmanager
def when_free(db: str, *, read_only: bool, wait: Wait) -> Iterator[Connection]:
    """Any DuckDB file, be it a store or an input, once no other program or thread holds it."""
    with _one_at_a_time, closing(_connect(db, read_only, wait)) as connection:
        connection.execute("SET autoinstall_known_extensions = false; SET enable_progress_bar = false")
        yield connection


@contextmanager
def _connected(db: str, *, read_only: bool, wait: Wait) -> Iterator[Connection]:
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(when_free(db, read_only=read_only, wait=wait))
        except duckdb.Error as error:
            raise InputError(f"{db}: cannot open it ({first_line(error)}). Name another with --db.") from error
        stack.enter_context(_translating_errors(connection, db))
        # Given a CSV or Parquet file, DuckDB silently works in memory.
        in_file = "SELECT 1 FROM duckdb_databases() WHERE database_name = current_database() AND path IS NOT NULL"
        if not connection.execute(in_file).fetchall():
            raise InputError(f"{db}: this is not a DuckDB database. Name another file with --db.")
        yield connection  # closing it rolls back what was not committed


@contextmanager
def _translating_errors(connection: Connection, db: str) -> Iterator[None]:
    try:
        yield
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OnomaError(f"{db}: {first_line(error)}. Check the disk's free space and the file.") from error
    except (RuntimeError, duckdb.InterruptException) as error:
        if "interrupted" in str(error).lower():  # DuckDB's way of passing Ctrl-C on
            connection.interrupt()  # or its threads go on with the query, and closing waits for them
            raise KeyboardInterrupt from error
        raise


def _connect(db: str, read_only: bool, wait: Wait) -> Connection:
    started = time.monotonic()
    while True:
        try:
            return duckdb.connect(paths.absolute(db), read_only=read_only)
        except duckdb.ConnectionException as error:
            if not read_only:
                raise StoreLockedError(f"{db}: this program has it open read-only. Close it first.") from error
            read_only = False  # this process has it open for writing, and DuckDB allows one mode at a time
        except duckdb.Error as error:
            if not re.search(r"Could not set lock|already open|used by another process", str(error)):
                raise
            holder = re.search(r"(?:held|open) in\s+(.*?\(PID (\d+)\))", str(error), re.DOTALL)
            waits_long = wait == "long" or has_live_run(db) or (holder is not None and _is_onoma(int(holder[2])))
            if wait == "never" or time.monotonic() - started > (LONG_WAIT if waits_long else SHORT_WAIT):
                raise StoreLockedError(
                    f"{db}: another program keeps it open{f', {holder[1]}' if holder else ''}. "
                    "Close it there, and run the same command again."
                ) from error
            time.sleep(RETRY_SECONDS)


def _is_onoma(pid: int) -> bool:
    try:
        return any(Path(word).name in ("onoma", "onoma.exe") for word in psutil.Process(pid).cmdline()[:3])
    except psutil.Error:
        return False


def _create_file(db: str) -> None:
    """DuckDB writes a new file's headers in several steps; a kill between them would leave one that never opens."""
    if paths.is_remote(db):
        raise InputError(f"{db}: the database must be a local file. Give a local path with --db.")
    path = Path(paths.absolute(db))
    if path.is_file() and path.stat().st_size == 0:
        path.unlink(missing_ok=True)
    if path.exists():
        return
    fresh = path.with_name(f".{uuid.uuid4().hex}.duckdb").absolute()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        duckdb.connect(str(fresh)).close()
    except (OSError, duckdb.Error) as error:
        raise InputError(f"{db}: cannot create it ({first_line(error)}). Name another place with --db.") from error
    try:
        os.link(fresh, path)  # unlike a rename, it cannot replace the file that another run has just made
    except OSError:
        if not path.exists():  # a file system without links
            fresh.rename(path)
    fresh.unlink(missing_ok=True)


def _format_of(connection: Connection, db: str) -> int:
    found = "SELECT 1 FROM duckdb_tables() WHERE schema_name = 'onoma_store' AND table_name = 'format'"
    if not connection.execute(found).fetchall():
        return 0
    version: int = connection.execute("SELECT version FROM onoma_store.format").fetchall()[0][0]
    if version > FORMAT:
        raise InputError(f"{db}: the database has format {version}, and this Onoma reads up to {FORMAT}. Upgrade it.")
    return version


def _refuse_clashes(connection: Connection, db: str) -> None:
    clashes = connection.execute(
        """SELECT table_name FROM information_schema.tables WHERE table_schema = 'main' AND lower(table_name) IN ?
        UNION ALL SELECT schema_name FROM information_schema.schemata WHERE lower(schema_name) IN ?
        UNION ALL SELECT current_database() WHERE lower(current_database()) IN ?""",
        [OWN_TABLES, OWN_SCHEMAS, OWN_SCHEMAS],
    ).fetchall()
    if clashes:
        raise clash(db, clashes[0][0])


def clash(db: str, name: str) -> InputError:
    return InputError(f"{db}: Onoma needs the name {name!r}, and it is yours. Rename yours, or name another --db.")


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
