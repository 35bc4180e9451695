"""`link` and `dedupe`: accuracy on the public sets, and time and memory beside Splink.

python -m benchmarks.linkage [--accuracy | --speed] [--ten-million]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import onoma
from benchmarks.measuring import DATA, TOOLS, Usage, measure, measure_onoma, people, print_table
from onoma.report.evaluation import evaluate

MILLION = 1_000_000
# Each set with its options, its floor and the best peer's F1.
SETS = {
    "historical_50k": ({}, 96, "Splink 82.9"),
    "fake_1000": ({}, 97, "Splink 71"),
    "febrl3": ({}, 99.8, "Splink 99.4"),
    "febrl4": ({}, 99.9, "Splink 99.9"),
    "dblp_acm": ({"one_to_one": True}, 98, "Splink 98.9"),
    "abt_buy": ({"one_to_one": True}, 88, "TF-IDF 88.8"),
    "companies": ({}, 90, "TF-IDF 95.2"),
}
QUALITY = ("precision", "recall", "F1")


def quality(db: Path, folder: Path) -> list[str]:
    measures = evaluate(str(db), str(folder / "truth.parquet")).measures
    return [f"{100 * measures[name.lower()]:.2f}" for name in QUALITY]


def print_calibration(title: str, db: Path, folder: Path) -> None:
    table: pa.Table = evaluate(str(db), str(folder / "truth.parquet")).tables["Calibration"]
    rows = [
        (band, f"{links:,}", f"{mean:.3f}", f"{right:.3f}")
        for band, links, mean, right in zip(*table.to_pydict().values(), strict=True)
    ]
    print_table(f"Calibration: {title}", ("probability", "links", "mean", "share true"), rows)


def accuracy(scratch: Path) -> None:
    sets = {name: (DATA / "linkage" / name, *rest) for name, rest in SETS.items()}
    sets["a million people"] = (people(MILLION), {}, 97.5, "Splink 87")
    sets["a million people, Arabic"] = (people(MILLION, "arabic"), {}, "", "")
    rows = []
    for name, (folder, options, floor, peer) in sets.items():
        db = scratch / f"{name}.duckdb"
        if (folder / "records.parquet").exists():
            onoma.dedupe(folder / "records.parquet", db=db)
        else:
            onoma.link(folder / "left.parquet", folder / "right.parquet", db=db, **options)
        rows.append((name + ", one to one" * bool(options), *quality(db, folder), str(floor), peer))
    print_table("Pairwise accuracy, %", ("set", *QUALITY, "floor", "best peer"), rows)
    for name in ("a million people", "historical_50k", "abt_buy"):
        print_calibration(name, scratch / f"{name}.duckdb", sets[name][0])


def speed(scratch: Path, ten_million: bool) -> None:
    measure_onoma("dedupe", people(10_000) / "records.parquet", "--db", scratch / "warm.duckdb")  # compiles the kernels
    runs = {"100,000": (people(100_000),), "1,000,000": (people(MILLION),)}
    if ten_million:
        runs |= {
            "1,000,000, --memory 800MB": (people(MILLION), "--memory", "800MB"),
            "10,000,000": (people(10 * MILLION),),
        }
    rows, timings, updates = [], {}, []
    for at, (name, (folder, *options)) in enumerate(runs.items()):
        db = scratch / f"{at}.duckdb"
        usage = measure_onoma("dedupe", folder / "records.parquet", "--db", db, *options)
        rows.append((f"Onoma, {name}", *_cost(usage), quality(db, folder)[-1]))
        timings[name] = usage.summary["timings"]
        if name == "1,000,000":
            updates = update(scratch, folder, usage, rows[-1][-1])
    peer = (TOOLS / "splink_baseline.py", "people", people(MILLION) / "records.parquet", scratch / "splink.parquet")
    rows.append(("Splink, 1,000,000", *_cost(measure(sys.executable, *peer)), ""))
    print_table("People, whole process", ("run", "seconds", "CPU seconds", "peak GB", "F1"), rows)
    stages = dict.fromkeys(stage for each in reversed(timings.values()) for stage in each)
    by_stage = [(stage, *(float(each.get(stage, 0)) for each in timings.values())) for stage in stages]
    print_table("Seconds by stage", ("stage", *timings), by_stage)
    print_table("--update", ("run", "seconds", "without start-up", "CPU seconds", "F1"), updates)


def update(scratch: Path, folder: Path, whole: Usage, whole_f1: str) -> list[tuple[object, ...]]:
    """A random hundredth of the rows is added to a run on the others. Start-up ends when the run is recorded."""
    records, db = pq.read_table(folder / "records.parquet"), scratch / f"updated_{folder.name}.duckdb"
    is_new = np.random.default_rng(0).permutation(len(records)) < len(records) // 100
    pq.write_table(records.filter(~is_new), scratch / "old.parquet")
    pq.write_table(records.filter(is_new), scratch / "new.parquet")
    measure_onoma("dedupe", scratch / "old.parquet", "--db", db)
    added = measure_onoma("dedupe", scratch / "new.parquet", "--db", db, "--update")
    full, part = ((usage.seconds, usage.summary["seconds"], usage.cpu_seconds) for usage in (whole, added))
    return [
        (f"{len(records):,} rows in full", *full, whole_f1),
        ("1% of them added", *part, quality(db, folder)[-1]),
        ("share", *(f"{one / other:.0%}" for one, other in zip(part, full, strict=True)), ""),
    ]


def _cost(usage: Usage) -> tuple[float, float, str]:
    return usage.seconds, usage.cpu_seconds, f"{usage.peak_gb:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accuracy", action="store_true", help="only the public sets")
    parser.add_argument("--speed", action="store_true", help="only the generated people")
    parser.add_argument(
        "--ten-million", action="store_true", help="also ten million people, and a million in little memory"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.accuracy or not arguments.speed:
            accuracy(Path(scratch))
        if arguments.speed or not arguments.accuracy:
            speed(Path(scratch), arguments.ten_million)


if __name__ == "__main__":
    main()
