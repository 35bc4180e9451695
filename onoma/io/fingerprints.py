"""Short digests that tell whether inputs, options or the code have changed."""

import hashlib
from functools import cache
from pathlib import Path

import pyarrow as pa

from onoma.io import paths
from onoma.io.tables.database import DatabaseTable
from onoma.io.tables.workbook import split_sheet
from onoma.schemas.errors import InputError

DIGEST_LENGTH = 16
MAX_HASHED_BYTES = 256 * 2**20  # all but one local file of this size is known by its sizes and times of change
PACKAGE = Path(__file__).parents[1]


def digest(*values: object) -> str:
    """A digest of plain values, by their `repr`."""
    return hashlib.sha256(repr(values).encode(errors="backslashreplace")).hexdigest()[:DIGEST_LENGTH]


def present_files(spec: str) -> list[paths.FileInfo]:
    """The files that a file, folder, glob, FILE.xlsx:SHEET or FILE.duckdb:TABLE stands for."""
    database = DatabaseTable.parse(spec)
    return paths.expand(paths.absolute(database.path if database else split_sheet(spec)[0])) if spec else []


def input_files(spec: str) -> list[paths.FileInfo]:
    """The same, refusing a path that leads nowhere."""
    files = present_files(spec)
    if not files and not (spec and paths.is_folder(spec)):
        raise InputError(f"{spec or repr(spec)}: there is no such file or folder. Check the path.")
    return files


def files_fingerprint(spec: str) -> str:
    files = input_files(spec)
    where = paths.absolute(spec)
    if database := DatabaseTable.parse(spec):  # by its rows, since the file may be the store itself
        return digest(where, database.digest())
    if [file.path for file in files] == [where] and not paths.is_remote(spec) and files[0].size <= MAX_HASHED_BYTES:
        with Path(where).open("rb") as file:
            return digest(where, hashlib.file_digest(file, "sha256").digest())
    if paths.is_folder(spec):  # where the store, which every run changes, may lie too
        files = [file for file in files if not file.path.endswith((".duckdb", ".wal"))]
    return digest(where, files)


def table_fingerprint(table: pa.Table) -> str:
    hashed = hashlib.sha256()
    for batch in table.to_batches():
        hashed.update(batch.serialize())
    # A batch is serialized without its dictionaries.
    dictionaries = [
        chunk.dictionary.to_pylist()
        for column in table.columns
        if pa.types.is_dictionary(column.type)
        for chunk in column.chunks
    ]
    return digest(table.schema.names, table.schema.types, dictionaries, hashed.digest())


@cache
def code_fingerprint() -> str:
    """Changes with any installed source or model, so that no shard or index outlives the code that made it."""
    files = sorted([*PACKAGE.rglob("*.py"), *PACKAGE.glob("models/*")])
    return digest([(str(file.relative_to(PACKAGE)), file.stat().st_size, file.stat().st_mtime_ns) for file in files])
