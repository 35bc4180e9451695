"""Reads a table of true answers."""

import pyarrow as pa

from onoma.io.columns import conform_table
from onoma.io.store.results import Results
from onoma.io.tables import ReadOptions, parse_table
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column, Input


def read_truth(results: Results, path: str, *columns: Column | str, any_of: tuple[str, ...] = ()) -> pa.Table:
    """The table's `id`, found as the run found its own, and these columns. A bare name is a required column of text."""
    wanted = Input("truth", tuple(Column(each) if isinstance(each, str) else each for each in columns), any_of)
    table = parse_table(path, ReadOptions(), expected=[column.name for column in wanted.columns])
    batch = conform_table(table, wanted, path, {"id": results.options["id"]})
    if len(rejects := batch.all_rejects()):
        raise InputError(f"{path}, {rejects['place'][0]}: {rejects['reason'][0]}. Mend or remove that row.")
    return batch.table
