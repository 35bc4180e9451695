"""The driver's part before any pair is formed: sample the tables, choose the fields, and tell the user."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from onoma.io.columns import listed
from onoma.io.model_files import load_model
from onoma.io.records import Records
from onoma.io.tables import find_name
from onoma.methods.linkage.fields import DATES, Field, Part, Source
from onoma.methods.linkage.levels import Level
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import MOST_RECORDS
from onoma.methods.linkage.planning import Plan, draw_by_id, draw_sample, make_plan, sampled_share
from onoma.methods.linkage.profiling import Profile, profile_tables
from onoma.pipelines.driver import Run
from onoma.runners.stages import Spread
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.linkage import LinkageOptions
from onoma.transforms import Select

SAMPLED_AT_ONCE = 250_000
ID_HEADER = re.compile(r"(?i)(^|[\W_])(id|no|nr|key)\.?$")
MOST_REASONS = 12  # that one message lists


def plan_run(job: LinkageOptions, run: Run, tables: Sequence[Records]) -> Plan:
    rows = sum(table.row_count for table in tables)
    _refuse_unusable(tables, rows)
    on = [_chosen_columns(choice, tables) for choice in dict.fromkeys(job.on)]
    model = _given_model(job.model, tables) if job.model else None
    share = sampled_share(rows, max(len(table.columns) for table in tables))
    samples = [_sample(run, table, share, job.seed) for table in tables]

    def plan() -> Plan:
        return make_plan(model or _profile(run, tables, samples, on).fields, samples, rows, share, job.seed)

    planned: Plan = run.timed("plan", plan)
    return planned


def show_model(run: Run, model: LinkageModel) -> None:
    rows = [
        {
            "field": field.name,
            "kind": field.kind.value,
            "read from": " = ".join(dict.fromkeys(_described(field, source) for source in field.sources)),
            "equal": f"{weights[Level.EQUAL]:+.1f}",
            "different": f"{weights[Level.DIFFERENT]:+.1f}",
        }
        for field, weights in zip(model.fields, model.weights.levels, strict=True)
    ]
    run.show("Fields, with their weights in bits", pa.Table.from_pylist(rows))


def _described(field: Field, source: Source) -> str:
    remarks = {
        source.part.value: source.part != Part.ALL,
        f"less {' and '.join(source.without)}": bool(source.without),
        "month first": field.kind in DATES and not source.day_first,
        "decimal comma": source.decimal_comma,
        "by sound": field.by_sound,
    }
    return ", ".join([" + ".join(source.columns), *(remark for remark, holds in remarks.items() if holds)])


def _refuse_unusable(tables: Sequence[Records], rows: int) -> None:
    for table in tables:
        if not table.columns:
            raise InputError(
                f"{table.name}: it has no column but its id, so there is nothing to compare. "
                "Add columns, or rename that one if it is to be compared, and name them with --on."
            )
        if not table.row_count:
            raise InputError(f"{table.name}: it has no rows. Check the file, or choose another sheet with --sheet.")
    if rows > MOST_RECORDS:
        raise InputError(f"{tables[0].name}: {rows:,} rows are over the limit of {MOST_RECORDS:,}. Split the table.")


def _sample(run: Run, table: Records, share: float, seed: int) -> pa.Table:
    rows = table.rows.select(*table.columns)
    if share < 1:
        draw, rows = (draw_by_id, rows.select("id", *table.columns)) if "id" in table.origins else (draw_sample, rows)
        step = Select(None, draw, share=share, seed=seed)
        rows = run.stage("sample", rows.splits(SAMPLED_AT_ONCE), step, spread=Spread.THREADS).rows
    return draw_sample(rows.table(), 1.0, seed)


def _profile(run: Run, tables: Sequence[Records], samples: Sequence[pa.Table], on: Sequence[Sequence[str]]) -> Profile:
    profile = profile_tables(samples, on)
    skipped = [f"{name!r} ({reason})" for name, reason in profile.skipped.items()]
    reasons = ", ".join(skipped[:MOST_REASONS]) + f" and {len(skipped) - MOST_REASONS} more" * (
        len(skipped) > MOST_REASONS
    )
    if not profile.fields and len(tables) == 1:
        raise InputError(f"{tables[0].name}: no column can be compared: {reasons}. Choose columns with --on COL.")
    if not profile.fields:
        have = "; ".join(f"{table.name} has {listed(table.columns)}" for table in tables)
        raise InputError(
            f"The tables have no column in common: {have}; left out: {reasons}. Pair columns with --on LEFT=RIGHT."
        )
    for note in [*([f"Not compared: {reasons}."] if skipped else []), *profile.notes]:
        run.note(note)
    for table, sample in zip(tables, samples, strict=True):
        _suggest_id(run, table, sample)
    return profile


def _suggest_id(run: Run, table: Records, sample: pa.Table) -> None:
    """Results under bare row numbers are of little use to someone whose table has ids."""
    for name in table.columns if "id" not in table.origins else ():
        if ID_HEADER.search(name) and len(sample[name].drop_null().unique()) == len(sample):
            run.note(f"{table.name} has no column 'id', so its rows are numbered. To use {name!r}, give it with --id.")
            return


def _chosen_columns(choice: str, tables: Sequence[Records]) -> list[str]:
    """For `link`, A=B pairs two columns, unless both tables have a column of that very name."""
    splits = [(choice[:at], choice[at + 1 :]) for at, char in enumerate(choice) if char == "=" and len(tables) == 2]
    for names in [(choice,) * len(tables), *splits]:
        found = [_find(name, table) for name, table in zip(names, tables, strict=True)]
        if all(found):
            return [name for name in found if name]
    have = "; ".join(f"{table.name} has {listed(table.columns)}" for table in tables)
    mend = "Choose one of those" + (", or pair two as --on LEFT=RIGHT" if len(tables) == 2 else "")
    raise InputError(f"--on {choice}: there is no such column to compare. {have}. {mend}.")


def _find(name: str, table: Records) -> str | None:
    theirs = {origin[0]: ours for ours, origin in table.origins.items() if ours != "id"}
    return theirs.get(find_name(name, list(theirs)) or "") or find_name(name, table.columns)


def column_for_model(owner: str, name: str, table: Records) -> str:
    if found := _find(name, table):
        return found
    raise InputError(
        f"{owner}: the model compares the column {name!r}, but {table.name} has {listed(table.columns)}. "
        "Rename the column, or use a model without it."
    )


def _given_model(path: str, tables: Sequence[Records]) -> LinkageModel:
    """A model of one table serves for two that have its columns, and one of two for a table like its left."""

    def found(names: tuple[str, ...], table: Records) -> tuple[str, ...]:
        return tuple(column_for_model(path, name, table) for name in names)

    def adapted(field: Field) -> Field:
        sources = zip(field.sources * 2, tables, strict=False)
        return replace(
            field,
            sources=tuple(replace(s, columns=found(s.columns, t), without=found(s.without, t)) for s, t in sources),
        )

    model = load_model(LinkageModel, path)
    return replace(model, fields=tuple(map(adapted, model.fields)))
