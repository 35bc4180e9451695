"""The parts of a report that every job has: what was run, on what, how long it took, and what it rejected."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from onoma.io.sources import IN_MEMORY
from onoma.io.store.results import Results
from onoma.io.store.runs import JSON_COLUMNS
from onoma.io.store.views import runs_shown
from onoma.report.page import summaries
from onoma.report.page.blocks import MOST_BARS, Bars, Block, Figures, Note, Section, Table
from onoma.schemas.jobs import command
from onoma.schemas.options import JobOptions, flag

MOST_REJECTS = 1000

Run = dict[str, Any]


def shown_runs(results: Results) -> list[Run]:
    """The run, after those that it continues."""
    runs = results.query(f"FROM main.runs WHERE run_id IN ({runs_shown(results.run_id)}) ORDER BY run_id").to_pylist()
    return [run | {name: json.loads(run[name]) for name in JSON_COLUMNS} for run in runs]


def later_failure(results: Results) -> str | None:
    """Whoever asks for the latest run must learn that it is not the one that they started last."""
    last = summaries.one_row(results, "FROM main.runs ORDER BY run_id DESC LIMIT 1")
    if last["state"] == "finished":
        return None
    cause = f": {last['error'].rstrip('.')}" if last["error"] else ""
    return (
        f"This is run {results.run_id}. Run {last['run_id']} ({last['job']}) came later, but has not finished{cause}."
    )


def rejects_warning(results: Results) -> str | None:
    count = summaries.count(results, results.view_query("rejects"))
    return f"Rejected: {count:,} of the input's rows or files. The last section says why." if count else None


def run_section(results: Results, runs: Sequence[Run]) -> Section:
    timings = _summed(runs, "timings")
    slowest = dict(timings.most_common(MOST_BARS))
    stages = [{"stage": stage, "seconds": float(seconds)} for stage, seconds in timings.items() if stage in slowest]
    counts = [(name, count) for name, count in _summed(runs, "counts").items() if count or name.endswith(" read")]
    counts += [(f"rows in {view}", summaries.count(results, results.view_query(view))) for view in runs[-1]["views"]]
    summed = f"Summed over {len(runs):,} runs." if len(runs) > 1 else ""
    blocks: list[Block] = [
        Figures("Inputs", _rows(("run", "input", "read from", "rows", "rejected"), _inputs(runs))),
        Figures("Counts", _rows(("what", "count"), counts), caption=summed),
        Bars("Seconds in each stage", pa.Table.from_pylist(stages), caption=summed),
        Figures(
            "Options", _rows(("option", "value"), _options(results)), caption="Those that differ from the default."
        ),
        Figures("Notes", _rows(("run", "note"), [(str(run["run_id"]), note) for run in runs for note in run["notes"]])),
    ]
    return Section("The run", blocks)


def rejects_section(results: Results) -> Section:
    rejects = results.view_query("rejects")
    total = summaries.count(results, rejects)
    if not total:
        return Section("Rejects", [Note("No row was rejected.")])
    reasons = summaries.commonest(results, "Why rows were rejected", f"SELECT reason FROM ({rejects})", "rows")
    first = results.query(f"FROM ({rejects}) ORDER BY input, file, length(place), place, id LIMIT {MOST_REJECTS}")
    caption = "For all of them: onoma export rejects --out rejects.csv"
    return Section("Rejects", [reasons, Table("Rejected rows", first, total=total, caption=caption)])


def _summed(runs: Sequence[Run], column: str) -> Counter[str]:
    sums: Counter[str] = Counter()
    for run in runs:
        sums.update(run[column])
    return sums


def _inputs(runs: Sequence[Run]) -> list[tuple[Any, ...]]:
    """An input that several runs share is listed with the first."""
    inputs: dict[tuple[str, str], tuple[Any, ...]] = {}
    for run in runs:
        for role, given in run["inputs"].items():
            counts = (run["counts"].get(f"{role} {what}") for what in ("read", "rejected"))
            row = (str(run["run_id"]), role, ", ".join(given["paths"]) or IN_MEMORY, *counts)
            inputs.setdefault((role, given["fingerprint"]), row)
    return list(inputs.values())


def _options(results: Results) -> list[tuple[str, str]]:
    given = [
        (field.name, results.options[field.name])
        for field, declared in command(JobOptions, results.job).declarations()
        if declared.shapes_results and not declared.reads
        if results.options.get(field.name, field.default) not in (field.default, [])
    ]
    return [(flag(name), ", ".join(value) if isinstance(value, list) else str(value)) for name, value in given]


def _rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
    return pa.Table.from_pylist([dict(zip(names, row, strict=True)) for row in rows])
