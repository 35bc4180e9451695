"""A folder for copies of the files that workers cannot share as they are."""

import atexit
import contextlib
import functools
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.schemas.errors import OnomaError


@dataclass(frozen=True)
class Spool:
    """Without a folder, copies go to a temporary one that lasts as long as the process.

    What is copied must raise InputError when it cannot be read: an OSError here is taken for a failed write.
    """

    folder: str | None

    def keep_bytes(self, chunks: Iterable[bytes]) -> paths.FileInfo:
        with self._new_path() as path, paths.open_output(path) as file:
            for chunk in chunks:
                file.write(chunk)
        return paths.file_info(path)

    def keep_batches(self, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> paths.FileInfo:
        """A Parquet file with one row group for each batch."""
        with self._new_path() as path, paths.open_output(path) as file, pq.ParquetWriter(file, schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
        return paths.file_info(path)

    @contextlib.contextmanager
    def _new_path(self) -> Iterator[str]:
        folder = paths.absolute(self.folder or _temporary_folder(os.getpid()))
        try:
            paths.make_folder(folder)
            # A fresh name, so that a second run on the same input never rewrites what the first is reading.
            yield paths.join(folder, uuid.uuid4().hex)
        except OSError as error:
            raise OnomaError(
                f"{folder}: cannot write a copy of the input ({error}). Free space or choose another --work-dir."
            ) from error


@functools.cache
def _temporary_folder(process: int) -> str:
    """One for each process: a forked child must not remove its parent's."""
    folder = tempfile.mkdtemp(prefix="onoma-")

    @atexit.register
    def remove() -> None:
        if os.getpid() == process:
            shutil.rmtree(folder, ignore_errors=True)

    return folder
