"""Runs a job from its options to the store, or its training to a model file."""

import importlib
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from onoma.io import paths
from onoma.io.model_files import save_model
from onoma.io.shards import REJECTED
from onoma.io.store.arrivals import Arrival
from onoma.io.store.commit import commit_run
from onoma.io.store.runs import running, unchanged_run
from onoma.io.whole_file import as_out
from onoma.pipelines.driver.definitions import Job, job_named
from onoma.pipelines.driver.identity import Identity, identify
from onoma.pipelines.driver.run import Run
from onoma.report.exports import check_target, export
from onoma.report.watched_files import UnjoinableError
from onoma.runners.choice import open_runner
from onoma.schemas.errors import InputError, TooManyRejectsError
from onoma.schemas.options import JobOptions, TrainOptions
from onoma.schemas.summary import Progress, Summary
from onoma.schemas.tables import Output

REJECTS_SHOWN = 5


def run_job(
    options: JobOptions,
    progress: Progress,
    arrival: Arrival | None = None,
    job: Job[Any] | None = None,
    demo: bool = False,
) -> Summary:
    """`watch` gives the `arrival` that this run handles, and another `job` to record a bad one."""
    job, db = job or job_named(options.NAME), options.db
    if not db:
        raise InputError("--db is empty. Name the DuckDB file that takes the results.")
    if options.out:
        check_target(options.NAME, options.out, options.format)
    identity = identify(options, job.also_reads)
    same = unchanged_run(db, identity.fingerprint, job.views[0].name) if options.skip_unchanged else None
    if same is None:
        summary = _run_into_store(job, identity, db, progress, arrival, demo)
    else:
        summary = Summary(options.NAME, "unchanged", same, db)
    if options.out:
        try:
            export(db, options.out, format=options.format, run_id=summary.run_id)
            summary.notes.append(f"Exported to {options.out}.")
        except UnjoinableError as error:
            if not arrival:
                raise
            summary.notes.append(f"Not exported. {error}")
    return summary


def run_training(options: TrainOptions, progress: Progress) -> Summary:
    """`onoma/pipelines/train_<job>.py` holds `train(options, run)`, which gives the model; maybe `also_reads` too."""
    started = time.perf_counter()
    training = importlib.import_module(f"onoma.pipelines.train_{options.NAME}")
    identity = identify(options, getattr(training, "also_reads", lambda _: None))
    with working(identity, identity.work_folder(options.out), progress) as run:
        model = training.train(identity.options, run)
        run.finish()
        with as_out(options.out):
            save_model(model, options.out)
        if len(rejects := run.rows(REJECTED).sample(REJECTS_SHOWN)):
            run.show("Some rejected rows", rejects.drop_columns("input"))
    run.summary.written_to, run.summary.seconds = options.out, time.perf_counter() - started
    return run.summary


@contextmanager
def working(
    identity: Identity[Any], folder: str, progress: Progress, outputs: Sequence[Output] = (), keep: bool = False
) -> Iterator[Run]:
    """The folder stays only where the same command could resume from it, or with `keep`."""
    options = identity.options
    with open_runner(options.runner, options.beam_args) as runner:
        run = Run(options, identity.inputs, folder, runner, progress, outputs)
        try:
            yield run
        except InputError as error:
            # Any other mend makes another run, and a watch never comes back to a file that it has rejected.
            if run.arrival or not isinstance(error, TooManyRejectsError):
                paths.remove_folder(folder)
            raise
        except BaseException:
            with suppress(OSError):
                run.stop()
            raise
    if not keep:
        paths.remove_folder(folder)


def _run_into_store(
    job: Job[Any], identity: Identity[JobOptions], db: str, progress: Progress, arrival: Arrival | None, demo: bool
) -> Summary:
    started, views = time.perf_counter(), [view.name for view in job.views]
    folder = identity.work_folder(db, job.continues(identity.options))
    with (
        running(db, replace(identity.record(), demo=demo), views, folder) as record,
        working(identity, record.folder, progress, job.outputs) as run,
    ):
        if arrival:
            run.arrival, run.parent_id = arrival, arrival.parent_id
        job.stages(identity.options, run)
        run.finish()
        harvest, summary = run.harvest(job.views), run.summary
        summary.run_id, summary.written_to = record.run_id, db
        summary.rows = {name: rows.row_count for name, rows in harvest.rows.items()}
        summary.seconds = time.perf_counter() - started
        run.timed("store", lambda: commit_run(db, record.run_id, harvest, summary))
    summary.seconds = time.perf_counter() - started
    return summary
