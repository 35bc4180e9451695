"""Prints summaries to standard error and results to standard output. Values are never read as markup."""

import json
import sys
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from onoma.cli.text import printable
from onoma.report.jobs import Evaluation
from onoma.schemas.summary import Summary

MAX_CELL = 160  # characters shown of a value
WIDTH_WITHOUT_TERMINAL = 200


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.items())


def print_summary(summary: Summary, preview: pa.Table | None = None) -> None:
    for note in summary.notes:
        say(note)
    for title, table in summary.tables.items():
        print_table(table, title, stderr=True)
    if preview is not None and len(preview):
        print_table(preview)
    counts = {name: count for name, count in summary.counts.items() if count or name.endswith(" read")}
    if counts:
        told = counted({name: count for name, count in counts.items() if not name.endswith(" used")})
        say(f"{told[0].upper()}{told[1:]}.")
    if summary.state == "unchanged":
        say(f"Nothing has changed since run {summary.run_id}, whose results are in {summary.written_to}.")
    elif summary.run_id is None:
        say(f"Trained in {summary.seconds:.1f} s. Use it with: {summary.used_with} {summary.written_to}")
    else:
        views = ", ".join(f"{name} ({rows:,} row{'s' * (rows != 1)})" for name, rows in summary.rows.items())
        say(f"Run {summary.run_id} took {summary.seconds:.1f} s. All results are in {summary.written_to}: {views}.")
        if any(name.endswith(" rejected") for name in counts):
            say("Its table 'rejects' gives the place and the reason of each rejected row.")


def print_evaluation(evaluation: Evaluation) -> None:
    values = [f"{value:,}" if isinstance(value, int) else f"{value:.2%}" for value in evaluation.measures.values()]
    print_table(pa.table({"measure": list(evaluation.measures), "value": values}))
    for title, table in evaluation.tables.items():
        print_table(table, title)


def print_table(rows: pa.Table, title: str | None = None, *, stderr: bool = False) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column in rows.schema:
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        table.add_column(Text(printable(column.name)), justify="right" if is_number else "left", overflow="fold")
    for row in zip(*(column.to_pylist() for column in rows.columns), strict=True):
        table.add_row(*(Text(_cell(value)) for value in row))
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    console = Console(stderr=stderr, width=None if on_terminal else WIDTH_WITHOUT_TERMINAL)
    if title:
        console.print(Text(printable(title), style="bold"))
    console.print(table)
    console.print()


def print_json(value: Any) -> None:
    print(json.dumps(value, default=lambda other: other.to_pylist() if isinstance(other, pa.Table) else str(other)))
    sys.stdout.flush()


def _cell(value: Any) -> str:
    text = "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)
    return printable(text if len(text) <= MAX_CELL else text[: MAX_CELL - 1] + "…")
