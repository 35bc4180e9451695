"""Progress on standard error: bars with rate and time left on a terminal, plain log lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from onoma.cli.messages import say
from onoma.schemas.summary import Progress, no_progress

SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Progress]:
    if quiet:
        yield no_progress
        return
    from onoma.cli.compiling import announcing_compilation  # Numba takes long to import

    with announcing_compilation(), _display() as progress:
        yield progress


@contextmanager
def _display() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield LogLines()
    else:
        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            _RateColumn(),
            bars.TimeRemainingColumn(compact=True, elapsed_when_finished=True),
        )
        with bars.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as display:
            yield Bars(display)


class Bars:
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._tasks: dict[str, bars.TaskID] = {}

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage not in self._tasks:
            self._tasks[stage] = self._display.add_task(stage, total=total)
        task = self._tasks[stage]
        if done == 0 and self._display.tasks[task].finished:  # another stage of the same name
            self._display.reset(task, total=total)
        self._display.update(task, completed=done)


class LogLines:
    def __init__(self) -> None:
        self._started = self._said = 0.0
        self._running = False

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if not self._running:
            self._started = self._said = now
        self._running = done < total
        elapsed = now - self._started
        if done == total:
            rate = f", {total / elapsed:,.0f} rows/s" if total > 1 and elapsed else ""
            say(f"{stage}: done in {elapsed:.1f} s{rate}")
        elif done and now - self._said >= SECONDS_BETWEEN_LINES:
            self._said = now
            speed = done / elapsed
            say(f"{stage}: {done / total:.0%}, {speed:,.0f} rows/s, {(total - done) / speed:.0f} s left")


class _RateColumn(bars.ProgressColumn):
    def render(self, task: bars.Task) -> Text:
        seconds = task.finished_time or task.elapsed
        has_rate = seconds and task.completed and task.total != 1
        return Text(f"{task.completed / seconds:,.0f} rows/s" if seconds and has_rate else "")
