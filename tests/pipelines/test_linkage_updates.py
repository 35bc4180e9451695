import json

import pyarrow.parquet as pq
import pytest

from onoma.pipelines.driver import EXAMPLES
from tests.population import Population, pairwise_f1, table

CUSTOMERS = EXAMPLES / "dedupe" / "customers.csv"
HEADER = ("id", "first_name", "surname", "born", "street", "postcode", "email")


def clusters(cli):
    rows = cli.rows("FROM clusters")
    assert len(rows) == len(dict(rows))
    return dict(rows)


def f1(found):
    return pairwise_f1(table([{"id": id, "cluster_id": cluster} for id, cluster in found.items()]))


def test_an_update_keeps_ids_and_is_as_good_as_a_full_run(cli):
    rows = Population().records(2_000)
    pq.write_table(table(rows[100:]), "old.parquet")
    pq.write_table(table(rows), "all.parquet")
    assert "this is a full one" in cli.ok("dedupe", "old.parquet", "--update").err
    before = clusters(cli)
    counts = json.loads(cli.ok("dedupe", "all.parquet", "--update", "--json").out)["counts"]
    after = clusters(cli)
    assert counts["new or changed rows"] == 100
    assert counts["distinct records"] < 400
    changed = {old_id for (old_id,) in cli.rows("SELECT old_id FROM cluster_changes")}
    assert all(after[id] == cluster for id, cluster in before.items() if cluster not in changed)
    assert len(after) == len(rows)
    assert cli.rows("SELECT count(*) - count(DISTINCT (left_id, right_id)) FROM links") == [(0,)]
    cli.ok("dedupe", "all.parquet")
    assert f1(after) > f1(clusters(cli)) - 0.005


def test_changed_rows_merge_and_split_clusters(cli):
    cli.ok("dedupe", CUSTOMERS)
    omar = ("Omar", "Haddad", "1972-05-12", "301 Station Road", "B14 7TF", "")
    stranger = ("Ivan", "Petrov", "1944-02-17", "8 Ferry Lane", "PL1 2AB", "")
    cli.ok("dedupe", cli.write_csv("new.csv", HEADER, (12, *omar), (6, *stranger), (0, *omar)), "--update")
    found = clusters(cli)
    assert [found[id] for id in ("0", "10", "11", "12", "5", "6", "4")] == ["10", "10", "10", "10", "5", "6", "1"]
    assert cli.rows("FROM cluster_changes ORDER BY ALL") == [("merged", "12", "10", 1), ("split", "5", "6", 1)]
    assert cli.rows("FROM links WHERE '6' IN (left_id, right_id)") == []
    cli.ok("dedupe", "new.csv", "--update")
    assert clusters(cli) == found
    assert "had --threshold 0.5" in cli.refused("dedupe", "new.csv", "--update", "--threshold", "0.9")
    assert "need an id column" in cli.refused("dedupe", cli.write_csv("bare.csv", HEADER[1:], omar), "--update")


@pytest.mark.parametrize("options", [(), ("--one-to-one",)])
def test_link_takes_new_rows_on_both_sides(cli, options):
    rows = Population().records(600, copies=(0, 1, 1))
    for name, part in (("old", rows[80:]), ("new", rows[:80])):
        for side in "01":
            pq.write_table(table([row for row in part if row["id"].endswith(side)]), f"{name}{side}.parquet")
    cli.ok("link", "old0.parquet", "old1.parquet", *options)
    cli.ok("link", "new0.parquet", "new1.parquet", "--update", *options)
    found = cli.rows("SELECT left_id, right_id FROM links")
    true = {(row["id"][:-1] + "0", row["id"]) for row in rows if row["id"].endswith("1")}
    assert len(found) == len(set(found))
    assert len(true ^ set(found)) < 0.02 * len(true)
