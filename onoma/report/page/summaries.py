"""Blocks from queries. DuckDB counts and samples, so that no more rows reach Python than a page can show."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from onoma.io.store.results import Results
from onoma.report.page.blocks import MOST_BARS, MOST_ROWS, Bars, Histogram, Table

Row = dict[str, Any]

BINS = 40
ROUND_WIDTHS = (1, 2, 2.5, 5, 10)


def count(results: Results, query: str) -> int:
    counted: int = results.query(f"SELECT count(*) FROM ({query})")[0][0].as_py()
    return counted


def one_row(results: Results, query: str) -> Row:
    (row,) = results.query(query).to_pylist()
    return dict(row)


def table(results: Results, title: str, query: str, order: str, caption: str = "") -> Table:
    """The first rows of a query in this order."""
    rows = results.query(f"FROM ({query}) ORDER BY {order} LIMIT {MOST_ROWS}")
    return Table(title, rows, caption=caption, total=count(results, query) if len(rows) == MOST_ROWS else None)


def commonest(results: Results, title: str, query: str, unit: str) -> Bars:
    """How often each value of a query's one column occurs."""
    counted = f'SELECT *, count(*) AS "{unit}" FROM ({query}) GROUP BY ALL ORDER BY 2 DESC, 1 LIMIT {MOST_BARS + 1}'
    rows = results.query(counted)
    caption = f"The {MOST_BARS} commonest." if len(rows) > MOST_BARS else ""
    return Bars(title, rows[:MOST_BARS], caption=caption)


def histogram(
    results: Results, title: str, query: str, unit: str, threshold: float | None = None, caption: str = ""
) -> Histogram:
    """Of a query's first column, by its second if it has one. A threshold falls between two bins."""
    name, *group = results.query(f"FROM ({query}) LIMIT 0").column_names
    finite = f'FROM ({query}) WHERE isfinite("{name}")'
    bounds = one_row(results, f'SELECT min("{name}") AS low, max("{name}") AS high {finite}')
    low, high = bounds["low"] or 0, bounds["high"] or 0
    if low >= 0 and high <= 1:  # probabilities are seen against their whole range
        low, high = 0, 1
    width, origin = _round_width((high - low) / BINS), threshold or 0
    last = math.ceil((high - origin) / width) - 1 if high == 1 else math.floor((high - origin) / width)
    groups = "".join(f', "{each}"' for each in group)
    rows = results.query(
        f"""SELECT round($2 + bin * $1, 6) AS "{name}", round($2 + (bin + 1) * $1, 6) AS "up to", count(*) AS "{unit}"
            {groups}
        FROM (SELECT least(floor(("{name}" - $2) / $1), $3) AS bin {groups} {finite}) GROUP BY ALL
        ORDER BY 1, 3 DESC {groups}""",
        float(width),
        float(origin),
        last,
    )
    return Histogram(title, rows, threshold, caption=caption)


def _round_width(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least or 1))
    return next(step * power for step in ROUND_WIDTHS if step * power >= least)


def sample(results: Results, query: str, size: int) -> pa.Table:
    """Rows of a query with the columns id and _row, in the input's order. A run always gives the same ones."""
    return results.query(f"FROM (FROM ({query}) ORDER BY hash(id), id LIMIT {size}) ORDER BY _row, id")


def by_id(rows: pa.Table, convert: Callable[[Row], Any] = dict) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows.to_pylist():
        grouped[row["id"]].append(convert(row))
    return grouped
