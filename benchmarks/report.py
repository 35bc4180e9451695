"""`onoma report`: the time and the size of the page, by the size of the run.

python -m benchmarks.report [--ten-million | --db FILE]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import measure, measure_onoma, people, print_table
from onoma.io.store.results import open_results

MILLION = 1_000_000


def deduplicated(rows: int, scratch: Path) -> tuple[Path, Path]:
    """A store with a run of generated people, and their truth."""
    folder, db = people(rows), scratch / f"{rows}.duckdb"
    measure_onoma("dedupe", folder / "records.parquet", "--db", db)
    return db, folder / "truth.parquet"


def report(db: Path, page: Path, *options: object) -> tuple[object, ...]:
    """With an empty cache, so the time includes bundling the chart library."""
    with tempfile.TemporaryDirectory() as cache:
        command = (sys.executable, "-m", "onoma", "report", "--db", db, "--out", page, *options)
        usage = measure("env", f"XDG_CACHE_HOME={cache}", *command)
    with open_results(str(db)) as results:
        rows = results.query(f"SELECT count(*) FROM ({results.view_query(results.views[0])})")[0][0].as_py()
        run = f"{results.job}, {rows:,} rows" + ", --truth" * bool(options)
    return run, usage.seconds, usage.cpu_seconds, f"{usage.peak_gb:.2f}", page.stat().st_size / MILLION


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ten-million", action="store_true", help="also ten million people")
    parser.add_argument("--db", type=Path, help="only the latest run of this store")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        rows = [report(arguments.db, page)] if arguments.db else []
        for size in () if arguments.db else (10_000, MILLION, *[10 * MILLION] * arguments.ten_million):
            db, truth = deduplicated(size, Path(folder))
            rows += [report(db, page), report(db, page, "--truth", truth)]
    print_table("A report, whole process", ("run", "seconds", "CPU seconds", "peak GB", "page MB"), rows)


if __name__ == "__main__":
    main()
