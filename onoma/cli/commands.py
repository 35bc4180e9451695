"""The commands. Those of the jobs derive from their options; the others are written here."""

import importlib
from collections.abc import Sequence
from types import ModuleType
from typing import Annotated

import typer

from onoma.cli.signatures import as_command
from onoma.schemas.jobs import commands
from onoma.schemas.options import DEFAULT_DB, JobOptions, TrainOptions

Db = Annotated[str, typer.Option(metavar="FILE", help="The DuckDB file that holds the runs.")]
RunId = Annotated[int | None, typer.Option("--run", metavar="N", help="The run to use. Default: the latest.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def build_app(beam_args: Sequence[str]) -> typer.Typer:
    # Plain help: Rich would double the time that it takes, and read brackets as markup.
    app = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, callback=onoma)
    training = typer.Typer(rich_markup_mode=None, help="Fit a model for a job, and write it to a file.")
    for name, job in commands(JobOptions).items():
        app.command(name)(as_command(job, lambda options: _actions().run_job(options), beam_args))
    for name, learner in commands(TrainOptions).items():
        training.command(name)(as_command(learner, lambda options: _actions().train(options), beam_args))
    app.add_typer(training, name="train")
    for command in (demo, evaluate, export, runs):
        app.command()(command)
    return app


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


def evaluate(
    truth: Annotated[str, typer.Option(metavar="FILE", help="The true answers. Each job's page gives the columns.")],
    db: Db = DEFAULT_DB,
    run_id: RunId = None,
    as_json: AsJson = False,
) -> None:
    """Score a finished run against the true answers.

    Example: onoma evaluate --truth truth.csv
    """
    _actions().evaluate(db, truth, run_id, as_json)


def export(
    out: Annotated[str, typer.Option(metavar="FILE", help="The file to write: .parquet, .csv, .tsv, .xlsx or .jsonl.")],
    view: Annotated[str | None, typer.Argument(metavar="[VIEW]", help="Default: the run's main view.")] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="A format of the job's own, such as raven.")
    ] = None,
    db: Db = DEFAULT_DB,
    run_id: RunId = None,
) -> None:
    """Write a run's results to a file.

    Example: onoma export links --out links.xlsx
    """
    _actions().export(db, out, view, format, run_id)


def runs(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the runs in a database.

    Example: onoma runs --db staff.duckdb
    """
    _actions().list_runs(db, as_json)
