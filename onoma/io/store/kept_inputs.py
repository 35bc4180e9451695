"""The inputs that a run keeps, as one table for each role together with those of the runs that it continues."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from onoma.io.records import PROVENANCE, SET_ASIDE
from onoma.io.store.connection import Connection, quoted
from onoma.io.store.views import runs_shown
from onoma.io.tables import ROW, find_name

ROWS_OF_A_RUN = 2**40  # is added to `_row` for each run before, so that it orders the rows of them all

Origins = dict[str, list[str]]


@dataclass(frozen=True)
class KeptInput:
    query: str  # of the rows with one id, it gives the latest
    every_row: str | None  # a query for the earlier ones too, where the input has several parts
    origins: Origins  # for each column, the user's columns that it was read from


def kept_inputs(store: Connection, run_id: int) -> dict[str, KeptInput]:
    """By role. A column goes by the name that it first had, though a later file's header spells it otherwise."""
    kept = store.execute(
        f"""SELECT role, kept_in, any_value(columns) FROM onoma_store.inputs
        WHERE run_id IN ({runs_shown(run_id)}) AND columns IS NOT NULL GROUP BY ALL ORDER BY max(run_id), role"""
    ).fetchall()
    origins: dict[str, Origins] = {}
    parts: dict[str, list[str]] = {}
    for role, table, columns in kept:
        used = role.removesuffix(f"_{SET_ASIDE}")  # rows that were set aside stand among those that were used
        known, own = origins.setdefault(used, {}), json.loads(columns)
        names = _known_names(own, known)
        known |= {names[name]: theirs for name, theirs in own.items() if names[name] not in known}
        age = len(parts.get(used, ())) - (role != used)
        shown = [f"{quoted(name)} AS {quoted(names[name])}" for name in own if name != "id"]
        shown = ["id", *shown, f"{ROW} + {age * ROWS_OF_A_RUN} AS {ROW}", *PROVENANCE]
        parts.setdefault(role, []).append(f"SELECT {', '.join(shown)} FROM onoma_store.{quoted(table)}")
    return {
        role: KeptInput(
            _latest_rows(own), _union(own) if own[1:] else None, origins[role.removesuffix(f"_{SET_ASIDE}")]
        )
        for role, own in parts.items()
    }


def kept_index(store: Connection, run_id: int, kind: str) -> str | None:
    """A query for the rows of an index, if these runs keep one."""
    query = (
        f"SELECT kept_in FROM onoma_store.inputs WHERE role = ? AND run_id IN ({runs_shown(run_id)}) ORDER BY run_id"
    )
    tables = store.execute(query, [kind]).fetchall()
    return _union([f"FROM onoma_store.{quoted(table)}" for (table,) in tables]) if tables else None


def _known_names(own: Collection[str], known: Collection[str]) -> dict[str, str]:
    names, free = {}, [name for name in known if name not in own]
    for name in own:
        names[name] = name if name in known else find_name(name, free) or name
        free = [other for other in free if other != names[name]]
    return names


def _latest_rows(parts: Sequence[str]) -> str:
    """The first part is often far the largest, and is only filtered by the ids of the others."""
    first, *later = parts
    if not later:
        return first
    is_latest = f"QUALIFY {ROW} // {ROWS_OF_A_RUN} = max({ROW} // {ROWS_OF_A_RUN}) OVER (PARTITION BY id)"
    return f"""WITH later AS (FROM ({_union(later)}) {is_latest if len(later) > 1 else ""})
        FROM ({first}) AS first ANTI JOIN later ON first.id IS NOT DISTINCT FROM later.id
        UNION ALL BY NAME FROM later"""


def _union(parts: Sequence[str]) -> str:
    while len(parts) > 1:  # in pairs, since a watch's thousands of files in one chain would nest too deep for DuckDB
        parts = [f"({' UNION ALL BY NAME '.join(parts[at : at + 2])})" for at in range(0, len(parts), 2)]
    return parts[0]
