"""Tables as people really save them, read as text, in splits that workers share. See docs/input.md."""

from onoma.io.tables.cells import text_table
from onoma.io.tables.column_names import LINE, ROW, find_name
from onoma.io.tables.layout import ReadOptions
from onoma.io.tables.source import TableSource, open_table, parse_table
from onoma.io.tables.splits import REJECTS, Rows, Split, read_split
from onoma.io.tables.text import decode_file, noted_lines, read_lines

__all__ = [
    "LINE",
    "REJECTS",
    "ROW",
    "ReadOptions",
    "Rows",
    "Split",
    "TableSource",
    "decode_file",
    "find_name",
    "noted_lines",
    "open_table",
    "parse_table",
    "read_lines",
    "read_split",
    "text_table",
]
