"""The manual's examples work, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

from onoma.cli import commands
from onoma.pipelines.driver import EXAMPLES
from tests.processes import PATIENCE, python

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@each_page
def test_every_command_shown_has_arguments_and_options_that_exist(cli, monkeypatch, page):
    monkeypatch.setattr(commands, "_actions", Mock())
    lines = (line for block in blocks(page, "(?:sh|console)") for line in block.replace("\\\n", " ").splitlines())
    for line in lines:
        if shown := re.match(r"(?:\$ )?(?:\.venv/bin/)?onoma (.*)", line):
            cli.ok(*shlex.split(shown[1], comments=True))


@each_page
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_first_example_prints_what_it_shows(cli):
    command, _, *shown = blocks(PAGES[0], "console")[0].splitlines()
    shutil.copytree(EXAMPLES / "match", ".", dirs_exist_ok=True)
    cli.ok(*shlex.split(command)[2:])
    links = cli.rows("SELECT right_id, printf('%.3f', probability) FROM links")
    assert {tuple(re.split(r"\s{2,}", line)[2:4]) for line in shown} <= set(links)


def test_the_python_examples_run(cli, capsys):
    exec("\n".join(blocks(ROOT / "docs" / "api.md", "python")), {"__name__": "example"})
    printed = capsys.readouterr().out
    assert "'right_id': 'S2'" in printed
    assert "Dr Voss" in printed


def test_the_sql_recipes_give_rows(cli):
    shutil.copy(EXAMPLES / "match" / "attendees.csv", ".")
    for job in ("dedupe", "match", "recognize", "genes", "birds"):
        cli.ok("demo", job)
    for recipe in blocks(ROOT / "docs" / "sql.md", "sql"):
        assert cli.rows(recipe), recipe


def test_the_streaming_example_puts_late_data_in_its_own_window():
    with python(ROOT / "examples" / "match_stream.py") as example:
        printed, errors = example.communicate(timeout=PATIENCE)
    expected = ["minute 0: ticket 1 is S1", "minute 0: ticket 3 is S2", "minute 2: ticket 2 is S3"]
    assert sorted(printed.splitlines()) == expected, errors
