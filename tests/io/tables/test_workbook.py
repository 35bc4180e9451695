import datetime
from pathlib import Path

import pytest

from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save, workbook

PEOPLE = [["id", "name"], [1, "Ali"]]


def test_cells_read_as_the_user_sees_them(tmp_path):
    cells = [1001.0, 123456789012345, "007", 0.1 + 0.2, 1e-7, True, datetime.date(1984, 3, 2), 'a,"b"\nc']
    cells.append(datetime.datetime(1984, 3, 2, 9, 30))
    result = read(save(tmp_path, workbook(S=[["name"], *([cell] for cell in cells)]), "a.xlsx"))
    texts = ["1001", "123456789012345", "007", "0.3", "0.0000001", "true", "1984-03-02", 'a,"b"\nc']
    assert result.rows == [(text,) for text in [*texts, "1984-03-02T09:30:00"]]
    assert result.lines == list(range(2, 11))


def test_the_old_format_reads_alike():
    rows = read(Path(__file__).with_name("people.xls")).rows
    assert rows == [("1001", "ليلى حداد", "1984-03-02"), ("007", "Null", None)]


def test_a_table_off_the_corner_under_a_title_keeps_its_sheet_rows(tmp_path):
    cells = {(2, 1): "Staff", (4, 2): "id", (4, 3): "name", (5, 2): 1, (5, 3): "Ali", (7, 2): 2, (7, 3): "Li"}
    result = read(save(tmp_path, workbook(S=cells | {(7, 5): "check"}), "a.xlsx"))
    assert (result.rows, result.lines) == ([("1", "Ali", None), ("2", "Li", "check")], [6, 8])


def test_a_column_of_names_needs_no_header(tmp_path):
    assert read(save(tmp_path, workbook(S=[["Haddad, Layla"], ["Li"]]), "a.xlsx")).rows == [("Haddad, Layla",), ("Li",)]


@pytest.mark.parametrize("expected", [("id", "name"), ()])
def test_the_sheet_with_the_table_is_taken_and_told(tmp_path, expected):
    path = save(tmp_path, workbook(Blank=[], About=[["Exported"], ["today"]], People=PEOPLE, More=PEOPLE), "a.xlsx")
    result = read(path, expected)
    assert result.rows == [("1", "Ali")]
    assert "read sheet 'People'" in result.notes


def test_a_sheet_is_chosen_by_name_or_number(tmp_path):
    path = save(tmp_path, workbook(People=PEOPLE, Others=[["id", "name"], [2, "Li"]]), "a.xlsx")
    assert read(path, sheet="others").rows == read(path, sheet="2").rows == [("2", "Li")]
    with pytest.raises(InputError, match=r"no sheet 'Staff'.*'People', 'Others'"):
        read(path, sheet="Staff")


def test_text_saved_under_a_workbook_suffix_is_read(tmp_path):
    assert read(save(tmp_path, "id\tname\n1\tAli\n", "a.xls")).rows == [("1", "Ali")]
