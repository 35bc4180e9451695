"""Reads a table of true answers."""

from dataclasses import dataclass
from os import PathLike, fspath
from typing import Self

import pyarrow as pa

from onoma.io.columns import conform_table
from onoma.io.fingerprints import input_files
from onoma.io.sources import IN_MEMORY, as_arrow
from onoma.io.store.results import Results
from onoma.io.tables import ReadOptions, parse_table
from onoma.schemas.errors import InputError
from onoma.schemas.options import Table
from onoma.schemas.tables import Column, Input


@dataclass(frozen=True)
class Truth:
    """What `--truth` names, yet unread. In a message it stands for its name."""

    source: str | pa.Table
    options: ReadOptions

    @classmethod
    def of(cls, given: Table, encoding: str | None = None, sheet: str | None = None) -> Self:
        source = fspath(given) if isinstance(given, str | PathLike) else as_arrow(given)
        return cls(source, ReadOptions(encoding=encoding, sheet=None if sheet is None else str(sheet)))

    def __str__(self) -> str:
        return self.path or IN_MEMORY

    @property
    def path(self) -> str | None:
        return self.source if isinstance(self.source, str) else None

    def files(self) -> list[str]:
        return [] if self.path is None else [file.path for file in input_files(self.path)]


def read_truth(results: Results, truth: Truth, *columns: Column | str, any_of: tuple[str, ...] = ()) -> pa.Table:
    """The table's `id`, found as the run found its own, and these columns. A bare name is a required column of text."""
    wanted = Input("truth", tuple(Column(each) if isinstance(each, str) else each for each in columns), any_of)
    table = truth.source
    if isinstance(table, str):
        table = parse_table(table, truth.options, expected=[column.name for column in wanted.columns])
    batch = conform_table(table, wanted, str(truth), {"id": results.options["id"]})
    if len(rejects := batch.all_rejects()):
        raise InputError(f"{truth}, {rejects['place'][0]}: {rejects['reason'][0]}. Mend or remove that row.")
    if not len(batch.table):
        raise InputError(f"{truth}: it has no rows. Check the file, or choose another sheet with --sheet.")
    return batch.table
