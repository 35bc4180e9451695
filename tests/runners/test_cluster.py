"""Real schedulers, workers and job services, all on loopback."""

import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from apache_beam.runners.portability.fn_api_runner import FnApiRunner

from onoma.io import paths
from onoma.io.store.results import open_results
from onoma.methods.linkage import components, splitting
from onoma.pipelines.driver import EXAMPLES
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.pipelines.driver.identity import identify
from onoma.runners.pipeline import run_pipeline
from onoma.schemas.errors import InputError
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions
from onoma.schemas.summary import no_progress
from onoma.transforms import Score
from tests.lengths import LENGTHS, NAMES, LengthOptions, measure, run_lengths, stages
from tests.population import Population
from tests.processes import python, wait_for

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
MATCH = ("match", EXAMPLES / "match" / "attendees.csv", EXAMPLES / "match" / "staff.csv")

# Beam's service would open its data ports on every interface.
JOB_SERVICE = """
import sys, grpc._server
from apache_beam.runners.portability import local_job_service_main
listen = grpc._server._Server.add_insecure_port
grpc._server._Server.add_insecure_port = lambda server, address: listen(server, address.replace("[::]", "localhost"))
local_job_service_main.run(sys.argv[1:])
"""


@contextmanager
def dask_worker(address):
    with python("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *ON_LOOPBACK, **SILENT) as worker:
        yield worker


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(
            python("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", file, *ON_LOOPBACK, **SILENT)
        )
        address = json.loads(wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))[
            "address"
        ]
        for _ in range(2):
            stack.enter_context(dask_worker(address))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2)
        yield client


def on(cluster):
    return {"runner": "dask", "beam_args": [f"--dask_client_address={cluster.scheduler.address}"]}


def all_rows(db):
    with open_results(db) as results:
        views = [*results.views, "rejects"]
        return {view: results.query(f"FROM ({results.view_query(view)}) ORDER BY ALL").to_pylist() for view in views}


def tasks_done(cluster):
    return cluster.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.parametrize("job", commands(JobOptions))
def test_every_job_gives_the_same_rows_on_dask(cli, cluster, tmp_path, job):
    demo = job_named(job).demo(tmp_path)
    run_job(replace(demo, db="direct.duckdb"), no_progress)
    run_job(replace(demo, db="dask.duckdb", **on(cluster)), no_progress)
    expected = all_rows("direct.duckdb")
    assert next(iter(expected.values()))
    assert all_rows("dask.duckdb") == expected


@pytest.mark.parametrize("job", ["match", "dedupe"])
def test_both_workers_share_fifty_thousand_rows(cli, cluster, data, job):
    records = data / "linkage" / "historical_50k" / "records.parquet"
    inputs, options = ((records, records), {"name": "full_name"}) if job == "match" else ((records,), {})
    before = tasks_done(cluster)
    run_job(commands(JobOptions)[job](*inputs, **options, db="dask.duckdb", **on(cluster)), no_progress)
    assert all(done > before[worker] for worker, done in tasks_done(cluster).items())
    run_job(commands(JobOptions)[job](*inputs, **options, db="direct.duckdb"), no_progress)
    assert all_rows("dask.duckdb") == all_rows("direct.duckdb")


def test_a_giant_component_is_split_as_on_the_direct_runner(cli, cluster, monkeypatch):
    monkeypatch.setattr(components, "LARGEST_COMPONENT", 4)
    options = commands(JobOptions)["dedupe"](Population().records(700, copies=(0, 2, 7)))
    assert run_job(replace(options, db="dask.duckdb", **on(cluster)), no_progress).counts[splitting.CUT]
    run_job(replace(options, db="direct.duckdb"), no_progress)
    assert all_rows("dask.duckdb") == all_rows("direct.duckdb")


def measure_or_die(rows, doomed):
    if os.getpid() == doomed:
        os.kill(doomed, signal.SIGKILL)
    return measure(rows)


def test_killing_a_worker_in_mid_run_changes_no_row(cli, cluster):
    names = [f"name {number}" for number in range(40)]
    with dask_worker(cluster.scheduler.address) as doomed:
        cluster.wait_for_workers(3)

        def deadly(job, run):
            run.stage("measure", run.read(NAMES)[0].splits(2), Score(None, measure_or_die, doomed=doomed.pid), LENGTHS)

        run_lengths(names, deadly, **on(cluster))
        assert doomed.poll() == -signal.SIGKILL
    assert cli.rows("SELECT length FROM lengths") == [(len(name),) for name in names]


def test_a_cluster_of_our_own_listens_on_loopback_only_and_leaves_no_worker(cli):
    me, listening, workers = psutil.Process(), set(), set()
    others = set(me.children(recursive=True))

    def look_around(job, run):
        stages(job, run)
        workers.update(child for child in set(me.children(recursive=True)) - others if child.net_connections())
        listening.update(
            each.laddr.ip for one in (me, *workers) for each in one.net_connections() if each.status == "LISTEN"
        )

    run_lengths(["Ann", "Bo"], look_around, runner="dask")
    assert listening == {"127.0.0.1"}
    assert workers
    assert not any(worker.is_running() for worker in workers)


def test_an_unreachable_scheduler_is_one_line(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli(
            *MATCH, "--runner", "dask", "--", f"--dask_client_address={address}", "--dask_connection_timeout=1"
        )
    assert outcome.status == 1
    assert outcome.err.splitlines() == [
        f"onoma: {address}: no Dask scheduler answered within 1 s. Check the address, and that it runs."
    ]


def test_the_portable_runner_gives_the_same_rows_and_errors(cli):
    port = Path("port")
    with python("-c", JOB_SERVICE, "--port_file", port, **SILENT):
        beam_args = [
            f"--job_endpoint=localhost:{wait_for(lambda: port.exists() and port.read_text())}",
            "--environment_type=LOOPBACK",
        ]
        cli.ok(*MATCH, "--db", "portable.duckdb", "--runner", "portable", "--", *beam_args)
        with pytest.raises(InputError, match=r"^wrong is no name$"):
            run_lengths(["wrong"], runner="portable", beam_args=beam_args)
    cli.ok(*MATCH)
    assert all_rows("portable.duckdb") == all_rows("onoma.duckdb")


def test_inputs_work_folder_and_export_may_be_in_object_storage(cli, s3_bucket):
    for file in MATCH[1:]:
        paths.write_bytes(f"{s3_bucket}/in/{file.name}", file.read_bytes())
    inputs = [f"{s3_bucket}/in/{file.name}" for file in MATCH[1:]]
    cli.ok(
        "match", *inputs, "--work-dir", f"{s3_bucket}/work", "--db", "remote.duckdb", "--out", f"{s3_bucket}/links.csv"
    )
    cli.ok(*MATCH, "--out", "links.csv")
    assert paths.read_bytes(f"{s3_bucket}/links.csv") == Path("links.csv").read_bytes()
    assert paths.list_files(f"{s3_bucket}/work", recursive=True) == []


def test_a_model_is_trained_into_object_storage_and_used_from_there(cli, s3_bucket):
    pairs = {"سامي": "Sami", "سليم": "Salim", "مريم": "Maryam", "رامي": "Rami", "كريم": "Karim"}
    cli.write_csv("pairs.csv", ["native", "latin"], *pairs.items())
    cli.ok("train", "match", "pairs.csv", "--out", f"{s3_bucket}/models/names.onoma")
    assert [file.path for file in paths.list_files(s3_bucket, recursive=True)] == [f"{s3_bucket}/models/names.onoma"]
    Path("names.onoma").write_bytes(paths.read_bytes(f"{s3_bucket}/models/names.onoma"))

    cli.write_csv("typed.csv", ["name"], ["سليم"])
    cli.write_csv("listed.csv", ["name"], *zip(pairs.values()))
    match, remote_work = ("match", "typed.csv", "listed.csv"), ("--work-dir", f"{s3_bucket}/work")
    cli.ok(*match, "--model", "names.onoma")
    assert cli.rows("SELECT right_id FROM links") == [("2",)]
    for model, work in ((f"{s3_bucket}/models/names.onoma", ()), ("names.onoma", remote_work)):
        cli.ok(*match, "--model", model, *work, "--db", "remote.duckdb")
        assert all_rows("remote.duckdb") == all_rows("onoma.duckdb")
    assert "gone.onoma: there is no such file" in cli.refused(*match, "--model", f"{s3_bucket}/gone.onoma")


@pytest.mark.parametrize("job", ["birds", "dedupe", "genes"])
def test_a_job_gives_the_same_rows_with_all_its_files_in_object_storage(cli, s3_bucket, tmp_path, job):
    def uploaded(path):
        for file in paths.expand(path):
            paths.write_bytes(s3_bucket + file.path, paths.read_bytes(file.path))
        return s3_bucket + path

    demo = job_named(job).demo(tmp_path)
    given = {field.name: getattr(demo, field.name) for field, declared in demo.declarations() if declared.reads}
    remote = {name: uploaded(path) for name, path in given.items() if path}
    run_job(replace(demo, **remote, db="remote.duckdb", work_dir=f"{s3_bucket}/work"), no_progress)
    run_job(demo, no_progress)
    assert all_rows("remote.duckdb") == all_rows("onoma.duckdb")


@pytest.mark.parametrize("name", ["flink", "spark", "dataflow"])
def test_the_options_of_the_untested_runners_reach_beam(cli, monkeypatch, name):
    asked = []

    def run_here(runner, flags, *pipeline, reshuffle):
        asked.append((runner, flags))
        run_pipeline(FnApiRunner(), [], *pipeline, reshuffle=False)

    monkeypatch.setattr("onoma.runners.cluster.run_pipeline", run_here)
    given = ["--setup_file=./setup.py", "--parallelism=4"]
    run_lengths(["Ann"], runner=name, beam_args=given)
    assert {(runner, tuple(flags[:2])) for runner, flags in asked} == {(f"{name.title()}Runner", tuple(given))}


def test_one_machine_does_not_resume_the_partitions_of_a_cluster():
    here, there = (identify(LengthOptions([{"name": "Ann"}], runner=name)) for name in ("direct", "dask"))
    assert here.fingerprint == there.fingerprint
    assert here.work_folder("a.duckdb") != there.work_folder("a.duckdb")
