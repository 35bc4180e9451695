"""Beam's runners for clusters: Dask, and those that take a portable pipeline."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import apache_beam as beam
import grpc
from apache_beam.options.pipeline_options import PipelineOptions

from onoma.methods.common.threads import core_count
from onoma.runners.pipeline import run_pipeline
from onoma.runners.stages import Spread, Task
from onoma.schemas.errors import InputError, OnomaError, import_extra

CONNECT_SECONDS = 15
LOOPBACK = "127.0.0.1"
QUIET_WORKER = "import logging; logging.getLogger().addHandler(logging.NullHandler())\n"
BEAM_NAMES = {
    "portable": "PortableRunner",
    "flink": "FlinkRunner",
    "spark": "SparkRunner",
    "dataflow": "DataflowRunner",
}


class DaskRunner:
    """Uses the scheduler that the options name, or starts a cluster of its own on loopback."""

    def __init__(self, beam_args: Sequence[str]) -> None:
        self._distributed = import_extra("distributed", "dask")
        self._beam_dask = import_extra("apache_beam.runners.dask.dask_runner", "dask")
        self._open = ExitStack()
        self._args = list(beam_args)
        given = PipelineOptions(self._args).view_as(self._beam_dask.DaskOptions)
        if not (given.npartitions or given.partition_size):
            self._args.append("--dask_partition_size=1")  # Beam would put 128 splits on one worker
        if given.address or given.scheduler_file:
            self._check_reachable(given)
        else:
            self._args.append(f"--dask_client_address={self._start_cluster()}")

    def run(self, tasks: Sequence[Task], transform: beam.PTransform, spread: Spread) -> None:
        runner = self._beam_dask.DaskRunner()
        run_stage = runner.run_pipeline

        with ExitStack() as clients:

            def run_and_close_client(*arguments: Any) -> Any:  # Beam opens one for each pipeline, and leaves it open
                result = run_stage(*arguments)
                clients.callback(result.client.close)
                return result

            runner.run_pipeline = run_and_close_client
            run_pipeline(runner, self._args, tasks, transform, reshuffle=False)

    def close(self) -> None:
        self._open.close()

    def _start_cluster(self) -> str:
        cluster = self._distributed.LocalCluster(
            n_workers=core_count(),
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",  # without it, HTTP is served on every interface
            worker_dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
            preload=[QUIET_WORKER],
        )
        return str(self._open.enter_context(cluster).scheduler_address)

    def _check_reachable(self, given: Any) -> None:
        where = given.address or given.scheduler_file
        seconds = given.timeout if isinstance(given.timeout, int) else CONNECT_SECONDS
        try:
            self._distributed.Client(given.address, scheduler_file=given.scheduler_file, timeout=seconds).close()
        except (OSError, ValueError, TimeoutError) as error:
            raise OnomaError(
                f"{where}: no Dask scheduler answered within {seconds} s. Check the address, and that it runs."
            ) from error


class PortableRunner:
    """Hands the options to Beam as they are."""

    def __init__(self, name: str, beam_args: Sequence[str]) -> None:
        if name == "portable" and not any(word.startswith("--job_endpoint") for word in beam_args):
            raise InputError("--runner portable needs a job service. Add: -- --job_endpoint=HOST:PORT")
        # Beam would run `pip freeze` for every stage, only to log it.
        self._name, self._args = name, [*beam_args, "--experiments=disable_logging_submission_environment"]

    def run(self, tasks: Sequence[Task], transform: beam.PTransform, spread: Spread) -> None:
        try:
            run_pipeline(BEAM_NAMES[self._name], self._args, tasks, transform, reshuffle=True)
        except grpc.FutureTimeoutError as error:
            raise OnomaError("No job service answered. Check --job_endpoint, and that the service runs.") from error

    def close(self) -> None:
        """Nothing stays open between stages."""
