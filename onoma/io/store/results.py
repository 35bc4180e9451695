"""A finished run, opened for reading."""

import io
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyarrow as pa

from onoma.io import paths
from onoma.io.fingerprints import present_files
from onoma.io.model_files import M, read_model
from onoma.io.store.connection import Connection, quoted, reading, set_meanwhile
from onoma.io.store.kept_inputs import kept_index, kept_inputs
from onoma.io.store.views import runs_shown, view_queries
from onoma.schemas.errors import InputError

QUERY_BATCH_ROWS = 100_000


class Results:
    """In its queries each view shows this run, and `input_<role>` holds the input columns that the run kept."""

    def __init__(self, store: Connection, db: str, run_id: int, settings: ExitStack) -> None:
        self.db, self.run_id, self._store, self._settings = db, run_id, store, settings
        job, options = self._rows("SELECT job, options FROM main.runs WHERE run_id = ?", run_id)[0]
        self.job: str = job
        self.options: dict[str, Any] = json.loads(options)
        views = view_queries(store, run_id)
        self.views = list(views)  # the main one first
        self.inputs = kept_inputs(store, run_id)  # by role
        for name, query in (views | {f"input_{role}": kept.query for role, kept in self.inputs.items()}).items():
            store.execute(f"CREATE TEMP VIEW {quoted(name)} AS {query}")

    def query(self, sql: str, *parameters: Any, **tables: pa.Table) -> pa.Table:
        """Run SQL with `?` parameters, in which the Arrow `tables` go by their keywords."""
        for name, table in tables.items():
            self._store.register(name, table)
        return self._store.sql(sql, params=parameters).to_arrow_table()

    def batches(self, sql: str, *parameters: Any, rows: int = QUERY_BATCH_ROWS) -> pa.RecordBatchReader:
        """The same a part at a time. The next query ends it."""
        return self._store.sql(sql, params=parameters).to_arrow_reader(rows)

    def view_query(self, name: str) -> str:
        if name == "rejects":
            return f"SELECT * EXCLUDE (run_id) FROM main.rejects WHERE run_id IN ({runs_shown(self.run_id)})"
        if name not in self.views:
            known = ", ".join([*self.views, "rejects"])
            raise InputError(f"{self.db}: run {self.run_id} ({self.job}) has no view {name!r}. It has: {known}.")
        return f"FROM {quoted(name)}"

    def table(self, view: str) -> pa.Table:
        return self.query(self.view_query(view))

    def input_files(self, target: str) -> list[str]:
        """The files that the inputs of this run, and of those that it continues, stand for today.

        No object store is asked for those that a local `target` could not replace anyway.
        """
        runs = self._rows(f"SELECT inputs FROM main.runs WHERE run_id IN ({runs_shown(self.run_id)})")
        specs = {spec for (inputs,) in runs for given in json.loads(inputs).values() for spec in given["paths"]}
        near = (spec for spec in specs if paths.is_remote(spec) == paths.is_remote(target))
        return [file.path for spec in near for file in present_files(spec)]

    def origins(self, role: str) -> dict[str, list[str]]:
        """For each column of `input_<role>`, the user's columns that it was read from."""
        return self.inputs[role].origins

    def index_query(self, kind: str) -> str | None:
        """For the rows that the run, and those that it continues, kept with `keep_index`."""
        return kept_index(self._store, self.run_id, kind)

    def limit_memory(self, size: int) -> None:
        """Have later queries spill to a folder beside the database beyond this many bytes."""
        self._settings.enter_context(set_meanwhile(self._store, {"memory_limit": f"{size}B"}))

    def model(self, kind: type[M]) -> M | None:
        """The model that the run, or one that it continues, fitted and kept."""
        found = self._rows(
            f"""SELECT content FROM onoma_store.models WHERE kind = ? AND run_id IN ({runs_shown(self.run_id)})
            ORDER BY run_id DESC LIMIT 1""",
            kind.KIND,
        )
        return read_model(kind, io.BytesIO(found[0][0]), f"{self.db}, run {self.run_id}") if found else None

    def _rows(self, sql: str, *parameters: Any) -> list[Any]:
        return self._store.execute(sql, parameters).fetchall()


@contextmanager
def open_results(db: str, run_id: int | None = None, view: str | None = None) -> Iterator[Results]:
    """A finished run: the given one, else the latest that wrote `view`, else the latest."""
    with reading(db) as store, ExitStack() as settings:
        found = store.execute(
            """SELECT run_id FROM onoma_store.views WHERE $1::INTEGER IS NULL OR run_id = $1
            ORDER BY name IS NOT DISTINCT FROM $2::VARCHAR DESC, run_id DESC LIMIT 1""",
            [run_id, view],
        ).fetchall()
        if not found:
            raise InputError(f"{db}: {_why_not(store, run_id)}. 'onoma runs' lists the runs.")
        yield Results(store, db, found[0][0], settings)


def _why_not(store: Connection, run_id: int | None) -> str:
    if run_id is None:
        return "no run has finished"
    for state, error in store.execute("SELECT state, error FROM main.runs WHERE run_id = ?", [run_id]).fetchall():
        return f"run {run_id} has not finished, its state is {state!r}" + (f" ({error.rstrip('.')})" if error else "")
    return f"there is no run {run_id}"
