from collections import Counter

import pytest

import onoma
from onoma.pipelines.driver import EXAMPLES
from tests.population import Population, table


def pairs(links):
    return set(zip(links["left_id"].to_pylist(), links["right_id"].to_pylist(), strict=True))


@pytest.fixture(scope="module")
def tables():
    """The right table holds up to two misspelt records of each person on the left."""
    rows = Population().records(2_000)
    return [table([row for row in rows if row["id"].endswith("-0") == is_left]) for is_left in (True, False)]


def test_columns_are_paired_across_headers_orders_and_spellings(cli):
    told = cli.ok("demo", "link", "--db", "onoma.duckdb").err
    found = cli.rows("SELECT left_id, right_id FROM links ORDER BY ALL")
    assert found == [("m1", "d1"), ("m3", "d2"), ("m4", "d3"), ("m5", "d4"), ("m6", "d8"), ("m7", "d5")]
    assert "Not compared: 'Gift'" in told


def test_a_record_may_have_several_links_ranked_by_score(tables):
    links = onoma.link(*tables)
    true = {(id.partition("-")[0] + "-0", id) for id in tables[1]["id"].to_pylist()}
    assert 2 * len(pairs(links) & true) / (len(links) + len(true)) > 0.98
    rows = links.sort_by([("left_id", "ascending"), ("rank", "ascending")]).to_pylist()
    seconds = [(first, second) for first, second in zip(rows, rows[1:], strict=False) if second["rank"] == 2]  # noqa: RUF007
    assert seconds
    assert all(first["left_id"] == second["left_id"] and first["score"] >= second["score"] for first, second in seconds)


def test_one_to_one_uses_no_record_twice_on_any_partitions(tables):
    links = onoma.link(*tables, one_to_one=True)
    people_on_the_right = {id.partition("-")[0] for id in tables[1]["id"].to_pylist()}
    assert len(links) > 0.98 * len(people_on_the_right)
    assert all(max(Counter(links[end].to_pylist()).values()) == 1 for end in ("left_id", "right_id"))
    parted = onoma.link(*tables, one_to_one=True, memory="10MB")
    assert parted.sort_by("left_id").equals(links.sort_by("left_id"))


def test_identical_rows_are_all_linked_or_paired_off():
    people = Population().people(20)
    left, right = table([people[0], *people]), table([people[0], people[0], *people[10:]])
    assert {pair for pair in pairs(onoma.link(left, right)) if int(pair[0]) < 3} == {(a, b) for a in "12" for b in "12"}
    paired = [pair for pair in pairs(onoma.link(left, right, one_to_one=True)) if int(pair[0]) < 3]
    assert sorted(a for a, _ in paired) == sorted(b for _, b in paired) == ["1", "2"]


def test_names_in_two_scripts_are_linked():
    people = [
        ("محمود حسن الشربيني", "Mahmoud Hassan El-Sherbiny", "1971-04-23"),
        ("فاطمة يوسف النجار", "Fatima Youssef Al-Naggar", "1985-09-14"),
        ("خالد إبراهيم منصور", "Khaled Ibrahim Mansour", "1985-09-14"),
        ("طارق سعيد رمضان", "Tarek Saeed Ramadan", "1990-01-30"),
    ]
    left, right = (table([{"name": person[script], "born": person[2]} for person in people]) for script in (0, 1))
    links = onoma.link(left, right)
    assert pairs(links) == {(id, id) for id in "1234"}
    assert all("aligned" in evidence for evidence in links["evidence"].to_pylist())


def test_lists_of_names_alone_are_weighed_token_by_token():
    left = table([{"name": name} for name in ("Whitlock, Thomas J.", "Mary Okafor", "Peter Novak", "Rosa Diaz")])
    right = table([{"name": name} for name in ("Dr Thomas James Whitlock", "Mary Okafro", "Anna Novak", "Ivan Petrov")])
    assert pairs(onoma.link(left, right)) == {("1", "1"), ("2", "2")}


def test_tables_with_no_column_in_common_are_mended_by_on(cli):
    cli.write_csv("a.csv", ("id", "mail"), (1, "ann@example.org"), (2, "omar@example.org"))
    cli.write_csv("b.csv", ("id", "weight"), (1, "12.5"), (2, "7.25"))
    message = cli.refused("link", "a.csv", "b.csv")
    assert "no column in common: a.csv has 'mail'; b.csv has 'weight'" in message
    assert "--on LEFT=RIGHT" in message
    cli.write_csv("b.csv", ("id", "contact"), (7, "omar@example.org"), (8, "none given"), (9, "ask at the desk"))
    cli.ok("link", "a.csv", "b.csv", "--on", "mail=contact")
    assert cli.rows("SELECT left_id, right_id FROM links") == [("2", "7")]


@pytest.mark.parametrize(("name", "floor"), [("dblp_acm", 0.98), ("abt_buy", 0.88)])
def test_public_sets_reach_their_floors(cli, data, name, floor):
    folder = data / "linkage" / name
    cli.ok("link", folder / "left.parquet", folder / "right.parquet", "--one-to-one")
    assert onoma.evaluate(folder / "truth.parquet")["f1"] >= floor


def test_near_misses_are_the_pairs_just_under_the_threshold_and_the_rivals_that_lost(cli):
    demo = [EXAMPLES / "link" / name for name in ("members.csv", "donors.csv")]
    cli.ok("link", *demo)
    weakest, *others = cli.rows("SELECT left_id, right_id, score FROM links ORDER BY score")
    cli.ok("link", *demo, "--threshold", 1 / (1 + 2 ** -(weakest[2] + 0.01)))
    assert cli.rows("SELECT left_id, right_id, score FROM links ORDER BY score") == others
    assert weakest in cli.rows("SELECT left_id, right_id, score FROM near_misses")
    people = Population().people(20)
    rival = people[0] | {"street": None}
    onoma.link(table([*people, rival]), table(people), one_to_one=True, db="onoma.duckdb")
    assert ("21", "1") in cli.rows("SELECT left_id, right_id FROM near_misses")


def test_a_key_that_each_table_spells_its_own_way_is_compared(cli):
    numbers, towns = [123_457 + 27_919 * at for at in range(30)], ("Leeds", "York", "Bath")
    cli.write_csv("a.csv", ["passport", "city"], *([f"AB-{number}", towns[number % 3]] for number in numbers))
    cli.write_csv("b.csv", ["passport", "city"], *([f"ab{number}", towns[number % 3]] for number in numbers))
    cli.ok("link", "a.csv", "b.csv")
    assert cli.rows("SELECT count(*), count_if(left_id = right_id) FROM links") == [(30, 30)]


def test_one_column_may_be_compared_with_two_and_a_chosen_one_may_be_empty(cli):
    cli.write_csv("a.csv", ["name", "phone"], ["", "0113 496 0123"], ["", "0121 496 0777"])
    rows = ["Ann Marsh", "0113 496 0123", "07700 900111"], ["Bola Okoye", "0161 496 0555", "07700 900222"]
    cli.write_csv("b.csv", ["name", "home", "mobile"], *rows)
    shown = cli.ok("link", "a.csv", "b.csv", "--on", "phone=home", "--on", "phone=mobile", "--on", "name")
    assert "phone (2)" in shown.out + shown.err
