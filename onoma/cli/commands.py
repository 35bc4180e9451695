"""The commands. Those of the jobs derive from their options; the others are written here."""

import importlib
import os
from collections.abc import Sequence
from types import ModuleType
from typing import Annotated, Any

import typer

from onoma.cli.signatures import as_command
from onoma.schemas.jobs import commands
from onoma.schemas.options import DEFAULT_DB, JobOptions, RunOptions, TrainOptions

Db = Annotated[str, typer.Option(metavar="FILE", help="The DuckDB file that holds the runs.")]
RunId = Annotated[int | None, typer.Option("--run", metavar="N", help="The run to use. Default: the latest.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The encoding of the truth. Guessed unless given.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of the truth, in a workbook.")]


def split_at_dashes(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The words before the first '--', and those after it."""
    cut = words.index("--") if "--" in words else len(words)
    return list(words[:cut]), list(words[cut + 1 :])


def build_app(words: Sequence[str]) -> typer.Typer:
    """Only a job among `words` gets its options, since building them all would slow every command down."""
    named = set(words) | set(os.environ.get("COMP_WORDS", os.environ.get("_TYPER_COMPLETE_ARGS", "")).split())
    # Plain help: Rich would double the time that it takes, and read brackets as markup.
    app = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, callback=onoma)
    training = typer.Typer(rich_markup_mode=None, help="Fit a model for a job, and write it to a file.")
    for name, job in commands(JobOptions).items():
        command = as_command(job, lambda options: _actions().run_job(options)) if name in named else _unused
        app.command(name, **_help(job))(command)
    for name, learner in commands(TrainOptions).items():
        command = as_command(learner, lambda options: _actions().train(options)) if name in named else _unused
        training.command(name, **_help(learner))(command)
    app.add_typer(training, name="train")
    for written_here in (demo, report, evaluate, export, runs, watch):
        app.command()(written_here)
    return app


def _help(options: type[RunOptions]) -> dict[str, Any]:
    """Left to itself, Typer cuts the summary off in mid-sentence."""
    text = options.__doc__ or ""
    return {"help": text, "short_help": text.partition("\n")[0]}


def _unused() -> None:
    """Stands in the list of commands for a job that was not asked for."""


def _actions() -> ModuleType:
    return importlib.import_module("onoma.cli.actions")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"onoma {version('onoma')}")
        raise typer.Exit


def onoma(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Put the right name on things, in bulk. Start with: onoma demo"""


def demo(
    job: Annotated[str, typer.Argument(metavar="[JOB]", help="The job to show.")] = "match", db: Db = DEFAULT_DB
) -> None:
    """Run a job on a small bundled example.

    Example: onoma demo dedupe
    """
    _actions().demo(job, db)


def report(
    out: Annotated[str, typer.Option(metavar="FILE.html", help="The page to write.")],
    truth: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also show how the run does against these true answers.")
    ] = None,
    db: Db = DEFAULT_DB,
    run_id: RunId = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Write one web page on which to see and check a run.

    Example: onoma report --out report.html --truth truth.csv
    """
    _actions().report(db, out, truth, run_id, encoding, sheet)


def evaluate(
    truth: Annotated[str, typer.Option(metavar="FILE", help="The true answers. Each job's page gives the columns.")],
    db: Db = DEFAULT_DB,
    run_id: RunId = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Score a finished run against the true answers.

    Example: onoma evaluate --truth truth.csv
    """
    _actions().evaluate(db, truth, run_id, encoding, sheet, as_json)


def export(
    out: Annotated[str, typer.Option(metavar="FILE", help="The file to write: .parquet, .csv, .tsv, .xlsx or .jsonl.")],
    view: Annotated[str | None, typer.Argument(metavar="[VIEW]", help="Default: the run's main view.")] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="A format of the job's own, such as table or raven.")
    ] = None,
    db: Db = DEFAULT_DB,
    run_id: RunId = None,
) -> None:
    """Write a run's results to a file.

    Example: onoma export links --out links.xlsx
    """
    _actions().export(db, out, view, format, run_id)


def runs(
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
    prune: Annotated[bool, typer.Option("--prune", help="First delete the runs that no view shows.")] = False,
    keep: Annotated[int, typer.Option(metavar="N", min=0, help="With --prune, also keep the latest N runs.")] = 0,
) -> None:
    """List the runs in a database.

    Example: onoma runs --db staff.duckdb --prune
    """
    if prune:
        _actions().prune(db, keep)
    _actions().list_runs(db, as_json)


def watch(
    context: typer.Context,
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where files arrive.")],
    once: Annotated[bool, typer.Option("--once", help="Handle the files that are there, and end.")] = False,
) -> None:
    """Run a job on each file that arrives in FOLDER, exactly once.

    The job follows '--', without its first argument: each file takes that place.

    Example: onoma watch inbox -- match staff.parquet --db staff.duckdb
    """
    words = [word for word in context.obj if word != "{}"]
    if not words or words[0] not in commands(JobOptions):
        raise typer.BadParameter(f"after '--' must come one of {', '.join(commands(JobOptions))}")
    kind, (own, beam_args) = commands(JobOptions)[words[0]], split_at_dashes(words[1:])
    job = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False)
    job.command(**_help(kind))(as_command(kind, lambda options: _actions().watch(folder, options, once)))
    status = job([folder, *own], prog_name=f"onoma {kind.NAME}", standalone_mode=False, obj=beam_args)
    raise typer.Exit(status or 0)
