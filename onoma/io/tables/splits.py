"""A share of a table, and how a worker reads it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.tables import limits, streams
from onoma.io.tables.cells import Column, text_column
from onoma.io.tables.column_names import LINE, ROW
from onoma.io.tables.layout import Fault, Piece, Positions
from onoma.schemas.batch import MAX_REJECTED_VALUE

REJECTS = pa.schema([(name, pa.string()) for name in ("file", "place", "reason", "value")])


@dataclass(frozen=True)
class Split:
    """`row_count` rows of `file`, rejected ones included, from `first_row` (from 0) of the whole table.

    `columns` gives each of the table's columns its position in this file or, if the file lacks it, its type.
    The `repr` is the same each time the table is opened, so that a run can resume by it.
    """

    file: str
    first_row: int
    row_count: int
    unit: str
    piece: Piece = field(repr=False)
    columns: Mapping[str, int | pa.DataType] = field(hash=False, repr=False)


class Rows(NamedTuple):
    table: pa.Table
    rejects: pa.Table


def read_split(split: Split, columns: Sequence[str]) -> Rows:
    """The asked columns as text, then `_row` and `_line`; and the rows that cannot be used."""
    sources = [split.columns[name] for name in columns]
    positions = list(dict.fromkeys(source for source in sources if isinstance(source, int)))
    cells = split.piece.read(positions)
    with streams.reading_errors(split.file):
        read = dict(zip(positions, map(text_column, cells.columns), strict=True))
    kept = np.delete(np.arange(split.row_count), list(cells.faults))
    values = [read[source] if isinstance(source, int) else pa.nulls(len(kept), source) for source in sources]
    table = pa.table([*values, kept + split.first_row + 1, cells.lines[kept]], names=[*columns, ROW, LINE])
    faults = cells.faults
    if oversized := _oversized(columns, values):
        table = table.take(np.delete(np.arange(len(kept)), list(oversized)))
        faults = faults | {int(kept[index]): fault for index, fault in oversized.items()}
    return Rows(table, _rejects(split, cells.lines, faults))


def _oversized(names: Sequence[str], columns: Sequence[Column]) -> dict[int, Fault]:
    faults = {}
    for name, column in zip(names, columns, strict=True):
        if column.type == pa.string() and column.nbytes > limits.MAX_CELL_BYTES:
            reason = f"{name!r} is longer than the limit of {limits.megabytes(limits.MAX_CELL_BYTES)} for a cell"
            for index in pc.indices_nonzero(pc.greater(pc.binary_length(column), limits.MAX_CELL_BYTES)).to_pylist():
                faults[index] = Fault(reason, column[index].as_py())
    return faults


def _rejects(split: Split, lines: Positions, faults: Mapping[int, Fault]) -> pa.Table:
    rows = [
        {
            "file": fault.file or split.file,
            "place": "whole file" if fault.file else f"{split.unit} {lines[index]}",
            "reason": fault.reason,
            "value": fault.value[:MAX_REJECTED_VALUE],
        }
        for index, fault in sorted(faults.items())
    ]
    return pa.Table.from_pylist(rows, REJECTS)
