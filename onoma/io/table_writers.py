"""Writes a table, a batch at a time, as Parquet, CSV, TSV, xlsx or JSON Lines."""

import codecs
import json
from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import xlsxwriter

from onoma.io.columns import as_text
from onoma.io.whole_file import whole_file
from onoma.schemas.errors import InputError

# What a spreadsheet would run as a formula; a plain signed number is none.
FORMULA_START = r"^([\s]*[=+\-@＝＋－＠]|[\t\r])"
NUMBER = r"^[+-]?[0-9]+([.,][0-9]+)?$"
XLSX_ROWS = 1_048_576
XLSX_CELL = 32_767


def write_parquet(rows: pa.RecordBatchReader, path: str) -> None:
    with whole_file(path) as stream, pq.ParquetWriter(stream, rows.schema, compression="zstd") as writer:
        for batch in rows:
            writer.write_batch(batch)


def write_delimited(rows: pa.RecordBatchReader, path: str, delimiter: str) -> None:
    """With the byte order mark by which Excel knows UTF-8."""
    names = neutralized(pa.array(rows.schema.names, pa.string())).to_pylist()

    def for_spreadsheets(table: pa.Table) -> pa.Table:
        flat = (as_text(column) if pa.types.is_nested(column.type) else column for column in table.columns)
        return pa.table([neutralized(each) if pa.types.is_string(each.type) else each for each in flat], names)

    schema = for_spreadsheets(rows.schema.empty_table()).schema
    with whole_file(path) as stream:
        stream.write(codecs.BOM_UTF8)
        with pa.csv.CSVWriter(stream, schema, write_options=pa.csv.WriteOptions(delimiter=delimiter)) as writer:
            for batch in rows:
                writer.write_table(for_spreadsheets(pa.table(batch)))


def write_json_lines(rows: pa.RecordBatchReader, path: str) -> None:
    with whole_file(path) as stream:
        for batch in rows:
            lines = (json.dumps(row, ensure_ascii=False, default=str) + "\n" for row in batch.to_pylist())
            stream.write("".join(lines).encode())


def write_xlsx(rows: pa.RecordBatchReader, path: str) -> None:
    """Text goes into text cells, which are never formulas, numbers or links."""
    as_typed = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with whole_file(path) as stream, xlsxwriter.Workbook(stream, {"constant_memory": True, **as_typed}) as book:
        sheet = book.add_worksheet()
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))  # "{=…}" would be a formula still
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, rows.schema.names, book.add_format({"bold": True}))
        number = 0
        for table in map(pa.table, rows):
            columns = [as_text(column) if pa.types.is_nested(column.type) else column for column in table.columns]
            for values in zip(*(column.to_pylist() for column in columns), strict=True):
                number += 1
                if sheet.write_row(number, 0, values):
                    raise InputError(
                        f"{path}, row {number + 1}: a sheet holds {XLSX_ROWS:,} rows, and a cell {XLSX_CELL:,} "
                        "characters. Export as .csv or .parquet instead."
                    )


def neutralized(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Put an apostrophe before each text that a spreadsheet would take for a formula."""
    risky = pc.and_not(pc.match_substring_regex(texts, FORMULA_START), pc.match_substring_regex(texts, NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)


TABLE_WRITERS: dict[str, Callable[[pa.RecordBatchReader, str], None]] = {
    "parquet": write_parquet,
    "csv": partial(write_delimited, delimiter=","),
    "tsv": partial(write_delimited, delimiter="\t"),
    "xlsx": write_xlsx,
    "jsonl": write_json_lines,
}
