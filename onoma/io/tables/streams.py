"""A file's bytes, unpacked if gzipped, and failures to get them as errors that a user can act on."""

import contextlib
import gzip
import zlib
from collections.abc import Iterator

import pyarrow as pa

from onoma.io import paths
from onoma.io.tables import limits
from onoma.schemas.errors import InputError

CHUNK_BYTES = 2 * limits.MIB
_SHOWN_CAUSE_LENGTH = 300
_GZIP_MAGIC = b"\x1f\x8b"


@contextlib.contextmanager
def reading_errors(path: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path.") from error
    except PermissionError as error:
        raise InputError(f"{path}: permission to read it is denied. Check its owner and mode.") from error
    except (OSError, EOFError, UnicodeError, zlib.error, pa.ArrowException) as error:
        raise damaged(path, str(error)) from error


def damaged(path: str, cause: str) -> InputError:
    """`cause` is a library's message, which may run over lines and quote the file's bytes."""
    words = "".join(char if char.isprintable() else " " for char in cause[:_SHOWN_CAUSE_LENGTH]).split()
    return InputError(f"{path}: cannot be read ({' '.join(words).rstrip('.')}). Check that it is whole and in reach.")


def is_gzip(path: str) -> bool:
    return read_range(path, 0, len(_GZIP_MAGIC)) == _GZIP_MAGIC


def read_range(path: str, start: int, size: int) -> bytes:
    """Bytes as stored; fewer if the file ends first."""
    with reading_errors(path), paths.open_input(path) as file:
        return bytes(file.read_at(min(size, file.size() - start), start)) if start < file.size() else b""


def read_chunks(path: str, start: int = 0, unpack: bool = True, size: int | None = None) -> Iterator[bytes]:
    """The unpacked bytes from `start` on."""
    with reading_errors(path), paths.open_input(path) as file:
        packed = unpack and file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC
        file.seek(0)
        stream = gzip.GzipFile(fileobj=file, mode="rb") if packed else file
        stream.seek(start)
        while chunk := stream.read(size or CHUNK_BYTES):
            limits.check_unpacked_size(path, file.tell(), stream.tell())
            yield chunk


def read_head(path: str, size: int, start: int = 0) -> bytes:
    return next(read_chunks(path, start, size=size), b"")


def check_unchanged(file: paths.FileInfo) -> None:
    with reading_errors(file.path):
        if paths.file_info(file.path) != file:
            raise InputError(f"{file.path}: changed while it was being read. Run again once it is complete.")
