import json

import pytest

from onoma.io.tables import streams
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save

ROWS = [{"id": 1, "name": "علي"}, {"name": "Null", "id": 2}]
LINES = "\n".join(map(json.dumps, ROWS))


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
@pytest.mark.parametrize(
    "text",
    [
        LINES,
        "\ufeff" + LINES.replace("\n", "\r\n  \r\n"),
        json.dumps(ROWS),
        json.dumps(ROWS, indent=2, ensure_ascii=False).replace("}\n]", "},\n]"),
        "\n".join(json.dumps(row, indent=2) for row in ROWS),
        json.dumps({"count": 2, "data": ROWS}, indent=1),
        json.dumps({"id": [1, 2], "name": ["علي", "Null"]}, indent=1),
        json.dumps({"id": {"0": 1, "1": 2}, "name": {"0": "علي", "1": "Null"}}, indent=1),
    ],
)
def test_every_arrangement_gives_the_same_rows(tmp_path, monkeypatch, name, text):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 7)
    result = read(save(tmp_path, text, name))
    assert (result.columns, result.rows) == (["id", "name"], [("1", "علي"), ("2", "Null")])


def test_an_array_of_strings_is_a_list(tmp_path):
    assert read(save(tmp_path, '["Ali", "Li"]', "a.json")).rows == [("Ali",), ("Li",)]


@pytest.mark.parametrize("max_rows", [1, 10])
def test_values_stay_as_typed_in_a_column_of_mixed_kinds(tmp_path, max_rows):
    values = ["12345678901234567890", "7.0", "1.50", '"007"', '"2020-01-02T00:00:00"', "true", '""', "NaN", '[1, "a"]']
    result = read(save(tmp_path, "\n".join(f'{{"id": {value}}}' for value in values), "a.jsonl"), max_rows=max_rows)
    texts = ["12345678901234567890", "7", "1.50", "007", "2020-01-02T00:00:00", "true", None, None, '[1, "a"]']
    assert result.rows == [(text,) for text in texts]


@pytest.mark.parametrize("max_rows", [100, 1000])
def test_late_keys_and_nested_values_are_kept(tmp_path, max_rows):
    mentions = [{"start": 0, "type": "PER"}]
    rows = [{"text": "a", "mentions": []}] * 400 + [{"text": "b", "mentions": mentions, "late": 1}]
    result = read(save(tmp_path, "\n".join(map(json.dumps, rows)), "a.jsonl"), max_rows=max_rows)
    assert result.columns == ["text", "mentions", "late"]
    assert (result.rows[0], result.rows[-1]) == (("a", [], None), ("b", mentions, "1"))


def test_bad_lines_are_rejected_and_the_rest_is_used(tmp_path):
    bad = ['{"id": 1', "[1]", '{"id": 1} {"id": 2}', '{"name": "\\udc00"}']
    result = read(save(tmp_path, "\n".join(["// exported today", LINES, *bad]), "a.jsonl"), max_rows=1)
    assert len(result.rows) == 2
    assert result.places == ["line 1", "line 4", "line 5", "line 6", "line 7"]


def test_a_broken_array_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3: is not valid JSON"):
        read(save(tmp_path, '[\n{"id": 1},\n{"id": ', "a.json"))


@pytest.mark.parametrize("expected", [(), ("id", "name")])
@pytest.mark.parametrize(
    "content",
    [
        '{"name": "Staff", "data": [{"id": "S1", "name": "Ann"}, {"id": "S2", "name": "Bo"}]}',
        '{"data": [\n{"id": "S1", "name": "Ann"},\n{"id": "S2", "name": "Bo"}\n]}',
        '{"S1": {"name": "Ann"}, "S2": {"name": "Bo"}}',
        '{"cust_1": {"id": "S1", "name": "Ann"}, "cust_2": {"id": "S2", "name": "Bo"}}',
        '{"id": {"0": "S1", "1": "S2"}, "name": {"0": "Ann", "1": "Bo"}}',
    ],
)
def test_rows_are_found_in_whatever_object_holds_them(tmp_path, content, expected):
    result = read(save(tmp_path, content, "a.json"), expected)
    assert (result.columns, result.rows) == (["id", "name"], [("S1", "Ann"), ("S2", "Bo")])


def test_one_record_with_a_list_of_its_own_stays_one_row(tmp_path):
    content = '{"id": "7", "name": "Ann", "items": [{"name": "Lamp"}]}'
    assert [row[:2] for row in read(save(tmp_path, content, "a.json")).rows] == [("7", "Ann")]
