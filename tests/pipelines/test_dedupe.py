import json
import random
import re
from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import onoma
from onoma.pipelines.driver import EXAMPLES
from tests.population import Population, pairwise_f1, table

CUSTOMERS = EXAMPLES / "dedupe" / "customers.csv"
DUPLICATES = {("1", "2", "4"), ("5", "6"), ("7", "9"), ("10", "11"), ("13", "14"), ("16", "17")}


def groups(cli):
    query = "SELECT list(id ORDER BY length(id), id) FROM clusters GROUP BY cluster_id HAVING count(*) > 1"
    return {tuple(ids) for (ids,) in cli.rows(query)}


def results(cli):
    return cli.rows("FROM clusters ORDER BY ALL"), cli.rows("FROM links ORDER BY ALL")


@pytest.fixture(scope="module")
def people():
    return Population().records(2_000)


def test_a_small_table_gives_its_duplicates_but_not_its_twins_or_spouses(cli):
    told = cli.ok("demo", "dedupe", "--db", "onoma.duckdb").err
    assert groups(cli) == DUPLICATES
    assert cli.rows("SELECT count(*), count(DISTINCT id) FROM clusters") == [(20, 20)]
    assert re.search(r"born +birth date", told)
    for score, evidence in cli.rows("SELECT score, evidence FROM links"):
        assert sum(float(term.split()[-1]) for term in evidence.split("; ")) == pytest.approx(score, abs=0.4)


def test_rows_depend_neither_on_their_order_nor_on_partitions(cli, people):
    pq.write_table(table(people), "people.parquet")
    cli.ok("dedupe", "people.parquet")
    whole = results(cli)
    assert pairwise_f1(table([{"id": id, "cluster_id": cluster} for id, cluster in whole[0]])) > 0.98
    pq.write_table(table(people[::-1]), "reversed.parquet")
    summary = json.loads(cli.ok("dedupe", "reversed.parquet", "--memory", "10MB", "--json").out)
    assert "connect" in summary["timings"]
    assert results(cli) == whole


def test_headers_are_only_a_hint(people):
    anonymous = table(people).rename_columns(["id", "a", "b", "c", "d", "e"])
    assert pairwise_f1(onoma.dedupe(anonymous)) > 0.98


def test_households_without_duplicates_stay_apart():
    clusters = onoma.dedupe(table(Population(2).records(3_000, copies=(0,))))
    assert len(clusters["cluster_id"].unique()) >= 2_995


def test_variants_of_a_product_and_branches_of_a_chain_stay_apart():
    population = Population(5)
    brands = [population.word(2) for _ in range(60)]
    products = [
        {"title": f"{brand} cordless phone with answering machine in {colour} {brand[:2]}tg{at}43{colour[0]}"}
        for at, brand in enumerate(brands)
        for colour in ("black", "silver")
    ]
    shops = [
        {"name": brands[at % 3] + " coffee", "address": person["street"], "postcode": person["postcode"]}
        for at, person in enumerate({person["street"]: person for person in population.people(300)}.values())
    ]
    for rows in (products, shops):
        clusters = onoma.dedupe(table([*rows, {name: value.upper() + "." for name, value in rows[0].items()}]))
        assert len(clusters["cluster_id"].unique()) == len(rows)


def test_an_entity_with_hundreds_of_records_is_found_whole():
    population = Population(3)
    (person,) = population.people(1)
    crowd = [{"id": f"crowd-{at}", **population.misspelt(population.misspelt(person) | person)} for at in range(700)]
    crowd += [{"id": f"crowd-copy{at}", **person} for at in range(300)]
    clusters = onoma.dedupe(table(population.records(6_000) + crowd)).to_pylist()
    sizes = Counter(row["cluster_id"] for row in clusters if row["id"].startswith("crowd"))
    assert sizes.most_common(1)[0][1] > 990


def test_placeholders_and_empty_rows_are_no_evidence(cli):
    rows = [
        (f"{given} {family}", "1900-01-01", "N/A", "000000")
        for given, family in zip(
            ["Ann", "Omar", "Peter", "Rosa", "Ivan", "Mary"],
            ["Okafor", "Haddad", "Novak", "Diaz", "Petrov", "Whitlock"],
            strict=True,
        )
    ]
    blank = ("unknown", "1900-01-01", "N/A", "000000")
    cli.write_csv("in.csv", ("name", "born", "email", "phone"), *rows, blank, blank, ("Ann Okafor", "", "", ""))
    cli.ok("dedupe", "in.csv")
    assert groups(cli) == {("1", "9")}
    assert cli.rows("SELECT count(*) FROM clusters") == [(9,)]


def test_a_saved_model_gives_the_same_rows_and_obeys_edits(cli):
    cli.ok("dedupe", CUSTOMERS, "--save-model", "model.json")
    fitted = results(cli)
    cli.ok("dedupe", CUSTOMERS, "--model", "model.json")
    assert results(cli) == fitted

    model = json.loads(Path("model.json").read_text())
    model["fields"]["first_name"]["weights"]["nickname"] = -30
    del model["fields"]["postcode"]
    Path("model.json").write_text(json.dumps(model))
    cli.ok("dedupe", CUSTOMERS, "--model", "model.json")
    assert ("16", "17") not in groups(cli)
    assert cli.rows("SELECT count(*) FROM links WHERE evidence LIKE '%postcode%'") == [(0,)]

    cli.write_csv("other.csv", ("name",), ("Ann",))
    assert "compares the column 'first_name'" in cli.refused("dedupe", "other.csv", "--model", "model.json")
    model["fields"]["born"]["weights"]["equal"] = "high"
    Path("model.json").write_text(json.dumps(model))
    assert "the weight of born equal is 'high'" in cli.refused("dedupe", CUSTOMERS, "--model", "model.json")


def test_labels_override_their_pairs(cli):
    header = ("left_id", "right_id", "match")
    cli.write_csv("labels.csv", header, (20, 19, "yes"), (1, 4, 0), (5, 6, "FALSE"), (1, 99, 1), (7, 8, "maybe"))
    cli.ok("dedupe", CUSTOMERS, "--labels", "labels.csv")
    cluster = dict(cli.rows("FROM clusters"))
    assert cluster["19"] == cluster["20"]
    assert cluster["1"] != cluster["4"]  # not even by way of record 2, which matches both
    assert cluster["5"] != cluster["6"]
    assert cli.rows("SELECT probability, evidence LIKE 'labelled%' FROM links WHERE left_id = '19'") == [(1, True)]
    assert cli.rows("SELECT place, value FROM rejects ORDER BY place") == [("line 5", "99"), ("line 6", "maybe")]


def test_labels_teach_the_model_about_other_pairs(cli):
    population = Population(4)
    rows = []
    for number, person in enumerate(population.people(200)):
        renamed = person | {"first_name": population.word(2), "born": "19" + str(20 + number % 19) + "-05-17"}
        rows += [{"id": f"{number}-0", **person}, {"id": f"{number}-1", **renamed}]
    pq.write_table(
        table([row | {"surname": row["surname"] + row["id"].split("-")[0] * 2} for row in rows]), "in.parquet"
    )
    cli.write_csv("labels.csv", ("left_id", "right_id", "match"), *((f"{n}-0", f"{n}-1", 1) for n in range(100)))
    weights = []
    for labels in ((), ("--labels", "labels.csv")):
        cli.ok("dedupe", "in.parquet", "--save-model", "model.json", *labels)
        weights.append(json.loads(Path("model.json").read_text())["fields"]["first_name"]["weights"]["different"])
    assert weights[1] > weights[0] + 2


def test_on_chooses_the_columns_and_threshold_the_links(cli):
    cli.ok("dedupe", CUSTOMERS, "--on", "EMAIL")
    assert groups(cli) == {("1", "4"), ("7", "9"), ("13", "14")}
    cli.ok("dedupe", CUSTOMERS, "--threshold", "0.9999")
    assert cli.rows("SELECT min(probability) >= 0.9999 FROM links") == [(True,)]
    assert set() < groups(cli) != DUPLICATES


def test_evaluation_takes_clusters_or_pairs(cli):
    cli.ok("dedupe", CUSTOMERS)
    cli.write_csv("clusters.csv", ("id", "cluster"), (1, "a"), (2, "a"), (3, "a"), (4, ""), (5, "b"), (6, "b"))
    measures = onoma.evaluate("clusters.csv")
    assert (measures["precision"], measures["recall"]) == (2 / 4, 2 / 4)
    cli.write_csv("pairs.csv", ("left_id", "right_id"), (1, 2), (4, 2), (19, 20))
    measures = onoma.evaluate("pairs.csv")
    assert (measures["precision"], measures["recall"]) == (3 / 8, 3 / 4)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("id", "note"), (1, "N/A"), (2, "")], (), "no column can be compared: 'note' (empty, or only placeholders)"),
        (
            [("id", "name"), (1, "Ann")],
            ("--on", "nom"),
            "--on nom: there is no such column to compare. in.csv has 'name'",
        ),
        ([("id", "name"), (1, "Ann")], ("--memory", "lots"), "--memory is 'lots'"),
    ],
)
def test_wrong_input_is_refused_with_its_mend(cli, rows, options, message):
    assert message in cli.refused("dedupe", cli.write_csv("in.csv", *rows), *options)


@pytest.mark.parametrize(("name", "floor"), [("fake_1000", 0.97), ("febrl3", 0.998), ("companies", 0.9)])
def test_public_sets_reach_their_floors(cli, data, name, floor):
    cli.ok("dedupe", data / "linkage" / name / "records.parquet")
    assert onoma.evaluate(data / "linkage" / name / "truth.parquet")["f1"] >= floor


def test_pairs_that_just_miss_the_threshold_are_kept_for_review(cli):
    cli.ok("dedupe", CUSTOMERS)
    ((*weakest, score),) = cli.rows("""
        SELECT left_id, right_id, score FROM links JOIN clusters ON id = left_id
        WHERE cluster_id <> '1' ORDER BY score LIMIT 1""")
    cli.ok("dedupe", CUSTOMERS, "--threshold", 1 / (1 + 2 ** -(score + 1)))
    assert (*weakest, score) in cli.rows("SELECT left_id, right_id, score FROM near_misses")
    assert cli.rows("FROM near_misses JOIN links USING (left_id, right_id)") == []
    cli.write_csv("labels.csv", ("left_id", "right_id", "match"), (*weakest, 0))
    cli.ok("dedupe", CUSTOMERS, "--labels", "labels.csv")
    assert tuple(weakest) not in cli.rows("SELECT left_id, right_id FROM near_misses")


def test_a_list_without_a_header_keeps_its_first_row(cli):
    Path("firms.csv").write_text("Acme Tools Ltd\nAcme Tools Limited\nBeta AG\n")
    assert "has no header" in cli.ok("dedupe", "firms.csv").err
    assert cli.rows("SELECT count(*) FROM clusters") == [(3,)]
    cli.ok("dedupe", "firms.csv", "--on", "Acme Tools Ltd")
    assert cli.rows("SELECT count(*) FROM clusters") == [(2,)]


def test_an_update_that_changes_nothing_still_saves_the_model(cli):
    customers = EXAMPLES / "dedupe" / "customers.csv"
    cli.ok("dedupe", customers, "--save-model", "first.json")
    cli.ok("dedupe", customers, "--update", "--save-model", "second.json")
    assert Path("second.json").read_bytes() == Path("first.json").read_bytes()


@pytest.mark.parametrize("towns", [(), ("Leeds", "York", "Bath")])
@pytest.mark.parametrize("size", [30, 3000])
def test_a_list_without_names_goes_by_its_key(size, towns):
    rng = random.Random(1)
    rows = [{"email": "".join(rng.choices("abcdefghiklmnop", k=8)) + "@example.org"} for _ in range(size)]
    rows = [row | {"town": rng.choice(towns)} for row in rows] if towns else rows
    clusters = onoma.dedupe([*rows, *({**row, "email": row["email"].upper()} for row in rows[:3])])
    assert len(clusters["cluster_id"].unique()) == size
    assert len(onoma.link(rows, rows[:15])) == 15


def test_repeats_are_found_in_a_long_list_of_names_alone():
    names = list(dict.fromkeys(f"{row['first_name']} {row['surname']}" for row in Population().people(2_000)))
    clusters = dict(
        zip(*onoma.dedupe({"name": names + names[:5]}).select(["id", "cluster_id"]).to_pydict().values(), strict=True)
    )
    assert [clusters[str(len(names) + at)] for at in range(1, 6)] == list("12345")
