"""The views over the result tables, each showing one run together with the runs that it continues."""

from collections.abc import Sequence

from onoma.io.store.connection import Connection, clash, quoted

OUR_MARK = "Written by Onoma: the latest finished run."


def check_names_are_ours(store: Connection, db: str, names: Sequence[str]) -> None:
    clashes = store.execute(
        """SELECT table_name FROM information_schema.tables
        WHERE table_catalog = current_database() AND table_schema = 'main' AND lower(table_name) IN ?
        AND NOT (table_type = 'VIEW' AND table_comment IS NOT DISTINCT FROM ?)""",
        [list(names), OUR_MARK],
    ).fetchall()
    if clashes:
        raise clash(db, clashes[0][0])


def runs_shown(run_id: int) -> str:
    """A query for a run and the finished runs before it in its series."""
    return (
        f"SELECT run_id FROM main.runs WHERE state = 'finished' AND run_id <= {run_id:d} "
        f"AND series_id = (SELECT series_id FROM main.runs WHERE run_id = {run_id:d})"
    )


def view_queries(store: Connection, run_id: int) -> dict[str, str]:
    """The query behind each view of a run, its main view first."""
    views = store.execute(
        "SELECT name, columns, query FROM onoma_store.views WHERE run_id = ? ORDER BY position", [run_id]
    ).fetchall()
    shown = f"WHERE run_id IN ({runs_shown(run_id)}) AND (withdrawn_by IS NULL OR withdrawn_by > {run_id:d})"
    return {
        name: query or f"SELECT {', '.join(map(quoted, columns))} FROM all_runs.{quoted(name)} {shown}"
        for name, columns, query in views
    }


def point_views_at(store: Connection, run_id: int) -> None:
    """A view that a later run has written, having finished sooner, stays with that run."""
    later = store.execute("SELECT DISTINCT name FROM onoma_store.views WHERE run_id > ?", [run_id]).fetchall()
    for name, query in view_queries(store, run_id).items():
        if (name,) not in later:
            store.execute(f"CREATE OR REPLACE VIEW main.{quoted(name)} AS {query}")
            store.execute(f"COMMENT ON VIEW main.{quoted(name)} IS '{OUR_MARK}'")
