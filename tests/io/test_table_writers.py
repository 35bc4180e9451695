import csv
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from onoma.io.table_writers import TABLE_WRITERS
from onoma.schemas.errors import InputError

TEXTS = ["007", "ليلى", "=1+1", "{=1+1}", "@SUM(A1)", " +cmd", "-12.5", "a,\nb"]
ROWS = pa.table({"=name": TEXTS, "score": [-1.5] * len(TEXTS), "parts": [["x"]] * len(TEXTS)})


def write(format, path, table=ROWS):
    TABLE_WRITERS[format](table.to_reader(3), str(path))
    return path


def test_csv_opens_rightly_in_a_spreadsheet_and_runs_no_formula(tmp_path):
    path = write("csv", tmp_path / "out.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "score", "parts"]
    assert [row[0] for row in rows] == ["007", "ليلى", "'=1+1", "{=1+1}", "'@SUM(A1)", "' +cmd", "-12.5", "a,\nb"]
    assert rows[0][1:] == ["-1.5", '["x"]']


def test_xlsx_keeps_text_in_text_cells(tmp_path):
    rows = CalamineWorkbook.from_path(write("xlsx", tmp_path / "out.xlsx")).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == ["=name", *TEXTS]
    assert rows[1][1] == -1.5


def test_what_does_not_fit_a_sheet_is_refused_and_the_old_file_stays(tmp_path):
    path = tmp_path / "out.xlsx"
    path.write_text("old")
    with pytest.raises(InputError, match=r"row 2: .*32,767 characters"):
        write("xlsx", path, pa.table({"text": ["x" * 40_000]}))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_parquet_and_json_lines_keep_values_as_they_are(tmp_path):
    assert pq.read_table(write("parquet", tmp_path / "out.parquet")).to_pylist() == ROWS.to_pylist()
    lines = write("jsonl", tmp_path / "out.jsonl").read_text(encoding="utf-8").splitlines()
    assert list(map(json.loads, lines)) == ROWS.to_pylist()
