"""How large a Parquet row group is in memory, found without unpacking it.

The footer counts a repeated text once, so a file of some kilobytes can hold terabytes. Read as a dictionary, it stays
small while it is measured.
"""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from onoma.io.tables import limits

_ESTIMATED_BYTES = 256 * limits.MIB  # a column that cannot be larger is not worth reading through
_SAMPLED_ROWS = 16
_COUNTED_ROWS = 1 << 16
_BUFFER_BYTES = 64 << 10
_TEXT = "BYTE_ARRAY"
_WITHOUT_DICTIONARY = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}  # Arrow cannot read these as one


def unpacked_bytes(stream: pa.NativeFile, footer: pq.FileMetaData, group: int) -> int:
    chunks = [footer.row_group(group).column(column) for column in range(footer.num_columns)]
    texts = [column for column, chunk in enumerate(chunks) if chunk.physical_type == _TEXT and chunk.num_values]
    coded = [column for column in texts if not _WITHOUT_DICTIONARY.intersection(chunks[column].encodings)]
    file = pq.ParquetFile(stream, metadata=footer, read_dictionary=coded, buffer_size=_BUFFER_BYTES, pre_buffer=False)
    sizes = [max(chunk.total_uncompressed_size, chunk.num_values) for chunk in chunks]
    for column in texts:
        sizes[column] = max(sizes[column], _text_bytes(file, group, column, chunks[column].num_values))
    return sum(sizes)


def _text_bytes(file: pq.ParquetFile, group: int, column: int, count: int) -> int:
    """The first rows bring the whole dictionary with them. Without one, they stand for all."""
    for first in _texts(file, group, column, _SAMPLED_ROWS):
        is_coded = pa.types.is_dictionary(first.type)
        lengths = _lengths(first.dictionary if is_coded else first)
        if is_coded and (pc.max(lengths).as_py() or 0) * count > _ESTIMATED_BYTES:
            parts = _texts(file, group, column, _COUNTED_ROWS)
            return sum(pc.sum(_lengths(part.dictionary).take(part.indices)).as_py() or 0 for part in parts)
        return int((pc.mean(lengths).as_py() or 0) * count)
    return 0


def _texts(file: pq.ParquetFile, group: int, column: int, rows: int) -> Iterator[pa.Array]:
    for batch in file.reader.iter_batches(rows, [group], [column], use_threads=False):
        values = batch.column(0)
        while pa.types.is_nested(values.type) or isinstance(values, pa.ExtensionArray):
            values = _inner(values)
        yield values


def _inner(values: pa.Array) -> pa.Array:
    if isinstance(values, pa.ExtensionArray):
        return values.storage
    return values.field(0) if pa.types.is_struct(values.type) else values.values


def _lengths(values: pa.Array) -> pa.Array:
    is_decimal = pa.types.is_decimal(values.type)  # which some writers store as bytes
    return pc.binary_length(values.cast(pa.string() if is_decimal else pa.large_binary()))
