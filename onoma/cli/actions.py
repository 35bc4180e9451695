"""What each command does. Beam is imported only by those that run a pipeline."""

import json
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from onoma.cli import messages
from onoma.cli.progress import showing_progress
from onoma.io.cache import cache_entry, user_cache
from onoma.io.store import pruning, runs
from onoma.io.store.results import open_results
from onoma.report import evaluation, exports
from onoma.report.page.writing import write_report
from onoma.schemas.jobs import command
from onoma.schemas.options import JobOptions, TrainOptions

PREVIEW_ROWS = 5
DEMO_ROWS = 20


def run_job(options: JobOptions, demo: bool = False) -> None:
    from onoma.pipelines.driver import definitions, execution

    with showing_progress(options.quiet) as progress:
        summary = execution.run_job(options, progress, demo=demo)
    if options.json:
        messages.print_json(vars(summary))
    elif not options.quiet:
        assert options.db
        with open_results(options.db, summary.run_id) as results:
            query = definitions.job_named(options.NAME).preview or results.view_query(results.views[0])
            preview = results.query(f"FROM ({query}) LIMIT {DEMO_ROWS if demo else PREVIEW_ROWS}")
        messages.print_summary(summary, preview)


def train(options: TrainOptions) -> None:
    from onoma.pipelines.driver import execution

    with showing_progress(options.quiet) as progress:
        summary = execution.run_training(options, progress)
    if options.json:
        messages.print_json(vars(summary))
    elif not options.quiet:
        messages.print_summary(summary)


def demo(job: str, db: str) -> None:
    command(JobOptions, job)
    from onoma.pipelines.driver import definitions

    folder = Path(cache_entry(user_cache(), "demo", job))  # it outlives the run, since a report draws the sound in it
    run_job(replace(definitions.job_named(job).demo(folder), db=db), demo=True)


def watch(folder: str, options: JobOptions, once: bool) -> None:
    from onoma.pipelines.driver.watching import Watch

    watching = Watch(folder, options)
    if not once:
        watching.warm_up()
    if not (options.quiet or once):
        messages.say(f"Watching {folder}. Stop with Ctrl-C.")
    for name, summary in watching.handle_arrivals(once):
        if options.json:
            messages.print_json({"file": name, **vars(summary)})
        elif not options.quiet:
            messages.say(" ".join([f"{name}: run {summary.run_id}, {messages.counted(summary.rows)}.", *summary.notes]))


def prune(db: str, keep: int) -> None:
    messages.say(f"Deleted {pruning.prune(db, keep):,} runs.")


def report(db: str, out: str, truth: str | None, run_id: int | None, encoding: str | None, sheet: str | None) -> None:
    for line in write_report(db, out, truth, run_id, encoding, sheet):
        messages.say(line)


def evaluate(db: str, truth: str, run_id: int | None, encoding: str | None, sheet: str | None, as_json: bool) -> None:
    result = evaluation.evaluate(db, truth, run_id, encoding, sheet)
    if as_json:
        messages.print_json({**result.measures, "tables": result.tables})
    else:
        messages.print_evaluation(result)


def export(db: str, out: str, view: str | None, format: str | None, run_id: int | None) -> None:
    exports.export(db, out, view, format, run_id)
    messages.say(f"Wrote {out}.")


def list_runs(db: str, as_json: bool) -> None:
    table = runs.list_runs(db)
    rows = table.to_pylist()
    for row in rows:
        row |= {name: json.loads(row[name] or "{}") for name in runs.JSON_COLUMNS}
    if as_json:
        messages.print_json(rows)
        return
    shown = {
        "run": table["run_id"],
        "job": table["job"],
        "state": table["state"],
        "started (UTC)": [f"{row['started']:%Y-%m-%d %H:%M:%S}" for row in rows],
        "seconds": [row["seconds"] and f"{row['seconds']:.1f}" for row in rows],
        "result": [row["error"] or messages.counted(row["views"]) for row in rows],
    }
    messages.print_table(pa.table(shown))
