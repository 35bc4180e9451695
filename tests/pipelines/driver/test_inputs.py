from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from onoma.pipelines.driver import inputs
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column, Input
from tests.lengths import NAMES, run_lengths


def read_with(wanted, given, parse=None, **options):
    tables = []
    run_lengths(given, lambda job, run: tables.append(run.read(wanted, parse=parse)[0].rows.table()), **options)
    return tables[0].drop_columns("_row").to_pylist()


def test_every_row_is_used_or_rejected_with_its_place(cli):
    cli.write_csv(
        "names.csv", ["id", "name"], ["007", "Ann"], ["2", " "], ["3", "?"], ["4", "Bo"], ["5", "Cy"], ["6", "Di"]
    )
    summary = run_lengths("names.csv")
    assert [summary.counts[f"names {how}"] for how in ("read", "used", "rejected")] == [6, 4, 2]
    assert cli.rows("SELECT id FROM lengths") == [("007",), ("4",), ("5",), ("6",)]
    assert cli.rows("SELECT input, parse_filename(file), place, id, reason FROM rejects ORDER BY id") == [
        ("names", "names.csv", "line 3", "2", "name is empty"),
        ("names", "names.csv", "line 4", "3", "a question mark is no name"),
    ]


@pytest.mark.parametrize("bad", ["", "?"])
def test_a_run_fails_where_most_rows_are_rejected_unless_the_bound_is_raised(cli, bad):
    with pytest.raises(InputError, match=r"2 of 3 rows were rejected.*(name is empty|question mark).*--max-rejects"):
        run_lengths(["Ann", bad, bad])
    assert run_lengths(["Ann", bad, bad], max_rejects="2").rows == {"lengths": 1}
    with pytest.raises(InputError, match="1 of 3 rows"):
        run_lengths(["Ann", "Bo", bad], max_rejects="10%")


@pytest.mark.parametrize("at_once", [1000, 2])
def test_repeated_ids_are_refused_with_both_places(cli, monkeypatch, at_once):
    monkeypatch.setattr(inputs, "IDS_AT_ONCE", at_once)
    cli.write_csv("names.csv", ["id", "name"], ["a", "Ann"], ["b", "Bo"], ["c", "Cy"], ["d", "Di"], ["b", "Ed"])
    with pytest.raises(InputError, match="the id 'b' stands in line 3 and again in line 6"):
        run_lengths("names.csv")
    assert run_lengths("names.csv", id="name").rows == {"lengths": 5}


def test_a_missing_or_misspelt_column_is_refused_with_those_that_exist(cli):
    cli.write_csv("staff.csv", ["given", "family"], ["Ann", "Lee"])
    with pytest.raises(InputError, match=r"staff\.csv: there is no column 'name'\. It has 'given', 'family'.*--name"):
        run_lengths("staff.csv")
    with pytest.raises(InputError, match=r"--name: there is no column 'famly'.*'given', 'family'"):
        run_lengths("staff.csv", name=["given", "famly"])


def test_joined_columns_skip_missing_parts(cli):
    table = pa.table({"Given": ["Ann", None, "Cy"], "family": ["Lee", "Roy", None]})
    assert [row["name"] for row in read_with(NAMES, table, name=["given", "FAMILY"])] == ["Ann Lee", "Roy", "Cy"]


def test_a_data_frame_with_numbers_among_its_text_is_read_as_typed(cli):
    frame = pd.DataFrame({"id": [1.0, 2.0, 3.0], "name": ["Ann", 7, None]})
    assert read_with(NAMES, frame) == [{"id": "1", "name": "Ann"}, {"id": "2", "name": "7"}]


def test_other_columns_keep_clear_of_the_id(cli):
    table = pa.table({"key": ["k"], "id": ["7"], "town": ["Aswan"]})
    assert read_with(Input("names", other_columns=True), table, id="key") == [{"id": "k", "id_": "7", "town": "Aswan"}]


def test_a_list_in_a_text_file_is_read_as_json_and_a_broken_one_rejected(cli):
    spans = pa.list_(pa.struct({"start": pa.int32(), "end": pa.int32()}))
    cli.write_csv("spans.csv", ["id", "spans"], ["a", '[{"start": 1, "end": 4}]'], ["b", "[{"], ["c", "[]"])
    rows = read_with(Input("names", (Column("spans", spans),)), "spans.csv")
    assert rows == [{"id": "a", "spans": [{"start": 1, "end": 4}]}, {"id": "c", "spans": []}]
    assert cli.rows("SELECT id, value FROM rejects") == [("b", "[{")]


def test_a_format_of_the_jobs_own_keeps_its_lines_and_rejects(cli, tmp_path):
    (tmp_path / "names.own").write_text("x")

    def parse(path):
        rows = pa.table({"name": ["Ann", "", "Bo", "Cy"], "_line": [10, 20, 30, 40]})
        yield Batch(rows, rejects=[rejected("malformed", file=path, place="line 50")])

    assert [row["name"] for row in read_with(NAMES, "names.own", parse)] == ["Ann", "Bo", "Cy"]
    assert cli.rows("SELECT file, place FROM rejects ORDER BY place") == [
        ("names.own", "line 20"),
        ("names.own", "line 50"),
    ]


def test_an_empty_table_is_a_finished_run_without_rows(cli):
    run_lengths([])
    assert cli.rows("SELECT state FROM runs") == [("finished",)]
    assert cli.rows("FROM lengths") == []


def test_raising_the_bound_on_rejects_resumes_the_run_that_it_failed(cli):
    with pytest.raises(InputError, match="raise --max-rejects to resume"):
        run_lengths(["Ann", "?", "?"])
    assert run_lengths(["Ann", "?", "?"], max_rejects="2").counts["shards reused"] >= 2
    assert not list(Path().glob(".onoma*"))
