"""What the benchmarks share: the data, whole-process measurement, and tables in Markdown."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from onoma.io.cache import user_cache

DATA = (Path(__file__).parents[1] / os.environ.get("ONOMA_DATA", "../shared/data")).resolve()
TOOLS = DATA.parent / "tools"
# Generated tables take minutes to make, so they are kept, outside the repository.
TABLES = Path(os.environ.get("ONOMA_BENCH_TABLES") or Path(user_cache(), "benchmarks"))
SAMPLING_SECONDS = 0.1


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    peak_gb: float  # resident, of the process together with its children
    stdout: str

    @property
    def summary(self) -> dict[str, Any]:
        """What `onoma … --json` printed: counts, timings by stage, and so on."""
        return dict(json.loads(self.stdout))


def measure(*command: object) -> Usage:
    """Run a command as a process of its own."""
    with tempfile.TemporaryFile("w+") as stdout:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=stdout)
        samples, ended = [0], threading.Event()
        threading.Thread(target=_sample_memory, args=(process.pid, samples, ended), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        ended.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        stdout.seek(0)
        # The child's ru_maxrss is of no use: it starts at the peak of this process, from which it was forked.
        return Usage(seconds, usage.ru_utime + usage.ru_stime, max(samples) / 1e9, stdout.read())


def measure_onoma(*arguments: object) -> Usage:
    """Run a job or a training with an empty index cache, unless the arguments name one."""
    with tempfile.TemporaryDirectory() as cache:
        fresh = () if "--cache-dir" in arguments else ("--cache-dir", cache)
        return measure(sys.executable, "-m", "onoma", *arguments, *fresh, "--json", "--quiet")


def people(rows: int, script: str = "latin") -> Path:
    """A folder with `records.parquet` and `truth.parquet` of synthetic people."""
    size = f"{rows // 1_000_000}m" if rows % 1_000_000 == 0 else str(rows)
    folder = TABLES / f"{script}_{size}"
    if not (folder / "truth.parquet").exists():
        measure(sys.executable, TOOLS / "make_people.py", folder, "--rows", rows, "--script", script)
    return folder


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats get one decimal; give a string for another form."""
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n")
    for line in lines:
        print("| " + " | ".join(f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in line) + " |")
    sys.stdout.flush()


def _sample_memory(pid: int, samples: list[int], ended: threading.Event) -> None:
    while not ended.wait(SAMPLING_SECONDS):
        with suppress(psutil.Error, OSError):
            parent = psutil.Process(pid)
            samples.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
            samples.append(_high_water_mark(pid))


def _high_water_mark(pid: int) -> int:
    """Linux's own record, which also has the peaks between two samples."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return max((int(line.split()[1]) * 1024 for line in lines if line.startswith("VmHWM")), default=0)
