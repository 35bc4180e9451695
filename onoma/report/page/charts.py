"""Each kind of chart as a Vega-Lite specification, which the page draws at the width that it has."""

from collections.abc import Callable, Sequence
from typing import Any

import altair as alt

from onoma.report.page.blocks import Bars, Calibration, Chart, Curves, Histogram, Matrix, Timeline
from onoma.report.page.values import clipped

BLUE, ORANGE, INK, GREY, FAINT = "#3563d4", "#e08a1e", "#1c2433", "#667085", "#e9ecf2"
COLOURS = (BLUE, ORANGE, "#2a9d78", "#c9478a", "#7d5bd0", "#2ba3c7", "#8a9a2b", "#d1513f", "#8d6e55", "#98a2b3")
FONT = "system-ui, sans-serif"
HEIGHT, ROW_HEIGHT, LABEL_WIDTH = 230, 24, 150  # in pixels
MOST_LABEL_CHARACTERS = 80
WIDE_MATRIX = 8  # columns, past which a matrix takes the page's whole width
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
    "legend": {**_TEXT, "orient": "top", "title": None, "symbolType": "circle", "offset": 10},
}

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
    return clipped(value, MOST_LABEL_CHARACTERS) if isinstance(value, str) else value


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


def _count_scale(counts: Sequence[float]) -> tuple[alt.Scale, alt.Axis]:
    highest = max(counts)
    if isinstance(highest, int) and highest > LOG_RATIO * min(counts) > 0:
        powers = [10**power for power in range(len(str(highest)))]
        return alt.Scale(type="symlog"), alt.Axis(values=powers, format="~s")
    if isinstance(highest, int):
        return alt.Scale(), alt.Axis(tickCount=min(max(highest, 1), 5), tickMinStep=1, format="~s")
    return alt.Scale(), alt.Axis(tickCount=5)


def _with_threshold(drawn: Drawn, threshold: float | None) -> Drawn:
    if threshold is None:
        return drawn
    at = alt.Chart(_numbers(threshold, threshold)).encode(x="n:Q")
    label = at.mark_text(text="threshold", color=INK, dy=-7).encode(y=alt.value(0))
    return alt.layer(drawn, at.mark_rule(color=INK, strokeDash=[4, 3]), label)


def _bars(chart: Bars, names: list[str]) -> Drawn:
    base = _base(chart).encode(y=alt.Y("a:N", sort=None, title=None), x=alt.X("b:Q", title=names[1], axis=None))
    bars = base.mark_bar(color=BLUE, cornerRadiusEnd=3, height=ROW_HEIGHT - 8)
    values = base.mark_text(align="left", dx=5, color=GREY).encode(text=alt.Text("b:Q", format=",.2~f"))
    return alt.layer(bars, values).properties(height=_lanes(chart) * ROW_HEIGHT)


def _histogram(chart: Histogram, names: list[str]) -> Drawn:
    scale, axis = _count_scale(chart.rows[2].to_pylist())
    is_probability = min(chart.rows[0].to_pylist()) >= 0 and max(chart.rows[1].to_pylist()) <= 1
    across = alt.Scale(domain=[0, 1]) if is_probability else alt.Scale(zero=False)
    bars = _base(chart).mark_bar(color=BLUE, binSpacing=1, orient="vertical")
    bars = bars.encode(
        x=alt.X("a:Q", bin="binned", title=names[0], scale=across, axis=alt.Axis(tickCount=8, format="~f")),
        x2="b",
        y=alt.Y("c:Q", title=names[2], scale=scale, axis=axis, stack="zero"),
    )
    if len(names) > 3:
        bars = bars.encode(color="d:N")
    return _with_threshold(bars, chart.threshold).properties(height=HEIGHT)


def _shares(key: str, title: str | None) -> dict[str, Any]:
    axis = alt.Axis(format="%", tickCount=5)
    return {"shorthand": f"{key}:Q", "title": title, "scale": alt.Scale(domain=[0, 1]), "axis": axis}


def _curves(chart: Curves, names: list[str]) -> Drawn:
    across = alt.X("a:Q", title=names[0], scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=8))
    lines = (
        _base(chart)
        .mark_line(strokeWidth=2.5, point=alt.OverlayMarkDef(size=12))
        .encode(x=across, y=alt.Y(**_shares(key, None)), color=alt.datum(name))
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
    values = chart.rows[2].to_pylist()
    most, is_count = max(map(abs, values)) or 1, isinstance(values[0], int)
    if is_count:
        shades = alt.Scale(type="sqrt", domain=[0, most], range=["#f3f6fd", "#7f9fea"], interpolate="rgb")
    else:
        shades = alt.Scale(domain=[-most, 0, most], range=["#eda54d", "#f7f8fa", "#7f9fea"], interpolate="rgb")
    heads = alt.Axis(orient="top", labelAngle=-35 if len(chart.rows[1].unique()) > 4 else 0, labelLimit=110)
    base = _base(chart).encode(
        y=alt.Y("a:N", sort=None, title=names[0]),
        x=alt.X("b:N", sort=[_value(label) for label in chart.columns] or None, title=names[1], axis=heads),
    )
    cells = base.mark_rect(stroke="white", strokeWidth=2, cornerRadius=4)
    numbers = base.mark_text(color=INK, fontSize=11.5).encode(text=alt.Text("c:Q", format="," if is_count else "+.1f"))
    shaded = cells.encode(color=alt.Color("c:Q", scale=shades, legend=None))
    return alt.layer(shaded, numbers).properties(height=_lanes(chart) * (ROW_HEIGHT + 6))


def _timeline(chart: Timeline, names: list[str]) -> Drawn:
    marks = _base(chart).mark_bar(height=ROW_HEIGHT - 8, cornerRadius=2, opacity=0.85, minBandSize=2)
    placed: alt.Chart = marks.encode(
        y=alt.Y("a:N", sort=None, title=None, axis=alt.Axis(grid=True, tickBand="extent")),
        x=alt.X("b:Q", title=names[1], axis=alt.Axis(tickCount=8)),
        x2="c",
        color=alt.Color("d:N", legend=alt.Legend(columns={"expr": "max(1, floor(width / 170))"})),
    )
    return placed.properties(height=_lanes(chart) * ROW_HEIGHT)


_DRAWERS: dict[type[Chart], Callable[[Any, list[str]], Drawn]] = {
    Bars: _bars,
    Histogram: _histogram,
    Curves: _curves,
    Calibration: _calibration,
    Matrix: _matrix,
    Timeline: _timeline,
}
