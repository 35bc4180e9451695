"""The `onoma` command. What a command needs is imported when it runs, so that help and usage errors come at once."""

import logging
import os
import sys
from collections.abc import Sequence

import typer

from onoma.cli.commands import build_app
from onoma.cli.text import printable
from onoma.schemas.errors import InputError, OnomaError

WRONG_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def main() -> None:
    if not os.environ.get("ONOMA_DEBUG"):
        logging.getLogger().addHandler(logging.NullHandler())  # or Beam prints each error a second time
    status = run(sys.argv[1:])
    if status:
        # Beam's threads may be in the middle of a long kernel, and must not hold up the exit.
        sys.stderr.flush()
        os._exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    words = list(arguments) or ["--help"]
    cut = words.index("--") if "--" in words else len(words)
    try:
        status = build_app(words[cut + 1 :])(words[:cut], prog_name="onoma", standalone_mode=False)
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
