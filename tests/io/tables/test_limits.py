import gzip
import io
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from onoma.io.tables import decode_file, limits, read_lines
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save, workbook


@pytest.fixture
def small_limits(monkeypatch):
    for name in ("MAX_ROW_BYTES", "FREE_UNPACKED_BYTES", "MAX_WHOLE_TEXT_BYTES"):
        monkeypatch.setattr(limits, name, 2 * limits.MIB)
    monkeypatch.setattr(limits, "MAX_CELL_BYTES", limits.MIB)
    monkeypatch.setattr(limits, "MAX_SPLIT_BYTES", limits.MIB)


@pytest.mark.usefixtures("small_limits")
class TestSizes:
    def test_a_gzip_bomb_is_refused(self, tmp_path):
        with pytest.raises(InputError, match="200 times its size, which is the limit"):
            read(save(tmp_path, gzip.compress(b"a\n" * 2 * limits.MIB) * 1000, "a.csv.gz"))

    def test_a_workbook_bomb_is_refused(self, tmp_path):
        content = io.BytesIO(workbook(S=[["name"]]))
        with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/worksheets/sheet2.xml", b" " * 8 * limits.MIB)
        with pytest.raises(InputError, match="200 times its size, which is the limit"):
            read(save(tmp_path, content.getvalue(), "a.xlsx"))

    @pytest.mark.parametrize(("name", "start"), [("a.csv", 'id,name\n1,"'), ("a.jsonl", '{"a": "'), ("a.json", '["')])
    def test_an_endless_row_is_refused(self, tmp_path, name, start):
        with pytest.raises(InputError, match=r"line \d: .* longer than the limit of 2 MB"):
            read(save(tmp_path, start + "a " * 4 * limits.MIB, name))

    def test_an_endless_text_is_refused(self, tmp_path):
        path = str(save(tmp_path, "a " * 4 * limits.MIB))
        with pytest.raises(InputError, match="limit of 2 MB"):
            decode_file(path)
        with pytest.raises(InputError, match="limit of 2 MB"):
            list(read_lines(path))

    def test_a_cell_past_the_limit_costs_only_its_row(self, tmp_path):
        result = read(save(tmp_path, f"id,name\n1,a,b\n2,{'a' * (limits.MIB + 1)}\n3,Ali\n"))
        assert (result.rows, result.places) == ([("3", "Ali")], ["line 2", "line 3"])
        assert "limit of 1 MB" in result.rejects[1]["reason"]

    def test_long_rows_make_short_splits(self, tmp_path):
        source = read(save(tmp_path, "name\n" + f"{'a ' * 50_000}\n" * 100)).source
        assert source.row_count == 100
        assert max(split.row_count for split in source.splits(1000)) < 30


@pytest.mark.parametrize("depth", [limits.MAX_JSON_DEPTH, 100_000])
@pytest.mark.parametrize("frame", ['{"id": 1, "a": %s}', '[{"a": %s}]', '{"a": []}\n' * 300 + '{"a": %s}'], ids="123")
def test_deep_json_is_refused(tmp_path, frame, depth):
    with pytest.raises(InputError, match="deeper than the limit of 64"):
        read(save(tmp_path, frame % ("[" * depth + "]" * depth), "a.json"))


def test_too_many_columns_are_refused(tmp_path):
    names = [f"c{index}" for index in range(limits.MAX_COLUMNS + 1)]
    assert len(read(save(tmp_path, ",".join(names[1:]))).columns) == limits.MAX_COLUMNS
    for content, name in [(",".join(names), "a.csv"), ("\n".join(f'{{"{key}": 1}}' for key in names), "a.jsonl")]:
        with pytest.raises(InputError, match="more columns than the limit of 4,096"):
            read(save(tmp_path, content, name))


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is Linux's")
@pytest.mark.parametrize("corner", [(1_048_575, 16_383), (1_000_000, 80)])
def test_a_cell_in_the_far_corner_of_a_sheet_does_not_end_the_process(tmp_path, corner):
    with pytest.raises(InputError, match="more memory than the limit"):
        read(save(tmp_path, workbook(S={(0, 0): "name", corner: "x"}), "a.xlsx"))


def repeating(text, rows):
    return pa.DictionaryArray.from_arrays(np.arange(rows, dtype="int32").clip(0, 1), ["short", text])


@pytest.mark.parametrize("nest", [lambda texts: texts, lambda texts: pa.ListArray.from_arrays([0, len(texts)], texts)])
def test_a_parquet_bomb_is_refused_before_it_is_unpacked(tmp_path, nest):
    terabyte = nest(repeating("a" * limits.MIB, limits.MIB))
    pq.write_table(pa.table({"name": terabyte}), tmp_path / "a.parquet", store_schema=False, write_statistics=False)
    with pytest.raises(InputError, match="1,000 times its size, which is the limit"):
        read(tmp_path / "a.parquet")


@pytest.mark.usefixtures("small_limits")
def test_a_long_value_that_parquet_stores_once_makes_short_splits(tmp_path):
    pq.write_table(pa.table({"name": repeating("a" * 100_000, 100)}), tmp_path / "a.parquet", store_schema=False)
    result = read(tmp_path / "a.parquet")
    assert [len(name) for (name,) in result.rows] == [5] + [100_000] * 99
    assert max(split.row_count for split in result.source.splits(1000)) < 30


def test_one_long_value_among_many_short_ones_is_no_bomb(tmp_path):
    names = pa.array(["a" * limits.MIB] + ["Ali"] * 10_000)
    table = pa.table(
        {"name": names, "other": names, "by": pa.array([[("k", "v")]] * len(names), pa.map_(pa.string(), pa.string()))}
    )
    settings = {"use_dictionary": ["name"], "column_encoding": {"other": "DELTA_BYTE_ARRAY"}}
    pq.write_table(table, tmp_path / "a.parquet", **settings)
    assert read(tmp_path / "a.parquet").source.row_count == len(names)
