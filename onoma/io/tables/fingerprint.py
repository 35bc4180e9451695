"""A digest of a table's files and read options, cheap enough to take before the table is opened."""

import hashlib
from collections.abc import Sequence

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.database import DatabaseTable
from onoma.io.tables.formats import find_files
from onoma.io.tables.layout import ReadOptions

_MAX_HASHED_BYTES = 32 * limits.MIB
_MAX_OPENED_FILES = 200
_END_BYTES = 1 << 16


def table_fingerprint(spec: str, options: ReadOptions) -> str:
    """The `fingerprint` that `open_table` would give."""
    with streams.reading_errors(spec):
        database = DatabaseTable.parse(spec)
    return database_fingerprint(database) if database else files_fingerprint(find_files(spec), options)


def database_fingerprint(database: DatabaseTable) -> str:
    return hashlib.sha256(repr((database, database.digest())).encode()).hexdigest()


def files_fingerprint(files: Sequence[paths.FileInfo], options: ReadOptions) -> str:
    """Small inputs count by their content; large ones by their size, their time and the bytes at both ends."""
    digest = hashlib.sha256(repr(options).encode())
    few = len(files) <= _MAX_OPENED_FILES
    small = few and sum(file.size for file in files) <= _MAX_HASHED_BYTES
    for file in files:
        digest.update(repr((file.path, file.size, None if small else file.modified_ns)).encode())
        if small:
            digest.update(streams.read_range(file.path, 0, file.size))
        elif few:
            digest.update(streams.read_range(file.path, 0, _END_BYTES))
            digest.update(streams.read_range(file.path, max(0, file.size - _END_BYTES), _END_BYTES))
    return digest.hexdigest()
