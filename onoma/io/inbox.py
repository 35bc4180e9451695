"""Tells which files in a folder have arrived whole."""

import hashlib
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from onoma.io import paths
from onoma.io.paths import FileInfo

SETTLE_SECONDS = 0.75  # a file must stay unchanged for this long
UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
BLOCK_BYTES = 2**20


class Inbox:
    def __init__(self, folder: str, ignored: set[str]) -> None:
        self._folder, self._ignored = folder, ignored
        self._first_seen: dict[FileInfo, float] = {}

    def look(self, known: set[FileInfo]) -> tuple[list[FileInfo], bool]:
        """The whole files that are not `known`, oldest first; and whether others may yet settle."""
        now = time.monotonic()
        files = [
            file
            for file in paths.visible_files(self._folder)
            if as_recorded(file) not in known and file.size and file.path not in self._ignored
            if not file.path.lower().endswith(UNFINISHED) and not _is_being_written(file.path)
        ]
        self._first_seen = {file: self._first_seen.get(file, now) for file in files}
        settled = [file for file in files if now - self._first_seen[file] >= SETTLE_SECONDS]
        return sorted(settled, key=lambda file: (file.modified_ns, file.path)), len(settled) < len(files)


def as_recorded(file: FileInfo) -> FileInfo:
    """The store takes only UTF-8."""
    return file if file.path.isascii() else replace(file, path=paths.spelled_out(file.path))


def sha256(path: str, size: int) -> str:
    """Of the file's first `size` bytes."""
    hashed = hashlib.sha256()
    with paths.open_input(path) as file:
        for start in range(0, size, BLOCK_BYTES):
            hashed.update(file.read(min(BLOCK_BYTES, size - start)))
    return hashed.hexdigest()


def _is_being_written(path: str) -> bool:
    """Linux refuses a read lease on a file that a process has open for writing. Elsewhere only time tells."""
    if sys.platform != "linux" or paths.is_remote(path):
        return False
    import fcntl

    try:
        with Path(path).open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default signal for a broken lease would end us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:  # any other error means that we may take no lease here
        return isinstance(error, BlockingIOError)
    return False
