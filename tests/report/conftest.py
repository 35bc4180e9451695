import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET_BROWSER = (
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if a page logs anything, opens a dialog, or asks for anything but itself."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(PATIENCE_MS)

    def opened(path="report.html", width=1280):
        address, page = Path(path).resolve().as_uri(), context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        return Report(page)

    yield opened
    context.close()
    assert faults == []


class Report:
    def __init__(self, page):
        self.page = page

    def card(self, title):
        return self.page.locator("article", has=self.page.get_by_role("heading", name=title, exact=True))

    def facts(self, section="Results"):
        facts = self.page.locator("section", has=self.page.get_by_role("heading", name=section)).locator(".facts")
        return dict(zip(facts.locator("dt").all_inner_texts(), facts.locator("dd").all_inner_texts(), strict=True))

    def rows(self, title):
        return [row.locator("td").all_text_contents() for row in self.card(title).locator("tbody tr").all()]

    def notes(self):
        return " ".join(self.page.locator("section .note").all_inner_texts())

    def save_labels(self):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Save labels").click()
        download.value.save_as(download.value.suggested_filename)
        return download.value.suggested_filename
