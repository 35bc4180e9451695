"""What makes two runs the same run: their inputs, the options that shape results, and the code."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pyarrow as pa

from onoma.io import paths
from onoma.io.fingerprints import code_fingerprint, digest, files_fingerprint, input_files, table_fingerprint
from onoma.io.sources import IN_MEMORY, as_arrow
from onoma.io.store.runs import RunRecord
from onoma.io.whole_file import refuse_same_file
from onoma.schemas.options import RunOptions, flag

Options = TypeVar("Options", bound=RunOptions)


@dataclass(frozen=True)
class Identity(Generic[Options]):
    options: Options  # with Arrow tables for data frames
    inputs: dict[str, str]  # the fingerprint of each option that names input
    fingerprint: str

    def work_folder(self, output: str) -> str:
        """The run's own subfolder. It is hidden, so that a folder of inputs that holds it does not change."""
        parent = self.options.work_dir or paths.base_folder(paths.absolute(output))
        own = digest(self.fingerprint, paths.absolute(output))
        return paths.join(paths.absolute(parent), f".onoma-{self.options.NAME}-{own}")

    def record(self) -> RunRecord:
        """Beam's options are left out: they may hold credentials."""
        names = (field.name for field, _ in self.options.declarations() if field.name != "beam_args")
        options = {name: _each(_described, getattr(self.options, name)) for name in names}
        inputs = {
            name: {"paths": _paths_in(getattr(self.options, name)), "fingerprint": fingerprint}
            for name, fingerprint in self.inputs.items()
        }
        return RunRecord(self.options.NAME, self.fingerprint, options, inputs)


def identify(options: Options) -> Identity[Options]:
    """Also refuses input that is missing, and output that would replace input."""
    given = {
        field.name: _each(_path_or_table, getattr(options, field.name))
        for field, declared in options.declarations()
        if declared.reads and getattr(options, field.name) is not None
    }
    options = replace(options, **given)
    inputs = {name: digest(_each(_fingerprint, value)) for name, value in given.items()}
    _refuse_overwriting(options, given)
    shaping = [
        inputs.get(field.name, getattr(options, field.name))
        for field, declared in options.declarations()
        if declared.shapes_results
    ]
    return Identity(options, inputs, digest(options.NAME, shaping, code_fingerprint()))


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


def _refuse_overwriting(options: RunOptions, given: dict[str, Any]) -> None:
    taken = [file.path for value in given.values() for path in _paths_in(value) for file in input_files(path)]
    for field, declared in options.declarations():
        target = getattr(options, field.name)
        if declared.writes and target:
            # A table of the database may well be input: the store never touches the user's own tables.
            if field.name != "db":
                refuse_same_file(flag(field.name), target, taken)
            taken.append(target)
