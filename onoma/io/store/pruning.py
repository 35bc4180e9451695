"""Deletes the runs that nothing needs any more."""

import re

from onoma.io import paths
from onoma.io.store.connection import Connection, quoted, reading, writing
from onoma.io.store.runs import mark_dead_runs

WORK_FOLDER = re.compile(r".*[/\\]\.onoma-[a-z]+-[0-9a-f]+(-\d+)?", re.DOTALL)

# Kept whole: the series of each run that a view shows or that is among the latest; each job's last, which --update
# would continue; and every watch's, without which its files would be handled again.
UNNEEDED = """
    SELECT run_id FROM runs WHERE state <> 'running' AND series_id NOT IN (
        SELECT series_id FROM runs WHERE run_id IN (
            SELECT max(run_id) FROM onoma_store.views GROUP BY name
            UNION SELECT max(run_id) FROM runs WHERE state = 'finished' AND NOT demo GROUP BY job
            UNION SELECT run_id FROM onoma_store.arrivals
            UNION (SELECT run_id FROM runs ORDER BY run_id DESC LIMIT ?)
        )
    )"""
LEFT_BEHIND = """
    SELECT folder FROM onoma_store.work_folders JOIN runs USING (run_id)
    GROUP BY folder HAVING bool_and(run_id IN ? OR state = 'finished') AND bool_or(run_id IN ?)"""


def prune(db: str, keep: int) -> int:
    """Also removes the work folders that those runs left. Gives their number."""
    with reading(db):  # which refuses a file that is no store, where writing would make it one
        pass
    with writing(db) as store:
        mark_dead_runs(store, db)
        unneeded = [run_id for (run_id,) in store.execute(UNNEEDED, [keep]).fetchall()]
        folders = store.execute(LEFT_BEHIND, [unneeded, unneeded]).fetchall()
        _delete(store, unneeded)
    for (folder,) in folders:
        if WORK_FOLDER.fullmatch(folder):
            paths.remove_folder(folder)
    return len(unneeded)


def _delete(store: Connection, run_ids: list[int]) -> None:
    unshared = "SELECT kept_in FROM onoma_store.inputs GROUP BY kept_in HAVING bool_and(run_id IN ?)"
    for (name,) in store.execute(unshared, [run_ids]).fetchall():
        store.execute(f"DROP TABLE IF EXISTS onoma_store.{quoted(name)}")
    outputs = store.execute("SELECT DISTINCT name FROM onoma_store.views WHERE query IS NULL").fetchall()
    own = [f"onoma_store.{name}" for name in ("work_folders", "inputs", "models", "views")]
    for table in [*(f"all_runs.{quoted(name)}" for (name,) in outputs), *own, "main.rejects", "main.runs"]:
        store.execute(f"DELETE FROM {table} WHERE run_id IN ?", [run_ids])
