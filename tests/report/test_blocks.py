"""The blocks that all reports are made of, in a browser."""

from pathlib import Path

import pyarrow as pa
import pytest

from onoma.report.page import blocks as b
from onoma.report.page.rendering import Heading, render

MARKUP = """</script><script>alert(1)</script><img src=x onerror=alert(2)>"'><!--{{7*7}}"""


@pytest.fixture
def show(visit, tmp_path):
    def shown(*blocks, heading="people.csv", width=1280):
        page = render(Heading("dedupe", heading, heading, "key"), [b.Section("Results", blocks)])
        Path(tmp_path, "page.html").write_text(page, encoding="utf-8")
        return visit(tmp_path / "page.html", width)

    return shown


def every_listing(text, count=1):
    marked = b.Marked(text, [b.Span(0, len(text), text, text, text)])
    pair = b.Pair(text, text, 0.5, [(text, text, text[::-1])] * min(count, 40), terms=[(text, 1.0)], verdict=text)
    names = [f"{text}{number or ''}" for number in range(count)]
    return [
        b.Table("Table", pa.table({text: names, "list": [[text, text]] * count}), caption=text[:100]),
        b.Tree("Tree", pa.table({"root": names, "parent": names, "name": names, "why": names})),
        b.Passages("Passages", [b.Passage(text, [marked, marked])] * count),
        b.Pairs("Pairs", [pair] * count, labels=[(text, text, True)]),
    ]


def test_markup_stays_text_in_every_block_attribute_and_chart(show):
    weights = pa.table({"field": [MARKUP] * 2, "case": ["equal", MARKUP], "bits": [1.0, 0.5]})
    charts = [
        b.Bars("Bars", pa.table({"name": [MARKUP], "count": [1]})),
        b.Matrix("Matrix", pa.table({"true": [MARKUP], "found": [MARKUP], "count": [1]}), [MARKUP]),
        b.Timeline("Timeline", pa.table({"lane": [MARKUP], "start": [0.0], "end": [1.0], "group": [MARKUP]})),
        b.Weights("Weights", weights, ("equal", "different")),
    ]
    report = show(b.Facts({MARKUP: MARKUP}), b.Note(MARKUP), *charts, *every_listing(MARKUP), heading=MARKUP)
    page = report.page
    assert page.locator("h1").inner_text() == report.notes() == report.rows("Table")[0][0] == MARKUP
    assert page.locator(".passage mark").first.get_attribute("title") == MARKUP
    assert page.locator(".pair .ids td").all_inner_texts() == [MARKUP, MARKUP]
    assert report.card("Tree").locator("bdi").first.inner_text() == MARKUP
    for chart in charts:
        report.card(chart.title).locator(".role-mark path").first.hover(force=True)
        page.locator("#vg-tooltip-element.visible").get_by_text(MARKUP).first.wait_for()
    assert page.locator("img, script:not([type])").count() == 0


def test_charts_take_labels_that_mean_something_to_javascript(show):
    names = ["constructor", "__proto__", "toString", "a.b[0]", "back\\slash\nline", "null", "if", ""]
    counts = list(range(1, len(names) + 1))
    charts = [
        b.Bars("Bars", pa.table({"name": names, "count": counts})),
        b.Matrix("Matrix", pa.table({"true": names, "found": names, "count": counts}), names),
        b.Timeline("Timeline", pa.table({"lane": names, "start": [0] * len(names), "end": counts, "group": names})),
    ]
    report = show(*charts)
    for chart in charts:
        assert report.card(chart.title).locator(".mark-rect.role-mark path").count() == len(names)


def test_a_page_of_the_longest_values_stays_under_10_mb():
    worst = every_listing('"<' * 1500, b.MOST_ROWS)
    page = render(Heading("dedupe", "", "", ""), [b.Section("Results", worst * 3)])
    assert len(page.encode()) < 10**7
    assert page.count("This page holds") > len(worst) * 3


def test_a_table_is_searched_sorted_and_leafed_through(show):
    names = [*(f"name {number}" for number in range(30)), "Đặng Thị", "مُحَمَّد"]
    report = show(b.Table("Names", pa.table({"name": names, "count": [100 * at for at in range(32)]}), total=5000))
    card = report.card("Names")
    card.get_by_role("button", name="Next").click()
    assert report.rows("Names")[0] == ["name 10", "1,000"]
    assert "11–20 of 32. This page holds 32 of 5,000." in card.inner_text()
    card.get_by_role("button", name="count").click()
    assert [count for _, count in report.rows("Names")[:2]] == ["3,100", "3,000"]
    for typed, found in (("THI dang", ["Đặng Thị"]), ("محمد", ["مُحَمَّد"]), ("nobody", [])):
        card.get_by_role("searchbox").fill(typed)
        assert [name for name, _ in report.rows("Names")] == found


def test_a_search_opens_the_branches_that_lead_to_a_name_and_a_loop_ends(show):
    edges = [("fruit", "citrus"), ("citrus", "lime"), ("lime", "key lime"), ("key lime", "citrus"), (None, "plum")]
    rows = [{"root": "fruit", "parent": parent, "name": name} for parent, name in edges]
    card = show(b.Tree("Tree", pa.Table.from_pylist(rows))).card("Tree")
    assert card.locator("bdi:visible").all_inner_texts() == ["fruit", "citrus", "lime", "plum"]
    card.get_by_role("searchbox").fill("key")
    assert card.locator("bdi:visible").all_inner_texts() == ["fruit", "citrus", "lime", "key lime"]


def test_arabic_runs_right_to_left_beside_latin(show):
    pair = b.Pair("1", "2", 0.5, [("name", "محمد علي", "Mo Ali")])
    passage = b.Passage("1", [b.Marked("زار محمد Paris"), b.Marked("Mo saw باريس")])
    table = b.Table("Table", pa.table({"ar": ["محمد (2)"], "en": ["Mo"]}))
    page = show(table, b.Pairs("Pairs", [pair]), b.Passages("Texts", [passage])).page
    for cells in (".sortable td", ".pair tr:not(.ids) td", ".passage p"):
        directions = page.locator(cells).evaluate_all("cells => cells.map(cell => getComputedStyle(cell).direction)")
        assert directions == ["rtl", "ltr"]
