import csv
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from onoma.report import linkage_formats
from tests.population import Population, table

HEADER = ["first name", "surname", "ID", "born", "street", "cluster_id", "note"]
ROWS = [
    ["Omar", "Haddad", "007", "1972-05-12", "301 Station Road", "mine", "=1+1"],
    ["Rosa", "Diaz", "2", "1990-11-30", "4 Mill Lane", "mine", "0012.50"],
    ["Ivan", "Petrov", None, "1944-02-17", "8 Ferry Lane", "mine", "no id"],
    ["OMAR", "Hadad", "10", "1972-05-12", "301 Station Road", None, ' "two"\nlines '],
    ["Mary", "Whitlock", "3", "1951-07-04", "77 Orchard Close", "mine", None],
]


def read(path):
    """The header and the rows, with None for an empty cell."""
    if path.endswith((".csv", ".tsv")):
        with Path(path).open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.reader(file, delimiter="," if path.endswith(".csv") else "\t"))
    elif path.endswith(".xlsx"):
        rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    else:
        lines = Path(path).read_bytes().splitlines()
        objects = pq.read_table(path).to_pylist() if path.endswith(".parquet") else list(map(json.loads, lines))
        rows = [list(objects[0]), *(each.values() for each in objects)]
    return [[cell or None for cell in row] for row in rows]


def test_dedupe_gives_back_every_row_and_column_as_typed_without_the_input_file(cli):
    cli.ok("dedupe", cli.write_csv("in.csv", HEADER, *ROWS), "--on", "surname", "--on", "born", "--on", "street")
    Path("in.csv").unlink()
    for kind in ("parquet", "jsonl", "xlsx", "csv", "tsv"):
        cli.ok("export", "--format", "table", "--out", f"out.{kind}")
        expected = [[*row, cluster] for row, cluster in zip(ROWS, ["10", "2", None, "10", "3"], strict=True)]
        if kind in ("csv", "tsv"):
            expected[0][6] = "'=1+1"
        assert read(f"out.{kind}") == [[*HEADER, "cluster_id_2"], *expected]


def test_an_update_with_other_headers_adds_to_the_same_columns(cli):
    cli.ok("dedupe", cli.write_csv("in.csv", HEADER[:5], *(row[:5] for row in ROWS)))
    header = ["id", "First_Name", "Surname", "born", "street", "phone"]
    rosa = ["Rosa", "Diaz", "1990-11-30", "4 Mill Lane"]
    petra = ["Petra", "Novak", "1983-09-21", "19 Castle Street"]
    cli.ok("dedupe", cli.write_csv("a.csv", header, [4, *petra, "555"], [3, *rosa, ""]), "--update")
    cli.ok("dedupe", cli.write_csv("b.csv", header, [5, *petra, ""]), "--update", "--out", "o.csv", "--format", "table")
    header, *rows = read("o.csv")
    assert header == [*HEADER[:5], "phone", "cluster_id"]
    assert [(row[0], row[2], *row[5:]) for row in rows] == [
        ("Omar", "007", None, "10"),
        ("Rosa", "2", None, "2"),
        ("Ivan", None, None, None),
        ("OMAR", "10", None, "10"),
        ("Petra", "4", "555", "4"),
        ("Rosa", "3", None, "2"),
        ("Petra", "5", None, "4"),
    ]


def test_a_merged_record_takes_the_commonest_real_values(cli):
    rows = [
        ["id", "name", "middle", "born", "street", "town", "phone"],
        [9, "Omar Hadad", "K.", "01/01/1900", "301 Station Road", None, "N/A"],
        [2, "Rosa Diaz", None, "1990-11-30", "4 Mill Lane", "Hull", "unknown"],
        [5, "OMAR HADDAD", "Karim", "01/01/1900", None, "York", "N/A"],
        [7, "Omar Haddad", None, "1972-05-12", "8 Ferry Lane", "Leeds", "555 0101"],
    ]
    cli.write_csv("labels.csv", ("left_id", "right_id", "match"), (9, 5, 1), (5, 7, 1))
    cli.ok("dedupe", cli.write_csv("in.csv", *rows), "--labels", "labels.csv", "--out", "o.csv", "--format", "merged")
    assert read("o.csv") == [
        [*rows[0], "cluster_id", "records"],
        ["5", "Omar Haddad", "Karim", "1972-05-12", "8 Ferry Lane", "Leeds", "555 0101", "5", "3"],
        ["2", *rows[2][1:], "2", "1"],
    ]


def test_clusters_are_merged_whole_across_batches(cli, monkeypatch):
    pq.write_table(table(Population().records(60, copies=(0, 1, 8))), "in.parquet")
    monkeypatch.setattr(linkage_formats, "MOST_VOTERS", 5)
    cli.ok("dedupe", "in.parquet", "--out", "whole.parquet", "--format", "merged")
    monkeypatch.setattr(linkage_formats, "BATCH_BYTES", 400)
    cli.ok("export", "--format", "merged", "--out", "parts.parquet")
    assert read("parts.parquet") == read("whole.parquet")
    sizes = cli.rows("SELECT cluster_id, count(*) FROM clusters GROUP BY 1")
    assert sorted(tuple(row[-2:]) for row in read("parts.parquet")[1:]) == sorted(sizes)


def test_link_gives_back_either_table_with_one_row_for_each_of_its_own(cli):
    people = [[row[at] for at in (2, 0, 1, 3, 4)] for row in ROWS if row[2]]
    header = ["id", "first name", "surname", "born", "street"]
    cli.write_csv(
        "right.csv", header, ["r1", *people[0][1:]], ["r2", "Petra", "Novak", "1983-09-21", "1 Castle Street"]
    )
    cli.ok("link", cli.write_csv("left.csv", header, *people), "right.csv", "--out", "l.csv", "--format", "table")
    assert [row[:-1] for row in read("l.csv")] == [
        [*header, "matched_id"],
        *([*row, matched] for row, matched in zip(people, ["r1", None, "r1", None], strict=True)),
    ]
    cli.ok("export", "--format", "right-table", "--out", "r.csv")
    assert [(row[0], row[-2]) for row in read("r.csv")[1:]] == [("r1", "007"), ("r2", None)]


def test_match_gives_back_the_columns_that_it_joined_or_never_read_and_rows_without_a_name(cli):
    given = {"seat": [12, 7, 3], "first": ["Omar", None, "Rosa"], "last": ["Hadad", None, "Diaz"], "name": list("abc")}
    pq.write_table(pa.table(given), "in.parquet")
    cli.write_csv("staff.csv", ("id", "first", "last"), ("s1", "Rosa", "Diaz"), ("s2", "Omar", "Haddad"))
    columns = ("--name", "first", "--name", "last")
    cli.ok("match", "in.parquet", "staff.csv", *columns, "--top", 2, "--out", "o.jsonl", "--format", "table")
    header, *rows = read("o.jsonl")
    assert header == [*given, "matched_id", "match_probability"]
    assert [row[:-1] for row in rows] == [
        ["12", "Omar", "Hadad", "a", "s2"],
        ["7", None, None, "b", None],
        ["3", "Rosa", "Diaz", "c", "s1"],
    ]
    assert rows[2][-1] > 0.5


def test_watched_files_that_share_ids_are_refused_rather_than_mixed_up(cli):
    Path("inbox").mkdir()
    for name in "ab":
        cli.write_csv(f"inbox/{name}.csv", ("id", "name"), (1, f"Rosa Diaz{name}"), (2, "Omar Haddad"))
    cli.ok("watch", "inbox", "--once", "--", "dedupe")
    assert "more than one watched file" in cli.refused("export", "--format", "table", "--out", "o.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--format", "merged"), "Add --out FILE"),
        (("--format", "merge", "--out", "o.csv"), "Choose one of: table, merged, html, parquet"),
        (("--format", "merged", "--out", "o.txt"), "o.txt: the name tells no format"),
    ],
)
def test_a_wrong_format_is_refused_before_the_run(cli, options, message):
    assert message in cli.refused("dedupe", cli.write_csv("in.csv", HEADER, *ROWS), *options)
    assert not Path("onoma.duckdb").exists()


def test_a_user_who_forgot_the_id_or_the_word_format_is_told(cli):
    people = [["C1", "Ann Marsh", "Leeds"], ["C2", "Anne Marsh", "Leeds"], ["C3", "Bola Okoye", "York"]]
    cli.write_csv("people.csv", ["customer_no", "name", "city"], *people)
    assert "To use 'customer_no', give it with --id" in " ".join(cli.ok("dedupe", "people.csv").err.split())
    truth = cli.write_csv("truth.csv", ["left_id", "right_id"], ["C1", "C2"])
    assert "the right --id" in cli.refused("evaluate", "--truth", truth)
    assert "--format merged" in cli.refused("export", "merged", "--out", "merged.csv")
    assert "cannot write there" in cli.refused("export", "--out", "people.csv/clusters.csv")
