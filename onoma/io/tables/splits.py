"""A share of a table, and how a worker reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.io.tables.cells import text_table
from onoma.io.tables.layout import LINE, ROW

REJECTS = pa.schema([(name, pa.string()) for name in ("file", "place", "reason", "value")])


@dataclass(frozen=True)
class Split:
    file: str
    first_row: int
    row_count: int
    skip: int


@dataclass(frozen=True)
class Rows:
    table: pa.Table
    rejects: pa.Table


def read_file(path: str) -> pa.Table:
    if path.endswith(".parquet"):
        return text_table(pq.read_table(paths.open_input(path)))
    names = pyarrow.csv.open_csv(paths.open_input(path)).schema.names
    text = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
    )
    return pyarrow.csv.read_csv(
        paths.open_input(path), parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True), convert_options=text
    )


def read_split(split: Split, columns: Sequence[str]) -> Rows:
    table = read_file(split.file).slice(split.skip, split.row_count).select(list(columns))
    numbers = np.arange(1, split.row_count + 1)
    table = table.append_column(ROW, pa.array(numbers + split.first_row))
    return Rows(table.append_column(LINE, pa.array(numbers + split.skip)), REJECTS.empty_table())
