"""How soon a small file's rows can be queried after it arrives: python -m benchmarks.watch [JOB…] [--files N]"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count, cycle
from pathlib import Path

import duckdb
import psutil
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.measuring import DATA, measure_onoma, people, print_table

BOUND_SECONDS = 3
ROWS = 100  # of a file that arrives
PAUSE_SECONDS = 0.3

Scene = tuple[list[object], Iterator[tuple[str, bytes]]]  # the job after '--', and each file's suffix and content


def in_files(table: pa.Table) -> Iterator[tuple[str, bytes]]:
    for start in count(0, ROWS):
        content = pa.BufferOutputStream()
        pyarrow.csv.write_csv(table.slice(start, ROWS), content)
        yield ".csv", content.getvalue().to_pybytes()


def match(folder: Path) -> Scene:
    """100 names against 100,000"""
    listed = people(100_000) / "records.parquet"
    return ["match", listed, "--name", "first_name", "--name", "surname"], in_files(pq.read_table(listed))


def dedupe(folder: Path) -> Scene:
    """100 people, by themselves"""
    return ["dedupe"], in_files(pq.read_table(people(100_000) / "records.parquet"))


def dedupe_update(folder: Path) -> Scene:
    """100 people, added to 50,000"""
    records = pq.read_table(people(100_000) / "records.parquet")
    pq.write_table(records[:50_000], folder / "first.parquet")
    measure_onoma("dedupe", folder / "first.parquet", "--db", folder / "onoma.duckdb")
    return ["dedupe", "--update"], in_files(records[50_000:])


def recognize(folder: Path) -> Scene:
    """100 Chinese sentences"""
    return ["recognize"], in_files(pq.read_table(DATA / "ner" / "zh_msra_train.parquet", columns=["text"]))


def birds(folder: Path) -> Scene:
    """a clip of up to 20 s"""
    measure_onoma("train", "birds", DATA / "birds" / "dev.csv", "--out", folder / "birds.onoma")
    rows = csv.DictReader((DATA / "birds" / "train.csv").read_text("utf-8").splitlines())
    clips = ((".ogg", (DATA / "birds" / row["path"]).read_bytes()) for row in cycle(list(rows)))
    return ["birds", "--model", folder / "birds.onoma"], clips


JOBS = {job.__name__: job for job in (match, dedupe, dedupe_update, recognize, birds)}


def latencies(scene: Scene, folder: Path, files: int) -> Iterator[tuple[float, float]]:
    """For each file, the seconds from its last byte until another process has read its rows; and the CPU seconds."""
    (job, arrivals), inbox, db = scene, folder / "inbox", folder / "onoma.duckdb"
    inbox.mkdir()
    words = [sys.executable, "-m", "onoma", "watch", inbox, "--", *job, "--db", db, "--cache-dir", folder, "--json"]
    with subprocess.Popen(map(str, words), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:
        try:
            if not (said := watch.stderr.readline()).startswith("Watching"):
                raise RuntimeError(said)
            process = psutil.Process(watch.pid)
            for number, (suffix, content) in zip(range(files), arrivals, strict=False):
                time.sleep(PAUSE_SECONDS)
                (inbox / f"{number}{suffix}").write_bytes(content)
                arrived, spent = time.perf_counter(), sum(process.cpu_times()[:4])
                summary = json.loads(watch.stdout.readline() or sys.exit(watch.stderr.read()))
                with duckdb.connect(str(db), read_only=True) as store:
                    query = f"FROM all_runs.{next(iter(summary['rows']))} WHERE run_id = ?"
                    if not store.execute(query, [summary["run_id"]]).fetchall():
                        raise RuntimeError(f"file {number} gave no rows: {summary['notes']}")
                yield time.perf_counter() - arrived, sum(process.cpu_times()[:4]) - spent
        finally:
            watch.terminate()


def row(name: str, files: int) -> list[object]:
    for turn in (1, files):  # the first turn compiles the kernels
        with tempfile.TemporaryDirectory() as folder:
            seconds, cpu = zip(*latencies(JOBS[name](Path(folder)), Path(folder), turn), strict=True)
    figures = seconds[0], statistics.median(seconds), max(seconds), cpu[0], statistics.median(cpu)
    return [name.replace("_", " --"), JOBS[name].__doc__, *(f"{figure:.2f}" for figure in figures)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"one of {', '.join(JOBS)}; default: all")
    parser.add_argument("--files", type=int, default=10)
    options = parser.parse_args()
    header = ["Job", "A file", "First, s", "Median, s", "Worst, s", "First, CPU s", "Median, CPU s"]
    title = f"From arrival to rows, {options.files} files; the bound is {BOUND_SECONDS} s"
    print_table(title, header, (row(name, options.files) for name in options.jobs or JOBS))
