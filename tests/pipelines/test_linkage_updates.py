import json

import pyarrow.parquet as pq
import pytest

from onoma.methods.linkage import planning
from onoma.pipelines.driver import EXAMPLES
from onoma.pipelines.linkage import searching, updating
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


def index_tables(cli):
    return cli.rows("SELECT count(*) FROM duckdb_tables() WHERE table_name LIKE 'index%'")[0][0]


def test_the_stored_index_finds_what_a_fresh_one_does_and_grows_with_each_update(cli, monkeypatch):
    rows = Population().records(1_500)
    for name, part in (("old", rows[200:]), ("first", rows[:100]), ("second", rows[100:200])):
        pq.write_table(table(part), f"{name}.parquet")
    for module in (planning, searching):
        monkeypatch.setattr(module, "SAMPLED_RECORDS", 2_000)
    found = []
    for is_lost in (False, True):
        cli.ok("dedupe", "old.parquet", "--memory", "10MB")
        if is_lost:  # as for a later version, whose index has another name
            monkeypatch.setattr(searching.index, "INDEX", "other pieces")
        for name in ("first", "second"):
            cli.ok("dedupe", f"{name}.parquet", "--update")
        found.append([cli.rows(f"FROM {view} ORDER BY ALL") for view in ("clusters", "links")])
    assert found[0] == found[1]
    assert f1(dict(found[0][0])) > 0.98
    assert index_tables(cli) == 6
    cli.ok("runs", "--prune")
    assert index_tables(cli) == 3


def test_a_table_that_began_tiny_gets_blocking_rules_when_it_grows(cli):
    rows = Population().records(1_500)
    for name, part in (("a", rows[:300]), ("b", rows[300:2_000]), ("c", rows[2_000:])):
        pq.write_table(table(part), f"{name}.parquet")
        cli.ok("dedupe", f"{name}.parquet", "--update")
    assert f1(clusters(cli)) > 0.98


def test_an_update_that_touches_too_much_is_refused_and_changes_nothing(cli, monkeypatch):
    cli.ok("dedupe", CUSTOMERS)
    before = clusters(cli)
    monkeypatch.setattr(updating, "MOST_RELINKED_ROWS", 2)
    omar = (0, "Omar", "Haddad", "1972-05-12", "301 Station Road", "B14 7TF", "")
    assert "without --update" in cli.refused("dedupe", cli.write_csv("new.csv", HEADER, omar), "--update")
    assert clusters(cli) == before


def test_an_update_does_not_silently_drop_the_labels(cli):
    cli.ok("dedupe", CUSTOMERS, "--labels", cli.write_csv("labels.csv", ("left_id", "right_id", "match"), (1, 4, 0)))
    assert "had --labels" in cli.refused("dedupe", CUSTOMERS, "--update")


def test_identical_rows_lower_the_prior_of_an_update_no_more_than_that_of_the_full_run(cli):
    rows = Population().records(50)
    pq.write_table(table([row | {"id": f"{row['id']}-{copy}"} for row in rows for copy in range(8)]), "old.parquet")
    pq.write_table(table([rows[0] | {"id": f"{rows[0]['id']}-new"}]), "new.parquet")
    score = f"SELECT max(score) FROM links WHERE starts_with(left_id, '{rows[0]['id']}-')"
    cli.ok("dedupe", "old.parquet")
    ((before,),) = cli.rows(score)
    cli.ok("dedupe", "new.parquet", "--update")
    assert cli.rows(score) == [(pytest.approx(before, abs=0.5),)]


def test_a_row_that_lost_to_a_rival_gets_its_partner_when_the_rival_changes(cli):
    omar = ("Omar", "Haddad", "1972-05-12", "301 Station Road", "B14 7TF", "omar@example.org")
    rosa = ("Rosa", "Diaz", "1988-11-23", "4 Mill Close", "LS6 1AA", "rosa@example.org")
    ivan = ("Ivan", "Petrov", "1944-02-17", "8 Ferry Lane", "PL1 2AB", "ivan@example.org")
    cli.write_csv("right.csv", HEADER, ("R1", *omar), ("R2", *rosa))
    for first, options, partner in ((omar, (), "L1"), (ivan, ("--update",), "L2")):
        cli.write_csv("left.csv", HEADER, ("L1", *first), ("L2", *omar[:3], "", "", ""), ("L3", *rosa))
        cli.ok("link", "left.csv", "right.csv", "--one-to-one", *options)
        assert cli.rows("SELECT left_id, right_id FROM links ORDER BY 2") == [(partner, "R1"), ("L3", "R2")]


def test_a_model_from_a_tiny_table_serves_a_large_one(cli):
    rows = Population().records(2_000)
    pq.write_table(table(Population(seed=2).records(150)), "tiny.parquet")
    pq.write_table(table(rows), "all.parquet")
    cli.ok("dedupe", "tiny.parquet", "--save-model", "model.json")
    cli.ok("dedupe", "all.parquet", "--model", "model.json")
    assert f1(clusters(cli)) > 0.9
