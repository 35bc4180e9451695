"""Runs the command line with a fault at a chosen point: `python -m tests.faults FAULT ARGUMENT…`."""

import importlib
import itertools
import os
import resource
import signal
import socket
import sys

from onoma.cli.main import main


def kill_before(module_name, function_name, call):
    module, calls = importlib.import_module(module_name), itertools.count(1)
    function = getattr(module, function_name)

    def deadly(*arguments, **keywords):
        if next(calls) == int(call):
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments, **keywords)

    setattr(module, function_name, deadly)


def fill_disk(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), int(size)))


if __name__ == "__main__":
    socket.gethostname = lambda: f"container-{os.getpid()}"  # the run that resumes has another host name
    fault, *settings = sys.argv.pop(1).split(":")
    {"kill": kill_before, "full": fill_disk}[fault](*settings)
    main()
