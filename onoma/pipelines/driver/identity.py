"""What makes two runs the same run: their inputs, the options that shape results, and the code."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pyarrow as pa

from onoma.io import paths
from onoma.io.fingerprints import code_fingerprint, digest, files_fingerprint, input_files, table_fingerprint
from onoma.io.sources import IN_MEMORY, as_arrow
from onoma.io.store.runs import RunRecord
from onoma.io.whole_file import refuse_same_file
from onoma.report.exports import writes_folder
from onoma.schemas.options import JobOptions, RunOptions, flag

Options = TypeVar("Options", bound=RunOptions)


@dataclass(frozen=True)
class Identity(Generic[Options]):
    options: Options  # with Arrow tables for data frames
    inputs: dict[str, str]  # the fingerprint of each option that names input
    specs: dict[str, list[str]]  # the absolute paths that each of those was given
    fingerprint: str

    def work_folder(self, output: str, continued_run: int | None = None) -> str:
        """The run's own subfolder. It is hidden, so that a folder of inputs that holds it does not change."""
        parent = self.options.work_dir or paths.base_folder(paths.absolute(output))
        # A cluster deals rows into other partitions than one machine does, so neither can resume the other's run.
        own = digest(self.fingerprint, paths.absolute(output), continued_run, self.options.runner == "direct")
        return paths.join(paths.absolute(parent), f".onoma-{self.options.NAME}-{own}")

    def record(self) -> RunRecord:
        """Beam's options are left out: they may hold credentials."""
        names = (field.name for field, _ in self.options.declarations() if field.name != "beam_args")
        options = {name: _each(_described, getattr(self.options, name)) for name in names}
        inputs = {
            name: {"paths": self.specs[name], "fingerprint": fingerprint} for name, fingerprint in self.inputs.items()
        }
        return RunRecord(self.options.NAME, self.fingerprint, options, inputs)


def identify(options: Options, also_reads: Callable[[Options], object] = lambda _: None) -> Identity[Options]:
    """Also refuses input that is missing, and output that would replace input."""
    given = {
        field.name: _each(_path_or_table, getattr(options, field.name))
        for field, declared in options.declarations()
        if declared.reads and getattr(options, field.name) is not None
    }
    options = replace(options, **given)
    given |= _files_among_values(options)
    inputs = {name: digest(_each(_fingerprint, value)) for name, value in given.items()}
    specs = {name: _paths_in(value) for name, value in given.items()}
    refuse_overwriting(options, (file.path for each in specs.values() for spec in each for file in input_files(spec)))
    shaping = [
        (inputs.get(field.name), None if declared.reads else getattr(options, field.name))
        for field, declared in options.declarations()
        if declared.shapes_results
    ]
    return Identity(options, inputs, specs, digest(options.NAME, shaping, also_reads(options), code_fingerprint()))


def _each(function: Any, value: Any) -> Any:
    return tuple(map(function, value)) if isinstance(value, tuple) else function(value)


def _paths_in(value: Any) -> list[str]:
    return [paths.absolute(one) for one in (value if isinstance(value, tuple) else (value,)) if isinstance(one, str)]


def _path_or_table(given: Any) -> str | pa.Table:
    return given if isinstance(given, str) else as_arrow(given)


def _fingerprint(given: str | pa.Table) -> str:
    return files_fingerprint(given) if isinstance(given, str) else table_fingerprint(given)


def _described(value: Any) -> Any:
    return IN_MEMORY if isinstance(value, pa.Table) else value


def _files_among_values(options: RunOptions) -> dict[str, tuple[str, ...]]:
    names = (field.name for field, declared in options.declarations() if declared.may_read)
    return {name: files for name in names if (files := tuple(filter(paths.is_file, getattr(options, name))))}


def _exports_folder(options: RunOptions) -> bool:
    return isinstance(options, JobOptions) and writes_folder(options.NAME, str(options.out), options.format)


def refuse_overwriting(options: RunOptions, files: Iterable[str]) -> None:
    taken = list(files)
    for field, declared in options.declarations():
        target = getattr(options, field.name)
        if declared.writes and target:
            # A table of the database may well be input: the store never touches the user's own tables.
            if field.name != "db" and not (field.name == "out" and _exports_folder(options)):
                refuse_same_file(flag(field.name), target, taken)
            taken.append(target)
