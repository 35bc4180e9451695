"""The first stage of every job: read each input once into shards, and refuse what no job can work with."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.io import paths
from onoma.io.columns import ColumnPlan, listed, plan_columns, repeated
from onoma.io.fingerprints import code_fingerprint, digest
from onoma.io.records import PROVENANCE, SET_ASIDE, Records
from onoma.io.shards import REJECTED, Shards
from onoma.io.sources import Parser, Source, open_source
from onoma.io.tables import ROW
from onoma.methods.common.dealing import deal
from onoma.methods.common.hashing import hash_texts
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch
from onoma.schemas.errors import InputError, TooManyRejectsError
from onoma.schemas.options import RunOptions, flag
from onoma.schemas.tables import Input
from onoma.transforms import Expand, Select

if TYPE_CHECKING:
    from onoma.pipelines.driver.run import Run

IDS_AT_ONCE = 2_000_000


def read_inputs(run: "Run", wanted: Sequence[Input], parse: Parser | None) -> list[Records]:
    """Every header is checked before any rows are read."""
    sources = [_open(run, each, parse) for each in wanted]
    if getattr(run.options, run.options.first_argument()) is not None:  # a stream may have the column
        _refuse_unknown_choices(run.options, wanted, [source for group in sources for source in group])
    plans = [
        [plan_columns(each, one.name, one.columns, chosen_columns(run.options, each)) for one in group]
        for each, group in zip(wanted, sources, strict=True)
    ]
    return [_read(run, *parts) for parts in zip(wanted, sources, plans, strict=True)]


def chosen_columns(options: RunOptions, wanted: Input) -> dict[str, tuple[str, ...]]:
    """What the user chose for each of an input's columns that has an option."""
    names = [*(["id"] if wanted.has_ids else []), *(column.name for column in wanted.columns)]
    choices = {name: getattr(options, name) or () for name in names if hasattr(options, name)}
    if len(ids := choices.get("id", ())) > 1 and wanted.role in options.arguments():  # each table's own comes first
        at = options.arguments().index(wanted.role)
        choices["id"] = (*ids[at:], *ids[:at])
    return {name: (choice,) if isinstance(choice, str) else choice for name, choice in choices.items()}


def check_rejects(options: RunOptions, records: Records, read: int, rejected: int, rejects: Shards) -> None:
    if rejected <= options.most_rejects(read):
        return
    examples = (part.filter(pc.equal(part["input"], records.role).fill_null(True)) for part in rejects.tables())
    first = next(part for part in examples if len(part)).slice(0, 1).to_pylist()[0]
    where = first["place"] or first["file"] or f"id {first['id']!r}"
    raise TooManyRejectsError(
        f"{records.name}: {rejected:,} of {read:,} rows were rejected, more than --max-rejects {options.max_rejects} "
        f"allows. The first, {where}: {first['reason'].rstrip('.')}. Mend the input, or raise --max-rejects to resume."
    )


def _open(run: "Run", wanted: Input, parse: Parser | None) -> list[Source]:
    given = getattr(run.options, wanted.role)
    chosen = chosen_columns(run.options, wanted)
    expected = [name for column in wanted.columns for name in (*chosen.get(column.name, ()), column.name)]
    expected += run.options.other_columns() if wanted.other_columns else ()
    sources = [
        open_source(one, run.read_options, expected, paths.join(run.folder, "spool", f"{wanted.role}-{at}"), parse)
        for at, one in enumerate(given if isinstance(given, tuple) else (given,))
    ]
    for note in (note for source in sources for note in source.table.notes):
        run.note(note)
    return sources


def _refuse_unknown_choices(options: RunOptions, wanted: Sequence[Input], sources: Sequence[Source]) -> None:
    for each in wanted:
        for ours, choices in chosen_columns(options, each).items():
            for choice in choices:
                if not any(source.table.find(choice) for source in sources):
                    have = "; ".join(f"{source.name} has {listed(source.columns)}" for source in sources)
                    raise InputError(f"{flag(ours)}: there is no column {choice!r}. {have}. Choose one of those.")


def _read(run: "Run", wanted: Input, sources: Sequence[Source], plans: Sequence[ColumnPlan]) -> Records:
    role, splits, row_count = wanted.role, [], 0
    if wanted.kept_whole:
        plans = [plan.whole(source.columns) for source, plan in zip(sources, plans, strict=True)]
    has_arrived = run.arrival is not None and getattr(run.options, role) == run.arrival.file.path
    if run.arrival and has_arrived:  # row numbers alone would repeat from file to file
        plans = [replace(plan, id_prefix=f"{run.arrival.name}:") for plan in plans]
    # A job's own parser may read further inputs, such as the second of two line-aligned files.
    is_parsed = any(source.spooled and source.files for source in sources)
    read = run.fingerprints if is_parsed else run.fingerprints[role]
    fingerprint = digest(read, run.read_options, plans, wanted, code_fingerprint())
    for source, plan in zip(sources, plans, strict=True):
        splits += source.splits(role, plan, row_count)
        row_count += source.table.row_count
    # What every arrival is compared with is read once.
    cache_key = fingerprint if run.arrival and not has_arrived else None
    written = run.stage(f"read {role}", splits, None, f"input_{role}", spread=Spread.THREADS, cache_key=cache_key)
    unparsed = [rejects for source in sources for rejects in source.rejects if len(rejects)]
    if unparsed:
        run.write(Batch(pa.table({}), rejects=unparsed, role=role))
    row_count += sum(map(len, unparsed))
    run.count(f"{role} read", row_count)

    schema = _schema(plans)
    shards = written.rows if splits else run.write(schema.empty_table(), f"input_{role}")
    # Sources differ in their optional columns; a shard gives those that it has.
    hidden = {*PROVENANCE, *(name for plan in plans for name in plan.carried or ())}
    shown = tuple(name for name in schema.names if name not in hidden)
    origins = reduce(lambda merged, plan: {**plan.origins, **merged}, plans, dict[str, tuple[str, ...]]())
    records = Records(
        role,
        name=", ".join(source.name for source in sources),
        rows=replace(shards, columns=shown, role=role),
        schema=schema,
        origins=origins,
        fingerprint=fingerprint,
        files=reduce(add, (source.files for source in sources)),
        set_aside=written[SET_ASIDE],
    )
    check_rejects(run.options, records, row_count, run.rejected_by_input()[role], run.rows(REJECTED))
    if "id" in origins:
        _refuse_repeated_ids(run, records)
    run.inputs.append(records)
    return records


def _schema(plans: Sequence[ColumnPlan]) -> pa.Schema:
    columns = {column.name: column.type for plan in plans for column in plan.columns}
    label = repeated("", 0).type
    return pa.schema(
        {"id": pa.string(), **columns, ROW: pa.int64(), "_file": label, "_unit": label, "_line": pa.int64()}
    )


def _refuse_repeated_ids(run: "Run", records: Records) -> None:
    ids = records.rows.select("id")
    if ids.row_count <= IDS_AT_ONCE:
        repeats = _repeats(ids.table())
    else:
        by_id = Expand(None, deal, column="id", partitions=-(-ids.row_count // IDS_AT_ONCE))
        dealt = run.stage("check ids", ids.splits(), by_id, spread=Spread.THREADS)
        repeats = run.stage(
            "check ids", dealt.rows.partitions(), Select(None, _repeats), spread=Spread.THREADS
        ).rows.table()
    if not len(repeats):
        return
    repeat = repeats["id"][0]
    parts = records.with_provenance().select("id", *PROVENANCE).tables()
    first, second = pa.concat_tables(
        part.filter(pc.equal(part["id"], repeat)).slice(0, 2) for part in parts
    ).to_pylist()[:2]
    other_file = "" if first["_file"] == second["_file"] else f" of {second['_file']}"
    raise InputError(
        f"{first['_file']}: the id {repeat.as_py()!r} stands in {first['_unit']} {first['_line']} and again in "
        f"{second['_unit']} {second['_line']}{other_file}. Make the ids in {records.origins['id'][0]!r} distinct, "
        "or choose another column with --id."
    )


def _repeats(ids: pa.Table) -> pa.Table:
    """The first id that stands more than once, if any does."""
    hashes = hash_texts(ids["id"])
    in_order = np.sort(hashes)  # several times faster than counting the ids themselves
    counted = pc.value_counts(ids["id"].filter(np.isin(hashes, in_order[1:][in_order[1:] == in_order[:-1]])))
    return pa.table({"id": counted.field("values").filter(pc.greater(counted.field("counts"), 1)).slice(0, 1)})
