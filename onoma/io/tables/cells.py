"""Typed values as the text that a user would have typed."""

import pyarrow as pa


def text_table(table: pa.Table) -> pa.Table:
    """Every scalar column as strings; lists and structs stay nested."""
    columns = [column if pa.types.is_nested(column.type) else column.cast(pa.string()) for column in table.columns]
    return pa.table(columns, names=table.column_names)
