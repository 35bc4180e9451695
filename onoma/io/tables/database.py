"""A table or view in a DuckDB file, copied at once so that the file is not kept locked."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.cells import text_table
from onoma.io.tables.column_names import find_name
from onoma.io.tables.layout import Layout, Reading
from onoma.io.tables.parquet import COPY_GROUP_ROWS, open_parquet
from onoma.schemas.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_SPEC = re.compile(r"(.+?\.(?:duckdb|ddb|db))(?::(.*))?", re.IGNORECASE | re.DOTALL)
_MAGIC, _MAGIC_OFFSET = b"DUCK", 8


@dataclass(frozen=True)
class DatabaseTable:
    path: str
    table: str

    @classmethod
    def parse(cls, spec: str) -> "DatabaseTable | None":
        """What `FILE.duckdb:TABLE` stands for; None for any other kind of table."""
        match = _SPEC.fullmatch(spec)
        if not match or paths.is_folder(spec) or (match[2] and paths.exists(spec)):
            return None
        return cls(paths.absolute(match[1]), match[2] or "")

    @property
    def name(self) -> str:
        return f"{self.path}:{self.table}"

    def digest(self) -> str:
        """Of the rows, not of the file, which changes with every run if it is also the job's own database."""
        with self._connect() as (connection, relation):
            columns = connection.execute(f"DESCRIBE {relation}").fetchall()
            rows = f"SELECT hash(row_number() OVER (), *COLUMNS(*)) AS digest FROM {relation}"
            return repr((columns, connection.execute(f"SELECT count(*), sum(digest) FROM ({rows})").fetchall()))

    def open(self, reading: Reading) -> Layout:
        with self._connect() as (connection, relation):
            reader = connection.sql(f"FROM {relation}").to_arrow_reader(COPY_GROUP_ROWS)
            limits.check_column_count(self.name, len(reader.schema))
            copy = reading.spool.keep_batches(text_table(reader.schema.empty_table()).schema, self._as_text(reader))
        return open_parquet(copy, reading, self.name)

    def _as_text(self, reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
        with streams.reading_errors(self.name):
            for batch in reader:
                yield from text_table(pa.table(batch)).to_batches()

    @contextlib.contextmanager
    def _connect(self) -> Iterator[tuple["DuckDBPyConnection", str]]:
        """A read-only connection, and the table's name as SQL."""
        import duckdb

        from onoma.io.store.connection import when_free

        if streams.read_range(self.path, _MAGIC_OFFSET, len(_MAGIC)) != _MAGIC:
            raise InputError(f"{self.path}: is not a DuckDB database. Export the table as CSV or Parquet.")
        try:
            with _local_copy(self.path) as path, when_free(path, read_only=True, wait="short") as connection:
                yield connection, self._relation(connection)
        except duckdb.Error as error:
            raise streams.damaged(self.name, str(error)) from error

    def _relation(self, connection: "DuckDBPyConnection") -> str:
        listed = connection.execute(
            "SELECT table_catalog, table_schema, table_name FROM information_schema.tables "
            "WHERE table_catalog = current_database() ORDER BY ALL"
        ).fetchall()
        relations = {parts[2] if parts[1] == "main" else ".".join(parts[1:]): parts for parts in listed}
        name = find_name(self.table, list(relations)) or find_name(self.table.removeprefix("main."), list(relations))
        if name is None:
            problem = f"has no table {self.table!r}" if self.table else "needs a table's name"
            choices = ", ".join(map(repr, relations)) or "none"
            raise InputError(f"{self.path}: {problem}. Write FILE.duckdb:TABLE; its tables are: {choices}.")
        return ".".join('"' + part.replace('"', '""') + '"' for part in relations[name])


@contextlib.contextmanager
def _local_copy(path: str) -> Iterator[str]:
    if not paths.is_remote(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.rpartition("/")[2])
        with copy.open("wb") as file:
            file.writelines(streams.read_chunks(path, unpack=False))
        yield str(copy)
