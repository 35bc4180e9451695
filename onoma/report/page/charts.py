"""Each kind of chart as a Vega-Lite specification, which the page draws at the width that it has."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import altair as alt

from onoma.report.page.blocks import OTHERS, Bars, Calibration, Chart, Curves, Histogram, Matrix, Timeline, Weights
from onoma.report.page.values import clipped

BLUE, ORANGE, INK, GREY, PALE, FAINT = "#3563d4", "#e08a1e", "#1c2433", "#667085", "#aab2c2", "#e9ecf2"
COLOURS = (BLUE, ORANGE, "#2a9d78", "#c9478a", "#7d5bd0", "#2ba3c7", "#8a9a2b", "#d1513f", "#8d6e55")
FONT = "system-ui, sans-serif"
HEIGHT, ROW_HEIGHT = 230, 24  # in pixels
LABEL_WIDTH = {"expr": "min(containerSize()[0] * 0.42, 320)"}
MOST_LABEL_CHARACTERS = 80
LABEL_END = "\N{ZERO WIDTH SPACE}"  # Vega fails on a label that is a word of JavaScript, such as "constructor"
WIDE_MATRIX = 6  # columns, past which a matrix takes the page's whole width
LOG_RATIO = 200  # of the highest bar to the lowest, past which a linear axis would hide the lowest
ROWS = "rows"
KEYS = "abcdefgh"  # the data's own names would be read as paths where they have dots or brackets

_TEXT = {"labelColor": GREY, "titleColor": GREY, "labelFontSize": 11.5, "titleFontSize": 12, "titleFontWeight": 500}
_CONFIG = {
    "font": FONT,
    "background": "transparent",
    "view": {"stroke": None},
    "range": {"category": list(COLOURS)},
    "axis": {**_TEXT, "gridColor": FAINT, "domain": False, "ticks": False, "labelPadding": 6, "titlePadding": 8},
    "axisBand": {"labelColor": INK, "labelLimit": LABEL_WIDTH, "labelFontSize": 12},
    "legend": {**_TEXT, "orient": "bottom", "title": None, "symbolType": "circle", "offset": 6, "labelLimit": 180},
}
_LINES: dict[str, Any] = {"grid": True, "tickBand": "extent"}  # between the lanes

Drawn = alt.Chart | alt.LayerChart | alt.FacetChart


def specification(chart: Chart) -> dict[str, Any]:
    drawn = _DRAWERS[type(chart)](chart, chart.rows.column_names)
    # Checking each against Vega-Lite's schema would take longer than the rest of a small report. The tests draw them.
    spec = drawn.properties(width="container").to_dict(validate=False, context={"top_level": False})
    rows = zip(*(column.to_pylist() for column in chart.rows.columns), strict=True)
    values = [dict(zip(KEYS, map(_value, row), strict=False)) for row in rows]
    return spec | {"datasets": {ROWS: values}, "config": _CONFIG}


def is_wide(chart: Chart) -> bool:
    return isinstance(chart, Timeline) or (isinstance(chart, Matrix) and len(chart.rows[1].unique()) > WIDE_MATRIX)


def _value(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6)
    return clipped(value, MOST_LABEL_CHARACTERS) + LABEL_END if isinstance(value, str) else value


def _base(chart: Chart) -> alt.Chart:
    """With every column in the tooltip."""
    tips = [
        alt.Tooltip(key, title=column.name, type="nominal")
        if column.type == "string"
        else alt.Tooltip(key, title=column.name, type="quantitative", format=",.3~f")
        for key, column in zip(KEYS, chart.rows.schema, strict=False)
    ]
    return alt.Chart(alt.NamedData(ROWS)).encode(tooltip=tips)


def _numbers(first: float, last: float) -> alt.SequenceGenerator:
    """Data with the one column n, in steps of 1."""
    return alt.sequence(first, last + 0.5, 1, as_="n")


def _lanes(chart: Chart) -> int:
    return len(chart.rows[0].unique())


def _bars_height(chart: Chart, usual: int = HEIGHT + ROW_HEIGHT) -> int:
    """A few bars grow thicker, to stand beside a block of the usual height."""
    lanes = _lanes(chart)
    return max(lanes * ROW_HEIGHT, min(lanes * 2 * ROW_HEIGHT, usual))


def _counts(key: str, title: str, counts: Sequence[int]) -> alt.Y:
    if max(counts) > LOG_RATIO * min(counts):
        powers = alt.Axis(values=[10**power for power in range(len(str(max(counts))))], format=",d")
        return alt.Y(f"{key}:Q", title=f"{title} (log scale)", scale=alt.Scale(type="symlog"), axis=powers, stack=None)
    return alt.Y(f"{key}:Q", title=title, axis=alt.Axis(tickCount=min(max(counts), 5), format=",d"), stack=None)


def _groups(chart: Chart, key: str) -> alt.Color:
    groups = sorted(set(chart.rows[KEYS.index(key)].to_pylist()), key=lambda group: (group == OTHERS, group))
    colours = [PALE if group == OTHERS else colour for group, colour in zip(groups, cycle(COLOURS))]
    scale = alt.Scale(domain=list(map(_value, groups)), range=colours)
    return alt.Color(f"{key}:N", scale=scale, legend=alt.Legend(columns={"expr": "max(2, floor(width / 190))"}))


def _with_threshold(drawn: Drawn, threshold: float | None) -> Drawn:
    if threshold is None:
        return drawn
    at = alt.Chart(_numbers(threshold, threshold)).encode(x="n:Q")
    label = at.mark_text(text="threshold", color=INK, align="left", dx=-2, dy=-7).encode(y=alt.value(0))
    return alt.layer(drawn, at.mark_rule(color=INK, strokeDash=[4, 3]), label)


def _bars(chart: Bars, names: list[str]) -> Drawn:
    base = _base(chart).encode(y=alt.Y("a:N", sort=None, title=None), x=alt.X("b:Q", title=names[1], axis=None))
    bars = base.mark_bar(color=BLUE, cornerRadiusEnd=3, height=alt.RelativeBandSize(0.75))
    values = base.mark_text(align="left", dx=5, color=GREY).encode(text=alt.Text("b:Q", format=",.2~f"))
    return alt.layer(bars, values).properties(height=_bars_height(chart))


def _histogram(chart: Histogram, names: list[str]) -> Drawn:
    """Groups overlap, since on a log scale the parts of a stack would mislead."""
    is_probability = min(chart.rows[0].to_pylist()) >= 0 and max(chart.rows[1].to_pylist()) <= 1
    across = alt.Scale(domain=[0, 1]) if is_probability else alt.Scale(zero=False)
    bars = _base(chart).mark_bar(color=BLUE, binSpacing=1, orient="vertical")
    bars = bars.encode(
        x=alt.X("a:Q", bin="binned", title=names[0], scale=across, axis=alt.Axis(tickCount=8, format="~f")),
        x2="b",
        y=_counts("c", names[2], chart.rows[2].to_pylist()),
    )
    if len(names) > 3:
        bars = bars.encode(color=_groups(chart, "d"))
    return _with_threshold(bars, chart.threshold).properties(height=HEIGHT)


def _shares(key: str, title: str | None, least: float = 0) -> dict[str, Any]:
    axis = alt.Axis(format="%", tickCount=5)
    return {"shorthand": f"{key}:Q", "title": title, "scale": alt.Scale(domain=[least, 1]), "axis": axis}


def _curves(chart: Curves, names: list[str]) -> Drawn:
    across = alt.X("a:Q", title=names[0], scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=8))
    least = min(math.floor(10 * min(min(each.to_pylist()) for each in chart.rows.columns[1:])) / 10, 0.9)
    lines = (
        _base(chart)
        .mark_line(strokeWidth=2.5, point=alt.OverlayMarkDef(size=12))
        .encode(x=across, y=alt.Y(**_shares(key, None, least)), color=alt.datum(name))
        for key, name in zip(KEYS[1:], names[1:], strict=False)
    )
    return _with_threshold(alt.layer(*lines), chart.threshold).properties(height=HEIGHT)


def _calibration(chart: Calibration, names: list[str]) -> Drawn:
    ideal = alt.Chart(_numbers(0, 1)).mark_line(color=GREY, strokeDash=[4, 3])
    sizes = alt.Size("b:Q", legend=None, scale=alt.Scale(type="sqrt", range=[20, 320]))
    bands = _base(chart).mark_circle(color=BLUE, opacity=0.8).encode(size=sizes)
    axes = alt.X(**_shares("c", "mean probability")), alt.Y(**_shares("d", "share that is right"))
    return alt.layer(ideal.transform_calculate(c="datum.n", d="datum.n").encode(*axes), bands.encode(*axes)).properties(
        height=HEIGHT
    )


def _matrix(chart: Matrix, names: list[str]) -> Drawn:
    heads = alt.Axis(orient="top", labelAngle=-35 if len(chart.rows[1].unique()) > 4 else 0, labelLimit=170, **_LINES)
    base = _base(chart).encode(
        y=alt.Y("a:N", sort=None, title=names[0], axis=alt.Axis(**_LINES)),
        x=alt.X("b:N", sort=[_value(label) for label in chart.columns] or None, title=names[1], axis=heads),
    )
    shades = alt.Scale(type="sqrt", domainMin=0, range=["#f3f6fd", "#8ba8ec"], interpolate="rgb")
    cells = base.mark_rect(stroke="white", strokeWidth=2).encode(color=alt.Color("c:Q", scale=shades, legend=None))
    numbers = base.mark_text(color=INK, fontSize=12).encode(text=alt.Text("c:Q", format=",d"))
    return alt.layer(cells, numbers).properties(height=_lanes(chart) * (ROW_HEIGHT + 10))


def _weights(chart: Weights, names: list[str]) -> Drawn:
    across = alt.X("c:Q", title=names[2], axis=alt.Axis(tickCount=8))
    base = _base(chart).encode(y=alt.Y("a:N", sort=None, title=None), x=across)
    ends = list(map(_value, chart.ends))
    is_end = alt.FieldOneOfPredicate(field="b", oneOf=ends)
    colours = alt.Color("b:N", scale=alt.Scale(domain=ends, range=[BLUE, ORANGE]))
    bars = base.transform_filter(is_end).mark_bar(height=alt.RelativeBandSize(0.6), cornerRadiusEnd=3)
    between = base.transform_filter(~is_end).mark_circle(color="white", stroke=INK, strokeWidth=1, size=36)
    drawn = alt.layer(bars.encode(x=across.stack(None), color=colours), between)
    return drawn.properties(height=_bars_height(chart, HEIGHT + 3 * ROW_HEIGHT))


def _timeline(chart: Timeline, names: list[str]) -> Drawn:
    marks = _base(chart).mark_bar(height=ROW_HEIGHT - 8, cornerRadius=2, opacity=0.85, minBandSize=2, color=BLUE)
    placed: alt.Chart = marks.encode(
        y=alt.Y("a:N", sort=None, title=None, axis=alt.Axis(**_LINES)),
        x=alt.X("b:Q", title=names[1], axis=alt.Axis(tickCount=8)),
        x2="c",
    )
    if len(names) > 3:
        placed = placed.encode(color=_groups(chart, "d"))
    return placed.properties(height=_lanes(chart) * ROW_HEIGHT)


_DRAWERS: dict[type[Chart], Callable[[Any, list[str]], Drawn]] = {
    Bars: _bars,
    Histogram: _histogram,
    Curves: _curves,
    Calibration: _calibration,
    Matrix: _matrix,
    Weights: _weights,
    Timeline: _timeline,
}
