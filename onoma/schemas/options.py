"""The options that jobs share, and how a job declares its own. The command line and the Python API derive from them.

Nothing heavy may be imported here or in `jobs/`: `onoma --help` reads them all.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, TypeAlias, get_args

from onoma.schemas.errors import InputError

# A file, glob, folder, URI or FILE.duckdb:TABLE; from Python also an Arrow table or a data frame.
Table: TypeAlias = Any

DEFAULT_DB = "onoma.duckdb"
MAX_TOP = 1000
RUNNERS = ("direct", "dask", "portable", "flink", "spark", "dataflow")


@dataclass(frozen=True)
class Declared:
    """What the command line shows of a field, and what values it may take."""

    help: str
    metavar: str | None = None
    positional: bool = False
    repeated: bool = False
    reads: bool = False  # it names input, so it must exist, and a change in it makes a new run
    may_read: bool = False  # the same for those of its values that name a file
    writes: bool = False  # it names output, which must be none of the input
    shapes_results: bool = True
    choices: Sequence[str] = ()
    minimum: float | None = None
    maximum: float | None = None


def argument(help: str, *, repeated: bool = False, optional: bool = False) -> Any:
    """A positional input."""
    declared = Declared(help, positional=True, repeated=repeated, reads=True)
    return field(default=None if optional else MISSING, kw_only=False, metadata={"onoma": declared})


def option(default: Any, help: str, metavar: str | None = None, **limits: Any) -> Any:
    """A flag. A tuple default makes it repeatable, and `REQUIRED` required. `limits` are fields of `Declared`."""
    declared = Declared(help, metavar, repeated=isinstance(default, tuple), **limits)
    return field(default=default, kw_only=True, metadata={"onoma": declared})


REQUIRED: Any = MISSING


def method_option(*methods: str) -> Any:
    """`--method`, for a job that has `methods` beside its default."""
    return option("default", "'default' is the best we have, 'paper' the published one.", choices=("default", *methods))


def top_option(default: int = 1) -> Any:
    return option(default, "How many answers to keep for each input row.", "K", minimum=1, maximum=MAX_TOP)


def column_option(name: str, *, repeated: bool = False) -> Any:
    """The flag that chooses another column for the one that a job calls `name`."""
    if repeated:
        return option((), f"The column to use as '{name}'. Repeat it to join columns.", "COL")
    return option(None, f"The column to use as '{name}'.", "COL")


def _setting(default: Any, help: str, metavar: str | None = None, **limits: Any) -> Any:
    """A flag that changes how a run goes, but none of its rows."""
    return option(default, help, metavar, shapes_results=False, **limits)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class RunOptions:
    """What both jobs and training take."""

    NAME: ClassVar[str]

    method: str = method_option()
    encoding: str | None = option(None, "The encoding of text files. Guessed unless given.", "NAME")
    sheet: str | None = option(None, "The sheet to read from each workbook; for one, write FILE.xlsx:SHEET.", "NAME")
    max_rejects: str = _setting("50%", "Fail past this many rejected rows of an input: a count, or a share.", "N|P%")
    seed: int = option(0, "The seed of every random choice.", "N", minimum=0, maximum=2**32 - 1)
    runner: str = _setting("direct", "Where Beam runs. Beam's own options go after '--'.", choices=RUNNERS)
    beam_args: tuple[str, ...] = _setting((), "Beam's own options.")
    work_dir: str | None = _setting(None, "Where shards go. Default: beside the output.", "DIR")
    cache_dir: str | None = _setting(None, "Where indexes are kept. Default: the user's cache.", "DIR")
    quiet: bool = _setting(False, "Print nothing but errors.")
    json: bool = _setting(False, "Print the summary as JSON on standard output.")

    def __post_init__(self) -> None:
        if isinstance(self.sheet, Integral):
            object.__setattr__(self, "sheet", str(self.sheet))
        for declared_field, declared in self.declarations():
            value = _plain(getattr(self, declared_field.name), declared)
            object.__setattr__(self, declared_field.name, value)
            _check_type(declared_field, value, declared)
            _check(declared_field.name, value, declared)
        self.most_rejects(0)

    @classmethod
    def declarations(cls) -> Iterator[tuple[Field[Any], Declared]]:
        return ((each, each.metadata["onoma"]) for each in fields(cls))

    @classmethod
    def arguments(cls) -> list[str]:
        return [each.name for each, declared in cls.declarations() if declared.positional]

    @classmethod
    def first_argument(cls) -> str:
        return cls.arguments()[0]

    def other_columns(self) -> Sequence[str]:
        """Those that the user has named, beside the ones of the job's inputs. They help to find a header."""
        return ()

    def most_rejects(self, row_count: int) -> float:
        """How many of an input's rows may be rejected before the run fails."""
        text = str(self.max_rejects).strip()
        try:
            bound = float(text.removesuffix("%"))
        except ValueError:
            bound = -1
        is_share = text.endswith("%") or not text.isdecimal()
        share = bound / 100 if text.endswith("%") else bound
        if bound < 0 or (is_share and not share <= 1):
            raise InputError(f"--max-rejects is {text!r}. Give a count such as 100, or a share such as 5%.")
        return share * row_count if is_share else bound


@dataclass(frozen=True)
class JobOptions(RunOptions):
    """What every job takes. A subclass's docstring is its command's help."""

    db: str | None = _setting(DEFAULT_DB, "The DuckDB file that takes the results.", "FILE", writes=True)
    out: str | None = _setting(None, "Also export the results; to FILE.html, the report.", "FILE", writes=True)
    format: str | None = _setting(None, "For --out, a format of the job's own, such as table.", "NAME")
    id: tuple[str, ...] = option((), "The id column. Default: 'id', else the row number. Repeat it per table.", "COL")
    model: str | None = option(None, "A model file. It sets its own method.", "FILE", reads=True)
    skip_unchanged: bool = _setting(False, "Do nothing if the last run had the same inputs and options.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.id) > len(self.arguments()):
            raise InputError("--id is given more often than there are tables. Name one column for each table.")
        if self.format and not self.out:
            raise InputError("--format says what --out holds. Add --out FILE, or leave it out.")


@dataclass(frozen=True)
class TrainOptions(RunOptions):
    """What every `onoma train JOB` takes."""

    data: tuple[Table, ...] = argument("What to learn from.", repeated=True)
    out: str = _setting(REQUIRED, "The model file to write.", "FILE", writes=True)


def _plain(value: Any, declared: Declared) -> Any:
    """Python callers may give a path object for a path, and one value or a list for a repeatable option."""
    if declared.repeated:
        values = value if isinstance(value, list | tuple) else () if value is None else (value,)
        return tuple(os.fspath(each) if isinstance(each, os.PathLike) else each for each in values)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _check_type(declared_field: Field[Any], value: Any, declared: Declared) -> None:
    """The command line has converted its values already; a Python caller's are as they come."""
    allowed = get_args(declared_field.type) or (declared_field.type,)
    if declared.reads or Any in allowed or declared_field.name == "max_rejects":
        return
    kinds = tuple({int: Integral, float: Real}.get(kind, kind) for kind in allowed if isinstance(kind, type))
    for each in value if declared.repeated else (value,):
        if not isinstance(each, kinds):
            raise InputError(f"{flag(declared_field.name)} is {each!r}. Give a value of type {allowed[0].__name__}.")


def _check(name: str, value: Any, declared: Declared) -> None:
    if value is None:
        return
    if declared.choices and value not in declared.choices:
        raise InputError(f"{flag(name)} is {value!r}. Choose one of: {', '.join(declared.choices)}.")
    if declared.minimum is not None and not value >= declared.minimum:
        raise InputError(f"{flag(name)} is {value}. It must be at least {declared.minimum}.")
    if declared.maximum is not None and not value <= declared.maximum:
        raise InputError(f"{flag(name)} is {value}. It must be at most {declared.maximum}.")
