"""Keeps the chatter of C libraries, which write straight to standard error, from users."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STDERR = 2
_LOCK = threading.Lock()


@contextmanager
def without_messages(marker: bytes) -> Iterator[None]:
    """Drop the lines that hold `marker`. All others, of any thread, wait until the end: keep the block short."""
    with _LOCK, tempfile.TemporaryFile() as caught, os.fdopen(os.dup(_STDERR), "wb") as stderr:
        os.dup2(caught.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(stderr.fileno(), _STDERR)
            caught.seek(0)
            stderr.writelines(line for line in caught if marker not in line)
