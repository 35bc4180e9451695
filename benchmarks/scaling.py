"""`dedupe` on a Dask cluster: the time, shuffled bytes and peak memory of each stage, and what a billion rows need.

python -m benchmarks.scaling [ROWS…] [--workers N…]
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from distributed import Client

from benchmarks.measuring import SAMPLING_SECONDS, people, print_table
from onoma.io.store.results import open_results
from onoma.methods.linkage.candidates import CANDIDATES
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import Partitions, partition_count
from onoma.pipelines.driver.execution import run_job
from onoma.pipelines.linkage.stages import STANDARDIZED_AT_ONCE
from onoma.schemas.jobs.linkage import DedupeOptions

BILLION = 10**9
WARM_UP_ROWS = 10_000
ON_DRIVER = ("plan", "fit", "store")
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass
class Measured:
    """The counters are by stage."""

    rows: int
    workers: int
    seconds: Counter[str] = field(default_factory=Counter)
    written: Counter[str] = field(default_factory=Counter)  # bytes
    worker_peak: Counter[str] = field(default_factory=Counter)  # resident bytes of the largest
    driver_peak: Counter[str] = field(default_factory=Counter)
    whole_seconds: float = 0
    partitions: int = 0
    keys_per_row: int = 0
    pairs: int = 0
    record_bytes: int = 0  # of all standardized records
    visitor_bytes: int = 0  # of their copies in other partitions
    store_bytes: int = 0


class Meter:
    """Is told of the run's progress, and looks at the processes and the work folder."""

    def __init__(self, measured: Measured, work: Path, worker_pids: Sequence[int]) -> None:
        self.measured, self.work, self.stage = measured, work, "start"
        self.workers = [psutil.Process(pid) for pid in worker_pids]
        self.lock = threading.Lock()

    def __call__(self, stage: str, done: int, total: int) -> None:
        self.stage = stage
        self.sample()
        if done == total:
            self.measured.written[stage] += self.size_of("*") - self.measured.written.total()
        if stage == "store" and not done:
            self.measured.partitions = len(list(self.work.glob("*/*-cluster/done/*.json")))
            self.measured.record_bytes = self.size_of("*-make-keys/records")
            self.measured.visitor_bytes = self.size_of("*-gather/visitors")

    def size_of(self, folders: str) -> int:
        return sum(file.stat().st_size for file in self.work.glob(f"*/{folders}/**/*.parquet"))

    def sample(self) -> None:
        with self.lock:
            largest = max(worker.memory_info().rss for worker in self.workers)
            self.measured.worker_peak |= Counter({self.stage: largest})
            self.measured.driver_peak |= Counter({self.stage: psutil.Process().memory_info().rss})

    def keep_sampling(self) -> None:
        while True:
            time.sleep(SAMPLING_SECONDS)
            self.sample()


@contextmanager
def dask(*arguments: object, core: int | None = None) -> Iterator[int]:
    command = [sys.executable, "-m", "dask", *map(str, arguments), *ON_LOOPBACK]
    pin = None if core is None else lambda: os.sched_setaffinity(0, {core})
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=pin) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def measure_on_cluster(rows: int, workers: int) -> Measured:
    """On fresh processes, the driver too. Each worker has one thread and a core of its own."""
    records, cores = people(rows) / "records.parquet", sorted(os.sched_getaffinity(0))
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        scheduler = ("--scheduler-file", scratch / "scheduler.json")
        stack.enter_context(dask("scheduler", "--port", 0, *scheduler))
        worker = ("worker", *scheduler, "--nthreads", 1, "--no-nanny", "--memory-limit", 0)
        preload = ("--preload", "onoma.pipelines.dedupe", "--local-directory", scratch)
        pids = [stack.enter_context(dask(*worker, *preload, core=cores[at % len(cores)])) for at in range(workers)]
        with Client(scheduler_file=str(scheduler[1]), timeout=60) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as driver:
            return driver.submit(drive, Measured(rows, workers), records, scratch, address, pids).result()


def drive(measured: Measured, records: Path, scratch: Path, address: str, worker_pids: Sequence[int]) -> Measured:
    db, meter = scratch / "onoma.duckdb", Meter(measured, scratch / "work", worker_pids)
    threading.Thread(target=meter.keep_sampling, daemon=True).start()
    cluster = {"runner": "dask", "beam_args": (f"--dask_client_address={address}",), "work_dir": str(meter.work)}
    summary = run_job(DedupeOptions(str(records), db=str(db), **cluster), meter)  # type: ignore[arg-type]
    meter.lock.acquire()  # which ends the sampling
    with open_results(str(db)) as results:
        model = results.model(LinkageModel)
    assert model
    measured.seconds, measured.whole_seconds = Counter(summary.timings), summary.seconds  # type: ignore[arg-type]
    measured.keys_per_row, measured.pairs = len(model.blocking.keys), summary.counts[CANDIDATES]
    measured.store_bytes = db.stat().st_size
    return measured


def print_stages(runs: Sequence[Measured]) -> None:
    """Of runs on one table. What they write does not depend on the workers."""
    last = runs[-1]
    on = [f"{run.workers} worker{'s' * (run.workers > 1)}" for run in runs]
    header = [f"{what}, {each}" for what in ("Seconds", "Worker's GB") for each in on]
    lines = [
        (
            stage + " (driver)" * (stage in ON_DRIVER),
            *(float(run.seconds[stage]) for run in runs),
            *("" if stage in ON_DRIVER else gigabytes(run.worker_peak[stage]) for run in runs),
            gigabytes(max(run.driver_peak[stage] for run in runs)),
            f"{last.written[stage] / 1e6:,.0f}" * (stage not in ON_DRIVER),
        )
        for stage in last.seconds
    ]
    whole = (
        "whole run",
        *(run.whole_seconds for run in runs),
        *(gigabytes(max(run.worker_peak.values())) for run in runs),
        gigabytes(max(peak for run in runs for peak in run.driver_peak.values())),
        f"{last.written.total() / 1e6:,.0f}",
    )
    title = f"{last.rows:,} rows in {last.partitions} partitions"
    print_table(title, ("Stage", *header, "Driver's GB", "MB written"), [*lines, whole])


def print_estimate(run: Measured) -> None:
    """With very many partitions hardly two pairs share a copy of their right record."""
    scale = BILLION / run.rows
    on_workers = run.workers * sum(seconds for stage, seconds in run.seconds.items() if stage not in ON_DRIVER)
    copies = run.pairs * run.record_bytes / run.rows
    partitions = partition_count(BILLION, run.record_bytes / run.rows, DedupeOptions("").memory_bytes, 1)
    shards = BILLION / STANDARDIZED_AT_ONCE
    lines = [
        ("workers' time", f"{on_workers:,.0f} s", f"{on_workers * scale / 3600:,.0f} hours of one core"),
        ("loading the store", f"{run.seconds['store']:,.0f} s", f"{run.seconds['store'] * scale / 60:,.0f} minutes"),
        ("the store's file", f"{gigabytes(run.store_bytes)} GB", f"{run.store_bytes * scale / 1e9:,.0f} GB"),
        (
            "the work folder",
            f"{gigabytes(run.written.total())} GB",
            f"{(run.written.total() - run.visitor_bytes + copies) * scale / 1e9:,.0f} GB",
        ),
        ("of it, copies of right records", f"{gigabytes(run.visitor_bytes)} GB", f"{copies * scale / 1e9:,.0f} GB"),
        ("partitions", run.partitions, f"{partitions:,.0f}"),
        (
            "pieces of the first shuffle",
            f"{run.partitions * max(-(-run.rows // STANDARDIZED_AT_ONCE), run.partitions):,}",
            f"{partitions * shards:,.0f}",
        ),
        ("keys a row, at most", run.keys_per_row, run.keys_per_row),
        ("pairs a row", f"{run.pairs / run.rows:.1f}", f"{run.pairs / run.rows + chance_pairs(run, BILLION):.0f}"),
        ("of them, by a collision of keys", f"{chance_pairs(run, run.rows):.3f}", f"{chance_pairs(run, BILLION):.0f}"),
    ]
    print_table("Estimate", ("", f"{run.rows:,} rows", "A billion rows, estimated"), lines)


def chance_pairs(run: Measured, rows: int) -> float:
    return run.keys_per_row**2 * rows / 2 / 2.0 ** (64 - Partitions((0, rows)).tag_bits)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[1_000_000, 10_000_000], help="the sizes of the tables")
    parser.add_argument("--workers", nargs="+", type=int, default=[1, 2], metavar="N")
    arguments = parser.parse_args()
    measure_on_cluster(WARM_UP_ROWS, 1)  # compiles the kernels
    for rows in sorted(arguments.rows):
        runs = [measure_on_cluster(rows, workers) for workers in arguments.workers]
        print_stages(runs)
    print_estimate(runs[0])


if __name__ == "__main__":
    main()
