"""Bounds on input files, well above real use. docs/input.md states each."""

from onoma.schemas.errors import InputError

MIB = 1 << 20

MAX_CELL_BYTES = 16 * MIB
MAX_ROW_BYTES = 32 * MIB
MAX_COLUMNS = 4096
MAX_HEADER_BYTES = MIB
MAX_JSON_DEPTH = 64
MAX_WHOLE_TEXT_BYTES = 1024 * MIB
MAX_WORKBOOK_BYTES = 2048 * MIB
# A gzip file or workbook may always unpack to FREE_UNPACKED_BYTES; beyond that, to MAX_UNPACK_RATIO times its size.
FREE_UNPACKED_BYTES = 128 * MIB
MAX_UNPACK_RATIO = 200
# The same for Parquet, which packs a repeated value far better.
FREE_PARQUET_BYTES = 1024 * MIB
MAX_PARQUET_RATIO = 1000
# A split ends early at about this size, so that long rows do not fill a worker's memory.
MAX_SPLIT_BYTES = 64 * MIB


def megabytes(size: int) -> str:
    return f"{size // MIB:,} MB"


def check_unpacked_size(path: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_UNPACKED_BYTES, MAX_UNPACK_RATIO * packed):
        raise InputError(
            f"{path}: unpacks to over {megabytes(FREE_UNPACKED_BYTES)} and over {MAX_UNPACK_RATIO} times its size, "
            "which is the limit. If it is a real table, save it as plain CSV."
        )


def check_parquet_size(path: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_PARQUET_BYTES, MAX_PARQUET_RATIO * packed):
        raise InputError(
            f"{path}: unpacks to over {megabytes(FREE_PARQUET_BYTES)} and over {MAX_PARQUET_RATIO:,} times its size, "
            "which is the limit. Leave out the columns that repeat a long value, or save it as plain CSV."
        )


def check_column_count(path: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{path}: has more columns than the limit of {MAX_COLUMNS:,}. Keep only those that you need.")


def row_too_long(place: str) -> InputError:
    return InputError(
        f"{place}: a row is longer than the limit of {megabytes(MAX_ROW_BYTES)}. "
        "Look for a quote that is never closed, or cut the text into several rows."
    )


def nested_too_deep(place: str) -> InputError:
    return InputError(f"{place}: JSON is nested deeper than the limit of {MAX_JSON_DEPTH} levels. Flatten it.")
