"""The errors that Onoma raises on purpose."""

import importlib
from types import ModuleType


class OnomaError(Exception):
    """A run failed for a reason that one line can explain. Exit status 1."""


class InputError(OnomaError):
    """Wrong input or usage. One line gives the file, the place, the cause and the mend. Exit status 2."""


class TooManyRejectsError(InputError):
    """The run keeps its shards, for the same command with a higher `--max-rejects`."""


class NoStreamError(InputError):
    """With these options the job needs all of its records at once."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the [{extra}] extra ({error.name or module} is missing). "
            f'Install it in Onoma\'s folder with: pip install ".[{extra}]"'
        ) from error
