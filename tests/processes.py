"""Real child processes for tests."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

PATIENCE = 180  # seconds; only a hang takes this long


@contextmanager
def python(*arguments, **settings):
    """A child that can import the tests, and that is gone afterwards."""
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **settings}
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **settings) as child:
        try:
            yield child
        finally:
            child.kill()


def finish(*arguments):
    """The exit status and standard error of a child."""
    with python(*arguments) as child:
        error = child.communicate(timeout=PATIENCE)[1]
        return child.returncode, error


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value
