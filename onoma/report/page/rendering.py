"""Turns sections into one page that needs no other file. Jinja2 escapes every value; only our own files are markup."""

import base64
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import pyarrow as pa
import vl_convert
from markupsafe import Markup

from onoma.io.cache import cache_entry, user_cache
from onoma.io.whole_file import whole_file
from onoma.report.page import charts, layouts, marking, values
from onoma.report.page.blocks import (
    MOST_EXAMPLES,
    MOST_ROWS,
    Block,
    Chart,
    Listing,
    Pairs,
    Passages,
    Pictures,
    Section,
    Table,
    Tree,
)

TEMPLATES = Path(__file__).with_name("templates")
LISTED_BYTES = 7_000_000  # for the entries of all listings; the scripts and charts take up to 2 MB more
LISTING_SHARE = 1 / 3  # of the bytes that are left, which one listing may take
TINTS = 10  # that the style sheet has for spans


@dataclass(frozen=True)
class Heading:
    job: str
    title: str
    subtitle: str
    key: str  # tells this run from any other, in the browser's storage


def render(heading: Heading, sections: Sequence[Section]) -> str:
    drawing = _Drawing()
    drawn = [(section.title, list(filter(None, map(drawing.block, section.blocks)))) for section in sections]
    scripts = [_chart_library(), *((TEMPLATES / name).read_text("utf-8") for name in ("page.js", "review.js"))]
    return (
        _templates()
        .get_template("page.html")
        .render(
            heading=heading,
            sections=[(title, blocks) for title, blocks in drawn if blocks],
            style=Markup((TEMPLATES / "page.css").read_text("utf-8")),
            scripts=[Markup(script) for script in scripts],
            digests=[_base64(hashlib.sha256(script.encode()).digest()) for script in scripts],
        )
    )


class _Drawing:
    """Draws a page's blocks in turn, and keeps the listings within their bytes."""

    def __init__(self) -> None:
        self._macros: Any = _templates().get_template("blocks.html").module
        self._bytes_left = LISTED_BYTES

    def block(self, block: Block) -> Markup | None:
        """None if it has nothing to show."""
        if isinstance(block, Chart):
            if not len(block.rows):
                return None
            return Markup(self._macros.chart(block, charts.specification(block), charts.is_wide(block)))
        if isinstance(block, Listing):
            return self._listing(block)
        return Markup(self._frame(block)(block))

    def _frame(self, block: Block) -> Any:
        return getattr(self._macros, type(block).__name__.lower())

    def _listing(self, block: Listing) -> Markup | None:
        entries, count = self._entries(block)
        shown = list(self._fitting(entries))
        return Markup(self._frame(block)(block, shown, block.total or count)) if count else None

    def _entries(self, block: Listing) -> tuple[Iterable[Markup], int]:
        macros = self._macros
        match block:
            case Table(rows=rows):
                cells = zip(*(map(values.cell, each.to_pylist()) for each in rows[:MOST_ROWS].columns), strict=True)
                kinds = _alignments(rows)
                return (macros.row(zip(row, kinds, strict=True)) for row in cells), len(rows)
            case Tree(rows=rows):
                return map(macros.root, layouts.branches(rows[:MOST_ROWS])), len(rows["root"].unique())
            case Passages(passages=passages):
                tints = _tints(block)
                return (macros.passage(each, tints) for each in passages[:MOST_EXAMPLES]), len(passages)
            case Pairs(pairs=pairs):
                return (macros.pair(each, block.labels is not None) for each in pairs[:MOST_EXAMPLES]), len(pairs)
            case Pictures(pictures=pictures):
                return map(macros.picture, pictures), len(pictures)
        raise TypeError(f"{type(block).__name__} is no kind of listing")

    def _fitting(self, entries: Iterable[Markup]) -> Iterator[Markup]:
        floor = self._bytes_left * (1 - LISTING_SHARE)
        for entry in entries:
            if self._bytes_left - (size := len(entry.encode())) < floor:
                return
            self._bytes_left -= size
            yield entry


def _alignments(rows: pa.Table) -> list[str]:
    """Each column's class: n for numbers, r for text that mostly runs right to left."""

    def alignment(column: pa.ChunkedArray) -> str:
        if any(is_kind(column.type) for is_kind in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)):
            return "n"
        texts = column.drop_null().to_pylist() if pa.types.is_string(column.type) else []
        return "r" if 2 * sum(bool(values.RIGHT_TO_LEFT.match(text)) for text in texts) > len(texts) else ""

    return list(map(alignment, rows[:MOST_EXAMPLES].columns))


def _tints(block: Passages) -> dict[str | int, int]:
    colours = {span.colour for passage in block.passages for text in passage.texts for span in text.spans}
    names = sorted(colour for colour in colours if isinstance(colour, str))
    tints: dict[str | int, int] = {name: at % TINTS for at, name in enumerate(names)}
    return tints | {colour: colour % TINTS for colour in colours if isinstance(colour, int)}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


@cache
def _chart_library() -> str:
    """Vega, Vega-Lite and Vega-Embed, which vl-convert carries. Bundling them takes seconds, so they are cached."""
    release = ".".join(alt.SCHEMA_VERSION.split(".")[:2])

    def kept() -> Path:
        return Path(cache_entry(user_cache(), "chart library", (release, version("vl-convert-python"))), "vega.js")

    with suppress(OSError):
        return kept().read_text("utf-8")
    bundle = vl_convert.javascript_bundle(vl_version=release)  # type: ignore[call-arg]  # its stub lacks the default
    with suppress(OSError), whole_file(str(kept())) as stream:
        stream.write(bundle.encode())
    return bundle


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    filters = (values.cell, values.fact, values.heading, values.visible, marking.pieces, marking.differences)
    templates.filters |= {each.__name__: each for each in (*filters, layouts.waterfall)}
    templates.filters |= {"base64": _base64, "tints": _tints, "alignments": _alignments}
    return templates
