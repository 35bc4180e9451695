"""`--update`: find the old rows that new or changed ones touch, so that only those are linked again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.records import Records
from onoma.io.shards import Shards
from onoma.io.store.results import Results, open_results
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.linker import Goal
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.planning import Plan
from onoma.methods.linkage.updates import find_touched
from onoma.methods.linkage.weights import Size
from onoma.methods.names.comparison import NameComparer
from onoma.pipelines.driver import Run, Spread
from onoma.pipelines.linkage.planning import column_for_model
from onoma.pipelines.linkage.stages import STANDARDIZED_AT_ONCE, Shared, Work
from onoma.report import earlier_linkage as earlier
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.linkage import LinkageOptions
from onoma.schemas.options import flag
from onoma.schemas.tables.linkage import NEAR_MISSES
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Expand, Select

MOST_CHANGED_ROWS = 1_000_000


@dataclass(frozen=True)
class Update:
    work: Work | None  # None if no row can have a new link
    clusters: pa.Table  # of the rows that are linked again, as they were


def run_to_update(job: LinkageOptions) -> int | None:
    return earlier.last_run(job.db, job.NAME) if job.update and job.db else None


def prepare_update(
    job: LinkageOptions, run: Run, tables: Sequence[Records], labels: Records | None, goal: Goal
) -> Update | None:
    """None if the whole job is to be run. Otherwise the old links of the rows to link again are withdrawn."""
    if not job.update:
        return None
    run.parent_id = run_to_update(job)
    if run.parent_id is None:
        run.note(f"{job.db} has no run of {job.NAME} to update, so this is a full one.")
        return None
    with open_results(str(job.db), run.parent_id) as results:
        _refuse_other_settings(results, tables, goal)
        plan = _kept_plan(results)
        changed = [_changed_rows(results, plan.model, table, side) for side, table in enumerate(tables)]
        old = [_unchanged_rows(run, results, table, rows) for table, rows in zip(tables, changed, strict=True)]
    run.count("new or changed rows", sum(map(len, changed)))
    new = [run.write(rows) for rows in changed]
    size = Size(*(before.row_count + len(rows) for before, rows in zip(old, changed, strict=True)))
    shared = Shared.of(run, plan, goal, size)

    touched = [_ids(rows, _search(run, shared, old, new, side)) for side, rows in enumerate(changed)]
    if labels is not None:
        ends = [labels.rows.select(end).table().rename_columns(["id"]) for end in ("left_id", "right_id")]
        touched = [_ids(ids, *(ends[side : side + 1] if goal.is_linking else ends)) for side, ids in enumerate(touched)]
    with open_results(str(job.db), run.parent_id) as results:
        clusters = pa.table({}) if goal.is_linking else earlier.clusters_of(results, touched[0])
        touched = _with_partners(results, touched) if goal.is_linking else [_ids(touched[0], clusters)]
    wanted = [run.write(ids) for ids in touched]
    run.withdraw(LINKS, "left_id", wanted[0])
    run.withdraw(NEAR_MISSES, "left_id", wanted[0])
    run.withdraw(NEAR_MISSES, "right_id", wanted[-1])
    rows = [_rows_with(run, *parts) for parts in zip(old, new, wanted, strict=True)]
    return Update(Work(rows, labels, shared) if all(each.row_count for each in rows) else None, clusters)


def _refuse_other_settings(results: Results, tables: Sequence[Records], goal: Goal) -> None:
    for name in ("threshold", "one_to_one"):
        if (before := results.options.get(name, False)) != getattr(goal, name):
            raise InputError(
                f"--update: run {results.run_id} had {flag(name)} {before}. Give the same, or run without --update."
            )
    for table in tables:
        if "id" not in table.origins or "id" not in results.origins(table.role):
            raise InputError(
                f"{table.name}: --update tells new rows from old by their ids, so both runs need an id column. "
                "Name it with --id."
            )


def _kept_plan(results: Results) -> Plan:
    model, frequencies = results.model(LinkageModel), results.model(Frequencies)
    assert model
    assert frequencies
    return Plan(model, replace(frequencies, is_complete=False), results.model(NameComparer), None)


def _changed_rows(results: Results, model: LinkageModel, table: Records, side: int) -> pa.Table:
    """With the id and the columns that the model compares, under the model's names for them."""
    sources = [field.sources[side] for field in model.fields]
    names = list(dict.fromkeys(name for source in sources for name in (*source.columns, *source.without)))
    given = [column_for_model(f"Run {results.run_id}", name, table) for name in names]
    parts = [pa.schema(dict.fromkeys(["id", *names], pa.string())).empty_table()]
    for rows in table.rows.select("id", *given).tables():
        parts.append(earlier.changed_rows(results, table.role, rows.rename_columns(["id", *names])))
        if sum(map(len, parts)) > MOST_CHANGED_ROWS:
            raise InputError(
                f"{table.name}: over {MOST_CHANGED_ROWS:,} rows are new or changed, the limit of an update. "
                "Run the whole table without --update."
            )
    return pa.concat_tables(parts).sort_by("id")


def _unchanged_rows(run: Run, results: Results, table: Records, changed: pa.Table) -> Shards:
    parts = (run.write(rows) for rows in earlier.other_rows(results, table.role, changed))
    return reduce(add, parts, run.write(changed[:0]))


def _search(run: Run, shared: Shared, old: Sequence[Shards], new: Sequence[Shards], side: int) -> pa.Table:
    other = len(old) - 1 - side
    if not (new[other].row_count and old[side].row_count):
        return pa.table({"id": pa.array([], pa.string())})
    splits = [split.join(new=new[other]) for split in old[side].splits(STANDARDIZED_AT_ONCE)]
    step = Expand(shared.linker, find_touched, old_side=side, new_side=other)
    return run.stage("search", splits, step, spread=Spread.THREADS).rows.table()


def _with_partners(results: Results, touched: Sequence[pa.Table]) -> list[pa.Table]:
    """Each left row that may gain or lose a link, and all right rows that those were or may be linked to."""
    left = _ids(touched[0], earlier.partners_of(results, 1, touched[1]))
    return [left, _ids(touched[1], earlier.partners_of(results, 0, left))]


def _ids(*tables: pa.Table) -> pa.Table:
    ids = pa.chunked_array([chunk for table in tables for chunk in table["id"].cast(pa.string()).chunks], pa.string())
    return pa.table({"id": ids.unique().drop_null().sort()})


def _rows_with(run: Run, old: Shards, new: Shards, ids: Shards) -> Shards:
    splits = [split.join(ids=ids) for split in old.splits(STANDARDIZED_AT_ONCE)]
    return new + run.stage("search", splits, Select(None, _having), spread=Spread.THREADS).rows


def _having(rows: pa.Table, ids: pa.Table) -> pa.Table:
    return rows.filter(pc.is_in(rows["id"], ids["id"].combine_chunks()))
