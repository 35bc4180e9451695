"""The Python API. Each job is a function that takes its command's arguments and options, and gives Arrow back."""

import inspect
import logging
import tempfile
from collections.abc import Callable
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pyarrow as pa

from onoma.cli import messages
from onoma.cli.progress import showing_progress
from onoma.io.store.results import open_results
from onoma.pipelines.driver.execution import run_job, run_training
from onoma.pipelines.driver.streaming import JobTransform
from onoma.report import evaluation, exports
from onoma.report.page import writing
from onoma.schemas.jobs import command
from onoma.schemas.options import DEFAULT_DB, JobOptions, RunOptions, Table, TrainOptions
from onoma.schemas.summary import Summary

FilePath = str | PathLike[str]

# A function, unlike a command, leaves no file and prints nothing unless it is asked to.
DEFAULTS = {"db": None, "quiet": True}

log = logging.getLogger("onoma")


def job_function(name: str) -> Callable[..., pa.Table]:
    kind = command(JobOptions, name)

    def function(*arguments: Any, **keywords: Any) -> pa.Table:
        options = kind(*arguments, **{**DEFAULTS, **keywords})
        with tempfile.TemporaryDirectory() as folder, showing_progress(options.quiet) as progress:
            db = options.db or str(Path(folder, DEFAULT_DB))
            summary = run_job(replace(options, db=db), progress)
            with open_results(db, summary.run_id) as results:
                rows = results.table(results.views[0])
        _tell(summary, options)
        return rows

    parameters = inspect.signature(kind).parameters.values()
    function.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [each.replace(default=DEFAULTS.get(each.name, each.default)) for each in parameters], return_annotation=pa.Table
    )
    function.__name__ = function.__qualname__ = kind.NAME
    function.__doc__ = kind.__doc__
    return function


def train(job: str, *data: Any, out: FilePath, **options: Any) -> None:
    """Fit a model for `job` on the tables in `data`, as `onoma train` does, and write it to `out`."""
    options.setdefault("quiet", True)
    settings = command(TrainOptions, job)(data=data, out=fspath(out), **options)
    with showing_progress(settings.quiet) as progress:
        summary = run_training(settings, progress)
    _tell(summary, settings)


def evaluate(
    truth: Table,
    *,
    db: FilePath = DEFAULT_DB,
    run: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, float]:
    """The measures of a finished run against the true answers: a file, an Arrow table or a data frame."""
    return dict(evaluation.evaluate(fspath(db), truth, run, encoding, sheet).measures)


def write_report(
    out: FilePath,
    *,
    truth: Table | None = None,
    db: FilePath = DEFAULT_DB,
    run: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> None:
    """Write a finished run's report, one HTML page, as `onoma report` does."""
    for line in writing.write_report(fspath(db), fspath(out), truth, run, encoding, sheet):
        log.info(line)


def export(
    view: str | None = None,
    *,
    out: FilePath,
    format: str | None = None,
    db: FilePath = DEFAULT_DB,
    run: int | None = None,
) -> None:
    """Write a finished run's results to a file."""
    exports.export(fspath(db), fspath(out), view, format, run)


def transform(job: str, **options: Any) -> JobTransform:
    """A job as a transform for a Beam pipeline of your own. Its collection of Arrow tables is the job's first input.

    Applying it gives a dictionary of collections of Arrow tables: one for each of the job's outputs, and `rejects`.
    """
    kind: Any = command(JobOptions, job)
    return JobTransform(kind(None, **options))


def _tell(summary: Summary, options: RunOptions) -> None:
    if options.json:
        messages.print_json(vars(summary))
    elif not options.quiet:
        messages.print_summary(summary)
    else:
        for note in summary.notes:
            log.info(note)
        if rejected := {name: count for name, count in summary.counts.items() if name.endswith(" rejected") and count}:
            log.warning("%s. With db=..., the table 'rejects' says why.", messages.counted(rejected))
