"""Writes a file so that a reader sees all of it or none of it, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pyarrow as pa

from onoma.io import paths
from onoma.schemas.errors import InputError


@contextmanager
def whole_file(path: str) -> Iterator[IO[bytes]]:
    """Object stores show an object only once it is complete; a local file gets that from a rename."""
    if paths.is_remote(path):
        # Buffered, because closing a stream after an error would publish the half that was written.
        buffer = pa.BufferOutputStream()
        yield buffer
        paths.write_bytes(path, buffer.getvalue())
        return
    target = Path(os.path.realpath(paths.absolute(path)))
    if target.exists() and not target.is_file():  # a pipe or a device, which a rename would replace
        with target.open("wb") as stream:
            yield stream
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def as_out(path: str) -> Iterator[None]:
    """Around the writing of what `--out` names: a place that cannot take it is the user's to mend."""
    try:
        yield
    except (FileNotFoundError, FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"--out {path}: cannot write there ({error.strerror or error}). Name another place."
        ) from error


def refuse_same_file(option: str, target: str, files: list[str]) -> None:
    if paths.is_folder(target):
        raise InputError(f"{option} {target} is a folder. Name a file.")
    if any(_same_file(target, file) for file in files):
        raise InputError(f"{option} {target} would overwrite a file that this command needs. Name another file.")


def _same_file(one: str, other: str) -> bool:
    one, other = paths.absolute(one), paths.absolute(other)
    return one == other or (Path(one).exists() and Path(other).exists() and Path(one).samefile(other))
