"""The direct runner: Beam's FnApiRunner, named outright because DirectRunner would first try to download Prism.

Beam's own multi_processing mode sends every element through gRPC servers that listen on all interfaces. So for steps
that hold the GIL, each further core runs the same pipeline in a child process; whichever is free takes a split.
"""

import logging
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import apache_beam as beam
from apache_beam.internal import pickler
from apache_beam.runners.portability.fn_api_runner import FnApiRunner, fn_runner

from onoma.methods.common.threads import core_count
from onoma.runners.pipeline import run_pipeline
from onoma.runners.stages import Spread, Task
from onoma.schemas.errors import OnomaError

# Beam warns that in-memory workers give no parallelism. They are threads, and our steps release the GIL.
logging.getLogger(fn_runner.__name__).addFilter(lambda record: "direct_num_workers" not in str(record.msg))

CHILD = """
import logging, pickle, sys
logging.getLogger().addHandler(logging.NullHandler())
sys.path[:] = pickle.load(sys.stdin.buffer)
from onoma.runners.direct import serve
serve()
"""


@dataclass(frozen=True)
class DirectRunner:
    beam_args: Sequence[str] = ()
    children: list[subprocess.Popen[bytes]] = field(default_factory=list)

    def run(self, tasks: Sequence[Task], transform: beam.PTransform, spread: Spread) -> None:
        workers = 1 if spread is Spread.KERNELS else min(core_count(), len(tasks))
        if spread is Spread.PROCESSES and workers > 1:
            with tempfile.TemporaryDirectory(prefix="onoma-") as claims:
                shares = [[first, *tasks[workers:]] for first in tasks[:workers]]
                self._run_in_processes(shares, beam.Filter(_claim, claims) | transform)
        else:
            flags = [f"--direct_num_workers={workers}", *self.beam_args]
            run_pipeline(FnApiRunner(), flags, tasks, transform, reshuffle=workers > 1 or bool(self.beam_args))

    def close(self) -> None:
        for child in self.children:
            child.kill()
            child.wait()

    def _run_in_processes(self, shares: Sequence[Sequence[Task]], transform: beam.PTransform) -> None:
        with ExitStack() as stack:
            children = []
            for share in shares[1:]:
                # A session of its own keeps Ctrl-C from it: we end it, or it ends when its input closes.
                pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
                child = stack.enter_context(subprocess.Popen([sys.executable, "-c", CHILD], **pipes))  # type: ignore[call-overload]
                stack.callback(child.kill)
                children.append(child)
                self.children.append(child)
                request = pickle.dumps(sys.path) + pickle.dumps(pickler.dumps((self.beam_args, share, transform)))
                threading.Thread(target=_send, args=(child, request), daemon=True).start()
            self.run(shares[0], transform, Spread.KERNELS)
            for child in children:
                _raise_its_error(child)


def _claim(task: Any, folder: str) -> bool:
    """A child starts seconds later than its parent, and splits differ, so equal shares would leave a core idle."""
    try:
        Path(folder, task[0]).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _send(child: subprocess.Popen[bytes], request: bytes) -> None:
    assert child.stdin
    with suppress(OSError, ValueError):  # it has ended, and its missing answer will say so
        child.stdin.write(request)
        child.stdin.flush()


def _raise_its_error(child: subprocess.Popen[bytes]) -> None:
    assert child.stdout
    answer = child.stdout.read()
    if not answer:
        raise OnomaError(
            f"A worker process died (exit status {child.wait()}), perhaps out of memory. Run again to resume."
        )
    if error := pickle.loads(answer):
        raise error


def serve() -> None:
    """The child's side: run one share, and answer with the error or None."""
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not get into the answer
    beam_args, tasks, transform = pickler.loads(pickle.load(sys.stdin.buffer))
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    outcome = None
    try:
        DirectRunner(beam_args).run(tasks, transform, Spread.KERNELS)
    except Exception as error:
        outcome = error
    answer.write(pickle.dumps(outcome))
    answer.close()
    os._exit(0)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
