"""What the readers' tests share."""

import io
import pickle
from typing import NamedTuple

import xlsxwriter

from onoma.io.tables import LINE, ROW, ReadOptions, TableSource, open_table, read_split


class Result(NamedTuple):
    source: TableSource
    rows: list[tuple]
    numbers: list[int]
    lines: list[int]
    rejects: list[dict]

    @property
    def columns(self):
        return self.source.columns

    @property
    def notes(self):
        return " ".join(self.source.notes)

    @property
    def places(self):
        return [reject["place"] for reject in self.rejects]


def read(spec, expected=("id", "name"), max_rows=1000, spool=None, **options):
    """Read a table as workers would, and check that no row goes missing."""
    source = open_table(str(spec), ReadOptions(**options), expected=expected, spool=spool)
    result, count = Result(source, [], [], [], []), 0
    for split in source.splits(max_rows):
        table, rejects = read_split(pickle.loads(pickle.dumps(split)), source.columns)
        table.validate(full=True)
        assert 0 < len(table) + len(rejects) == split.row_count <= max_rows
        assert split.first_row == count
        count += split.row_count
        result.rows.extend(zip(*(table[name].to_pylist() for name in source.columns), strict=True))
        result.numbers.extend(table[ROW].to_pylist())
        result.lines.extend(table[LINE].to_pylist())
        result.rejects.extend(rejects.to_pylist())
    assert count == source.row_count
    return result


def save(folder, content, name="table.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    """An xlsx file. A sheet is a list of rows, or a dictionary from (row, column) to value."""
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yyyy"}
    with xlsxwriter.Workbook(content, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if not isinstance(rows, dict):
                rows = {(row, column): value for row, cells in enumerate(rows) for column, value in enumerate(cells)}
            for (row, column), value in rows.items():
                (sheet.write_string if isinstance(value, str) else sheet.write)(row, column, value)
    return content.getvalue()
