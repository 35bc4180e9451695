"""`--update`: find the old rows that new or changed ones touch, so that only those are linked again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import pyarrow as pa

from onoma.io.records import Records
from onoma.io.store.results import Results, open_results
from onoma.methods.linkage.candidates import DISTINCT
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.index import INDEX
from onoma.methods.linkage.linker import Goal
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.planning import Plan, draw_sample, is_outgrown, make_plan, sampled_share
from onoma.methods.linkage.weights import Size
from onoma.methods.names.comparison import NameComparer
from onoma.pipelines.driver import Run
from onoma.pipelines.linkage.planning import column_for_model
from onoma.pipelines.linkage.searching import Side, touched_ids
from onoma.pipelines.linkage.stages import Shared, Work, save_model_as_asked
from onoma.report import earlier_linkage as earlier
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.linkage import LinkageOptions
from onoma.schemas.options import flag
from onoma.schemas.tables.linkage import NEAR_MISSES
from onoma.schemas.tables.links import LINKS

MOST_CHANGED_ROWS = 1_000_000  # their numbers must fit index.ROW_BITS
MOST_RELINKED_ROWS = 5_000_000  # whose ids the driver holds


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
    for table in tables:
        if "id" not in table.origins:
            raise _needs_ids(table)
    if (parent_id := run_to_update(job)) is None:
        run.note(f"{job.db} has no run of {job.NAME} to update, so this is a full one.")
        return None
    run.parent_id = parent_id
    open_store = partial(open_results, str(job.db), parent_id)
    with open_store() as results:
        _refuse_other_settings(results, tables, labels, goal)
        plan = _kept_plan(results)
        sides = [_side(run, results, plan.model, table, number) for number, table in enumerate(tables)]
        plan = _outgrown(run, results, plan, sides, job.seed) or plan
        size = _size(results, sides)
    run.count("new or changed rows", sum(len(side.changed) for side in sides))
    shared = Shared.of(run, plan, goal, size)

    found = touched_ids(run, shared.linker, sides, open_store)
    touched = [_ids(side.changed, ids) for side, ids in zip(sides, found, strict=True)]
    if labels is not None:
        ends = [labels.rows.select(end).table().rename_columns(["id"]) for end in ("left_id", "right_id")]
        touched = [_ids(ids, *(ends[side : side + 1] if goal.is_linking else ends)) for side, ids in enumerate(touched)]
    with open_store() as results:
        clusters = pa.table({}) if goal.is_linking else earlier.clusters_of(results, touched[0], MOST_RELINKED_ROWS)
        touched = _with_partners(results, touched, goal) if goal.is_linking else [_ids(touched[0], clusters)]
        if sum(map(len, touched)) > MOST_RELINKED_ROWS:
            raise _too_many(tables[0], f"the new rows touch over {MOST_RELINKED_ROWS:,}")
        rows = [side.new + side.old_rows(run, results, ids) for side, ids in zip(sides, touched, strict=True)]
    wanted = [run.write(ids) for ids in touched]
    run.withdraw(LINKS, "left_id", wanted[0])
    run.withdraw(NEAR_MISSES, "left_id", wanted[0])
    run.withdraw(NEAR_MISSES, "right_id", wanted[-1])
    if all(each.row_count for each in rows):
        return Update(Work(rows, labels, shared), clusters)
    save_model_as_asked(job, run, plan.model)
    return Update(None, clusters)


def _refuse_other_settings(results: Results, tables: Sequence[Records], labels: Records | None, goal: Goal) -> None:
    for name in ("threshold", "one_to_one"):
        if (before := results.options.get(name, False)) != getattr(goal, name):
            raise InputError(
                f"--update: run {results.run_id} had {flag(name)} {before}. Give the same, or run without --update."
            )
    if results.options["labels"] is not None and labels is None:
        raise InputError(f"--update: run {results.run_id} had --labels. Give them again, or run without --update.")
    for table in tables:
        if "id" not in results.origins(table.role):
            raise _needs_ids(table)


def _needs_ids(table: Records) -> InputError:
    return InputError(
        f"{table.name}: --update tells new rows from old by their ids, so both runs need an id column. "
        "Name it with --id."
    )


def _kept_plan(results: Results) -> Plan:
    model, frequencies = results.model(LinkageModel), results.model(Frequencies)
    assert model
    assert frequencies
    return Plan(model, replace(frequencies, is_complete=False), results.model(NameComparer), None)


def _outgrown(run: Run, results: Results, plan: Plan, sides: Sequence[Side], seed: int) -> Plan | None:
    """A plan with blocking rules, for a table that began so small that all its pairs were compared."""
    rows = sum(side.unchanged + len(side.changed) for side in sides)
    if not is_outgrown(plan.model, rows) or results.index_query(INDEX):  # a kept index holds the pieces of its rules
        return None
    share = sampled_share(rows, max(side.changed.num_columns for side in sides))
    whole = [(side.new + side.old_rows(run, results)).table().drop_columns("id") for side in sides]
    samples = [draw_sample(table, share, seed) for table in whole]
    fresh = run.timed("plan", lambda: make_plan(plan.model, samples, rows, share, seed))
    run.keep(fresh.model)
    run.keep(fresh.frequencies)
    return Plan(fresh.model, replace(fresh.frequencies, is_complete=False), plan.names, None)


def _side(run: Run, results: Results, model: LinkageModel, table: Records, number: int) -> Side:
    """Its rows have the id and the columns that the model compares, under the model's names for them."""
    sources = [field.sources[number] for field in model.fields]
    names = list(dict.fromkeys(name for source in sources for name in (*source.columns, *source.without)))
    given = [column_for_model(f"Run {results.run_id}", name, table) for name in names]
    parts = [pa.schema(dict.fromkeys(["id", *names], pa.string())).empty_table()]
    new_ids = 0
    for part in table.rows.select("id", *given).tables():
        rows = part.rename_columns(["id", *names])
        known = earlier.known_count(results, table.role, rows)  # which reads only the ids
        parts.append(earlier.changed_rows(results, table.role, rows) if known else rows)
        new_ids += len(rows) - known
        if sum(map(len, parts)) > MOST_CHANGED_ROWS:
            raise _too_many(table, f"over {MOST_CHANGED_ROWS:,} rows are new or changed")
    changed = pa.concat_tables(parts).sort_by("id")
    unchanged = earlier.row_count(results, table.role) + new_ids - len(changed)
    return Side(number, table.role, changed, run.write(changed), unchanged)


def _size(results: Results, sides: Sequence[Side]) -> Size:
    """As in the full run, whose prior the pairs must keep, its identical rows count once."""
    counts = earlier.counts_of_full_run(results)
    copies = [counts[f"{side.role} used"] - counts[DISTINCT[side.number]] for side in sides]
    return Size(*(side.unchanged + len(side.changed) - copies[side.number] for side in sides))


def _too_many(table: Records, cause: str) -> InputError:
    return InputError(f"{table.name}: {cause}, the limit of an update. Run the whole table without --update.")


def _with_partners(results: Results, touched: Sequence[pa.Table], goal: Goal) -> list[pa.Table]:
    """Each left row that may gain or lose a link, and all right rows that those were or may be linked to."""
    partners = partial(earlier.partners_of, results, most=MOST_RELINKED_ROWS)
    left = _ids(touched[0], partners(LINKS, 1, touched[1]))
    right = _ids(touched[1], partners(LINKS, 0, left))
    if goal.one_to_one:  # a row that lost to a rival may now have its partner
        left, right = _ids(left, partners(NEAR_MISSES, 1, right)), _ids(right, partners(NEAR_MISSES, 0, left))
        left = _ids(left, partners(LINKS, 1, right))
        right = _ids(right, partners(LINKS, 0, left))
    return [left, right]


def _ids(*tables: pa.Table) -> pa.Table:
    ids = pa.chunked_array([chunk for table in tables for chunk in table["id"].cast(pa.string()).chunks], pa.string())
    return pa.table({"id": ids.unique().drop_null().sort()})
