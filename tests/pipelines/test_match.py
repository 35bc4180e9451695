import json
import random
from pathlib import Path

import apache_beam as beam
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream as Arrivals
from apache_beam.testing.util import assert_that, equal_to

import onoma
from onoma.pipelines import match, name_index
from onoma.pipelines.driver.definitions import EXAMPLES
from tests.io.tables.reading import workbook

ATTENDEES, STAFF = EXAMPLES / "match" / "attendees.csv", EXAMPLES / "match" / "staff.csv"
LINKS = "FROM links ORDER BY left_id, rank"


def table(cli, path, *names):
    return cli.write_csv(path, ["id", "name"], *enumerate(names, 1))


def test_the_demo_links_the_attendees_and_doubts_the_one_who_is_not_on_the_staff(cli):
    assert "Ashdown" in cli.ok("demo").out
    sure = dict(cli.rows("SELECT left_id::INT, right_id FROM links WHERE probability > 0.9"))
    assert sure == {1: "S002", 2: "S003", 3: "S004", 4: "S006", 5: "S008", 6: "S009", 7: "S010", 8: "S011", 9: "S013"}
    assert cli.rows("SELECT evidence FROM links WHERE left_id = '6'") == [
        ("bill~william, omitted henry, ashdown=ashdown",)
    ]


def test_python_takes_data_frames_and_arrow_and_gives_arrow():
    links = onoma.match(
        pd.DataFrame({"name": ["Ann Le Roy"]}), pa.table({"id": ["007", "8"], "name": ["Anne Leroy", "Roy Ames"]})
    )
    assert links.select(["left_id", "right_id", "rank"]).to_pylist() == [{"left_id": "1", "right_id": "007", "rank": 1}]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_people_who_tie_share_the_probability_and_the_credit(cli, method):
    listed = table(cli, "names.csv", "Uma Reyes", "Ole Brandt", "uma REYES", "Ole Reyes")
    cli.ok("match", table(cli, "queries.csv", "Uma Reyes", "Ole Brandt"), listed, "--method", method)
    assert cli.rows("FROM ties ORDER BY ALL") == [("1", "1"), ("1", "3")]
    assert cli.rows("SELECT right_id, round(probability, 1) FROM links ORDER BY left_id") == [("1", 0.5), ("2", 1.0)]
    cli.write_csv("truth.csv", ["left_id", "right_id"], [1, 3], [2, 2])
    assert onoma.evaluate("truth.csv")["top1"] == 0.75


def test_top_gives_so_many_people_in_rank_order(cli):
    listed = table(cli, "names.csv", "Ole Reyes", "Uma Reyes", "Uma Reyes", "Uma Brandt")
    cli.ok("match", table(cli, "queries.csv", "Uma Reyes"), listed, "--top", 3)
    first, second, third = cli.rows("SELECT rank, right_id, probability FROM links ORDER BY rank")
    assert (first[:2], second[:2], third[0]) == ((1, "2"), (2, "3"), 3)
    assert first[2] == second[2] > third[2]


def test_name_columns_are_joined_in_the_table_that_has_them(cli):
    listed = cli.write_csv("names.csv", ["given", "family"], ["Uma", "Brandt"], ["Uma", "Reyes"], ["", "Reyes"])
    cli.ok("match", table(cli, "queries.csv", "Uma Reyes"), listed, "--name", "given", "--name", "family")
    assert cli.rows("SELECT right_id FROM links") == [("2",)]


@pytest.mark.parametrize(("common", "person"), [("سامي", "2"), ("فوزي", "1")])
def test_frequencies_of_a_population_decide_which_token_tells_more(cli, common, person):
    listed = table(cli, "names.csv", "حامد سامي", "حامد فوزي")
    queries = table(cli, "queries.csv", "حامد سامي فوزي")
    counts = cli.write_csv("counts.csv", ["token", "count"], ["حامد", 90_000], [common, 100_000], ["نبيل", 500_000])
    cli.ok("match", queries, listed, "--frequencies", counts)
    assert cli.rows("SELECT right_id FROM links") == [(person,)]
    assert cli.rows("FROM ties") == []


def test_frequencies_enter_the_papers_equation_10(cli):
    files = table(cli, "queries.csv", "Ann Roe"), table(cli, "names.csv", "Ann Poe")
    shares = cli.write_csv("shares.csv", ["name", "percent"], ["Roe", 8e6], ["Poe", 4e6], ["Fry", -1])
    cli.ok("match", *files, "--frequencies", shares, "--method", "paper")
    assert cli.rows("SELECT score FROM links") == [(pytest.approx(1 - (1 - 0.5) / 2),)]
    assert cli.rows("SELECT input, value FROM rejects") == [("frequencies", "-1")]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_rows_do_not_depend_on_shards_or_batches(cli, monkeypatch, method):
    rng = random.Random(1)
    tokens = ["".join(rng.choices("bdklmnaeo", k=5)) for _ in range(12)]
    people = [" ".join(rng.choices(tokens, k=rng.randint(2, 4))) for _ in range(900)]
    files = table(cli, "queries.csv", *(name[1:12] for name in people[:150])), table(cli, "names.csv", *people)
    cli.ok("match", *files, "--top", 2, "--method", method)
    whole = cli.rows(LINKS), cli.rows("FROM ties ORDER BY ALL")
    monkeypatch.setattr(name_index, "NAMES_PER_SHARD", 300)
    monkeypatch.setattr(match, "MAX_BATCH", 70)
    cli.ok("match", *files, "--top", 2, "--method", method)
    assert (cli.rows(LINKS), cli.rows("FROM ties ORDER BY ALL")) == whole
    assert len(whole[0]) == 300


def test_the_index_is_reused_until_the_list_changes(cli):
    def reused(*people):
        files = table(cli, "queries.csv", "Ida Moss"), table(cli, "names.csv", *people)
        return "shards reused" in json.loads(cli.ok("match", *files, "--cache-dir", "cache", "--json").out)["counts"]

    assert [reused("Ida Moss", "Al Fry"), reused("Ida Moss", "Al Fry"), reused("Al Fry", "Ida Moss")] == [
        False,
        True,
        False,
    ]
    assert cli.rows("SELECT right_id FROM links") == [("2",)]


def test_the_transform_keeps_the_windows_of_a_stream():
    def arrival(identifier, name, time):
        return [beam.window.TimestampedValue(pa.table({"id": [identifier], "name": [name]}), time)]

    def windowed(links, window=beam.DoFn.WindowParam):
        return [(int(window.start), link["left_id"], link["right_id"]) for link in links.to_pylist()]

    arrivals = (
        Arrivals()
        .add_elements(arrival("a", "Bill Ashdown", 1) + arrival("b", "?", 2))
        .advance_watermark_to(70)
        .add_elements(arrival("c", "Chris Lindqvist", 71))
        .advance_watermark_to_infinity()
    )
    with beam.Pipeline("BundleBasedDirectRunner", PipelineOptions([], streaming=True)) as pipeline:
        queries = pipeline | arrivals | beam.WindowInto(beam.window.FixedWindows(60))
        links = (queries | onoma.transform("match", names=STAFF))["links"]
        assert_that(links | beam.FlatMap(windowed), equal_to([(0, "a", "S009"), (60, "c", "S012")]))


def test_wrong_input_is_refused_in_one_line_and_leaves_the_results(cli):
    cli.ok("match", ATTENDEES, STAFF)
    before = cli.rows(LINKS)
    assert "gone.csv" in cli.refused("match", "gone.csv", STAFF)
    assert "'who', 'where'" in cli.refused("match", cli.write_csv("a.csv", ["who", "where"], ["Al", "Ely"]), STAFF)
    assert "'x7'" in cli.refused("match", ATTENDEES, cli.write_csv("b.csv", ["id", "name"], ["x7", "Al"], ["x7", "Bo"]))
    assert "--method paper" in cli.refused("match", ATTENDEES, STAFF, "--beta", 0.5)
    assert "left_id" in cli.refused("evaluate", "--truth", cli.write_csv("t.csv", ["left_id", "right_id"], ["S001", 1]))
    assert cli.rows(LINKS) == before


def test_names_that_cannot_be_compared_are_rejected_and_the_run_goes_on(cli):
    queries = table(cli, "queries.csv", "", "???", "x" * 2000, "Bill Ashdown", "Priya", "Tomasz", "王小明")
    counts = json.loads(cli.ok("match", queries, STAFF, "--json").out)["counts"]
    assert cli.rows("SELECT id, place FROM rejects ORDER BY id") == [("1", "line 2"), ("2", "line 3"), ("3", "line 4")]
    assert (counts["queries linked"], counts["queries with no like name"]) == (3, 1)


@pytest.mark.parametrize("method", ["default", "paper"])
def test_an_empty_table_gives_a_finished_run_with_no_rows(cli, method):
    for files in [(table(cli, "none.csv"), STAFF), (ATTENDEES, "none.csv")]:
        cli.ok("match", *files, "--method", method)
        assert cli.rows(LINKS) == []


@pytest.mark.parametrize(
    ("name", "method", "lowest", "highest"),
    [
        ("arabic_egypt", "default", 0.96, 1),
        ("arabic_classical", "default", 0.78, 1),
        ("arabic_known_as", "default", 0.70, 1),
        ("arabic_egypt", "paper", 0.909, 0.929),
        ("arabic_classical", "paper", 0.66, 0.68),
    ],
)
def test_accuracy_on_real_names(cli, data, name, method, lowest, highest):
    folder = data / "linkage" / name
    cli.ok("match", folder / "queries.parquet", folder / "base.parquet", "--method", method)
    assert lowest <= onoma.evaluate(folder / "truth.parquet")["top1"] <= highest


def test_sure_links_are_right_when_half_the_people_are_missing(cli, data):
    folder = data / "linkage" / "arabic_egypt"
    base, wanted = pq.read_table(folder / "base.parquet"), pq.read_table(folder / "truth.parquet")["right_id"].unique()
    onoma.match(folder / "queries.parquet", base.filter(~pc.field("id").isin(wanted[::2])), db="onoma.duckdb")
    measures = onoma.evaluate(folder / "truth.parquet")
    assert measures["confident_precision"] >= 0.95
    assert measures["confident_links"] > 700


def test_two_sheets_of_one_workbook_each_take_their_own_id_column(cli):
    guests, staff = [["id", "name"], ["g1", "Ann Marsh"]], [["id", "badge", "name"], [1, "B7", "Ann Marsh"]]
    Path("all.xlsx").write_bytes(workbook(Staff=staff, Guests=guests))
    cli.ok("match", "all.xlsx:Guests", "all.xlsx:1", "--id", "id", "--id", "badge")
    assert cli.rows("SELECT left_id, right_id FROM links") == [("g1", "B7")]
    assert "would overwrite" in cli.refused("export", "--out", "all.xlsx")
    assert "has no sheet 'Staf'" in cli.refused("match", "all.xlsx:Guests", "all.xlsx:Staf")
    assert "more often than there are tables" in cli.refused("dedupe", "all.xlsx", "--id", "id", "--id", "badge")


@pytest.mark.parametrize("count", ["12.500", "12,500"])
def test_a_count_with_a_thousands_mark_is_no_fraction(cli, count):
    files = table(cli, "queries.csv", "Ann Roe"), table(cli, "names.csv", "Ann Poe")
    counts = cli.write_csv("counts.csv", ["name", "count"], ["Roe", 25_000], ["Poe", count])
    cli.ok("match", *files, "--frequencies", counts, "--method", "paper")
    marked = cli.rows("SELECT score FROM links")
    cli.write_csv(counts, ["name", "count"], ["Roe", 25_000], ["Poe", 12_500])
    cli.ok("match", *files, "--frequencies", counts, "--method", "paper")
    assert cli.rows("SELECT score FROM links") == marked
