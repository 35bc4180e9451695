"""The `onoma` command. What a command needs is imported when it runs, so that help and usage errors come at once."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from onoma.cli.commands import build_app, split_at_dashes
from onoma.cli.text import printable
from onoma.schemas.errors import InputError, OnomaError

WRONG_INPUT, FAILED, INTERRUPTED = 2, 1, 130
GC_THRESHOLD = 100_000  # at the default of 700, collections take a fifth of the time that Beam and Numba need to load


def main() -> None:
    if not os.environ.get("ONOMA_DEBUG"):
        logging.getLogger().addHandler(logging.NullHandler())  # or Beam prints each error a second time
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's stop is as orderly as Ctrl-C
    gc.set_threshold(GC_THRESHOLD)
    status = run(sys.argv[1:])
    gc.freeze()  # spares the exit a last collection
    if status:
        # Beam's threads may be in the middle of a long kernel, and must not hold up the exit.
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    words, after_dashes = split_at_dashes(arguments or ["--help"])
    try:
        status = build_app(words)(words, prog_name="onoma", standalone_mode=False, obj=after_dashes)
        return int(status or 0)
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "onoma")
        return _fail(f"{error.format_message().rstrip('.')}. See '{command} --help'.", WRONG_INPUT)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("ONOMA_DEBUG"):
            raise
        return _fail(_explained(error), WRONG_INPUT if isinstance(error, InputError) else FAILED)


def _explained(error: Exception) -> str:
    if isinstance(error, OnomaError):
        return str(error)
    if isinstance(error, OSError | MemoryError):
        cause = str(error).partition(" [while running")[0] or "Out of memory"
        return f"{cause}. Mend that and run the same command again: it resumes from its finished shards."
    return f"Unexpected {type(error).__name__}: {error}. Set ONOMA_DEBUG=1 to see where."


def _fail(message: str, status: int) -> int:
    print(f"onoma: {printable(message)}", file=sys.stderr)
    return status
