"""Opening a table on the driver."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from onoma.io import paths
from onoma.io.tables.layout import ReadOptions
from onoma.io.tables.splits import Split, read_file, read_split
from onoma.schemas.errors import InputError


@dataclass(frozen=True)
class TableSource:
    name: str
    columns: list[str]
    files: list[str]
    fingerprint: str
    notes: list[str]
    counts: list[int]

    @property
    def row_count(self) -> int:
        return sum(self.counts)

    def find(self, name: str) -> str | None:
        return next((column for column in self.columns if column.casefold() == name.strip().casefold()), None)

    def splits(self, max_rows: int) -> list[Split]:
        return [
            Split(file, sum(self.counts[:index]) + skip, min(max_rows, count - skip), skip)
            for index, (file, count) in enumerate(zip(self.files, self.counts, strict=True))
            for skip in range(0, count, max_rows)
        ]


def open_table(
    spec: str, options: ReadOptions, *, expected: Sequence[str] = (), spool: str | None = None
) -> TableSource:
    files = paths.expand(paths.absolute(spec))
    if not files:
        raise InputError(f"{spec}: no such file. Check the path.")
    tables = [read_file(file.path) for file in files]
    fingerprint = hashlib.sha256(repr((files, options)).encode()).hexdigest()
    return TableSource(
        spec, tables[0].column_names, [file.path for file in files], fingerprint, [], [len(table) for table in tables]
    )


def parse_table(spec: str, options: ReadOptions, *, expected: Sequence[str] = ()) -> pa.Table:
    source = open_table(spec, options, expected=expected)
    tables = [read_split(split, source.columns).table for split in source.splits(source.row_count)]
    return pa.concat_tables(tables).select(source.columns)
