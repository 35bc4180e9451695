"""Tables as people really save them, read as text, in splits that workers share. See docs/input.md."""

from onoma.io.tables.cells import text_table
from onoma.io.tables.layout import LINE, ROW, ReadOptions
from onoma.io.tables.source import TableSource, open_table, parse_table
from onoma.io.tables.splits import REJECTS, Rows, Split, read_split
from onoma.io.tables.text import decode_file

__all__ = [
    "LINE",
    "REJECTS",
    "ROW",
    "ReadOptions",
    "Rows",
    "Split",
    "TableSource",
    "decode_file",
    "open_table",
    "parse_table",
    "read_split",
    "text_table",
]
