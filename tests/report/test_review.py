"""From the buttons of a report, through the file that they save, into the next run."""

import json
import shutil
from pathlib import Path

import pytest

from onoma.pipelines.driver import EXAMPLES
from tests.population import Population

PAIRS = "The least certain pairs"


def answer(report, verdict, button):
    """Clicks on the first pair with this verdict, and gives its ids."""
    card = report.card(PAIRS)
    pair = card.locator(".pair", has=report.page.get_by_text(verdict, exact=True)).first
    while not pair.count():
        card.get_by_role("button", name="Next").click()
    pair.get_by_role("button", name=button, exact=True).click()
    return tuple(json.loads(pair.get_attribute("data-ids")))


def together(cli, ids):
    clusters = dict(cli.rows("FROM clusters"))
    return clusters[ids[0]] == clusters[ids[1]]


def test_answers_on_both_sides_of_the_threshold_rule_the_next_run_and_add_up_over_rounds(cli, visit):
    population = Population()
    people = population.people(150)
    people += [one | {"street": "", "born": "", "first_name": one["first_name"][0]} for one in people[:40]]
    people += [population.misspelt(one) for one in people[40:80]]
    cli.write_csv("people.csv", ["id", *people[0]], *([f"{at:04}", *one.values()] for at, one in enumerate(people)))
    cli.ok("dedupe", "people.csv", "--out", "report.html")
    report = visit()
    same, different = answer(report, "not linked", "Yes"), answer(report, "linked", "No")
    assert (together(cli, same), together(cli, different)) == (False, True)
    report = visit()
    assert "2 of" in report.card(PAIRS).locator(".saving").inner_text()

    cli.ok("dedupe", "people.csv", "--labels", report.save_labels(), "--out", "report.html")
    assert (together(cli, same), together(cli, different)) == (True, False)
    report = visit()
    third = answer(report, "linked", "No")
    assert third not in (same, different)

    cli.ok("dedupe", "people.csv", "--labels", report.save_labels())
    assert [together(cli, ids) for ids in (same, different, third)] == [True, False, False]


@pytest.mark.parametrize(
    ("prefix", "file"),
    [("00</script>,\"'é", "labels.csv"), ("=1+", "labels.jsonl")],
)
def test_ids_come_back_as_they_were_and_none_as_a_formula(cli, visit, prefix, file):
    shutil.copy(EXAMPLES / "link" / "donors.csv", ".")
    header, *rows = (EXAMPLES / "link" / "members.csv").read_text(encoding="utf-8").splitlines()
    quoted = prefix.replace('"', '""')
    lines = [f'"{quoted}{id_}",{rest}' for id_, rest in (row.split(",", 1) for row in rows)]
    Path("members.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    cli.ok("link", "members.csv", "donors.csv", "--out", "report.html")
    before, report = cli.rows("SELECT left_id, right_id FROM links"), visit()
    assert report.page.get_by_role("button", name="Save labels").is_disabled()
    refused = answer(report, "linked", "No")
    assert report.save_labels() == file
    cli.ok("link", "members.csv", "donors.csv", "--labels", file)
    assert set(before) - set(cli.rows("SELECT left_id, right_id FROM links")) == {refused}
