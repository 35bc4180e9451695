"""Each job's options. A module here lists its option classes in `COMMANDS`, and that makes them commands."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

from onoma.schemas.errors import InputError
from onoma.schemas.options import RunOptions

Options = TypeVar("Options", bound=RunOptions)


@cache
def _declared() -> list[type[RunOptions]]:
    modules = (importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__))
    return [options for module in modules for options in module.COMMANDS]


def commands(kind: type[Options]) -> dict[str, type[Options]]:
    """The option classes of all jobs (`JobOptions`) or of all training (`TrainOptions`), by name."""
    return {options.NAME: options for options in _declared() if issubclass(options, kind)}


def command(kind: type[Options], name: str) -> type[Options]:
    known = commands(kind)
    if name not in known:
        raise InputError(f"There is no job {name!r} here. Choose one of: {', '.join(sorted(known))}.")
    return known[name]
