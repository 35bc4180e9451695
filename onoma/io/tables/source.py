"""Opening a table on the driver: its columns, its size, and the splits that workers read."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from onoma.io.tables import limits, streams
from onoma.io.tables.column_names import distinct_names, find_name, loose_key, name_key, trim
from onoma.io.tables.database import DatabaseTable
from onoma.io.tables.formats import choose_files, find_files, open_files
from onoma.io.tables.layout import Layout, Reading, ReadOptions
from onoma.io.tables.splits import Split, read_split
from onoma.io.tables.spool import Spool
from onoma.io.tables.workbook import split_sheet
from onoma.schemas.errors import InputError

_MAX_NOTES = 10
_SIDE_TABLE_SPLIT_ROWS = 1 << 20

Key = Callable[[str], str]


@dataclass(frozen=True)
class TableSource:
    """`columns` is the union over the files, `size` their bytes. `notes` tell the user what was guessed or skipped."""

    name: str
    columns: list[str]
    files: list[str]
    size: int
    notes: list[str]
    layouts: list[Layout] = field(repr=False)

    @property
    def row_count(self) -> int:
        """Rejected rows count; blank ones do not."""
        return sum(layout.row_count for layout in self.layouts)

    def find(self, name: str) -> str | None:
        """The column that a user means by `name`."""
        return find_name(name, self.columns)

    def splits(self, max_rows: int) -> list[Split]:
        """All rows, in order. No split is empty, and only documents from several files share one."""
        key_of = _joining_key(self.layouts)
        keys = {name: key_of(name) for name in self.columns}
        positions = [_positions(layout, key_of) for layout in self.layouts]
        nested = {
            key: layout.nested[position]
            for layout, own in zip(self.layouts, positions, strict=True)
            for key, position in own.items()
            if position in layout.nested
        }
        splits, first_row = [], 0
        for layout, own in zip(self.layouts, positions, strict=True):
            columns = {name: own.get(key, nested.get(key, pa.string())) for name, key in keys.items()}
            for piece in layout.cut(max(1, max_rows)):
                splits.append(Split(layout.file, first_row, piece.row_count, layout.unit, piece, columns))
                first_row += piece.row_count
        return splits


def open_table(
    spec: str, options: ReadOptions, *, expected: Sequence[str] = (), spool: str | None = None
) -> TableSource:
    """Open a file, a glob, a folder, `FILE.xlsx:SHEET` or `FILE.duckdb:TABLE`.

    `expected` are the columns that the job hopes for. They help to find the header, and the first that is not `id`
    names the values of a list without one. With `text` among them, .txt files are documents.

    A file that cannot be split in place is copied to the folder `spool`, which workers must be able to read and the
    caller removes. The default is a temporary folder on this machine.
    """
    with streams.reading_errors(spec):
        database, (path, sheet) = DatabaseTable.parse(spec), split_sheet(spec)
    reading = Reading(replace(options, sheet=sheet) if sheet else options, tuple(expected), Spool(spool))
    if database:
        files, layouts = find_files(database.path), [database.open(reading)]
    else:
        files = choose_files(path, find_files(path), reading)
        layouts = open_files(spec, files, reading)
    key_of = _joining_key(layouts)
    columns = {key_of(name): name for layout in reversed(layouts) for name in distinct_names(layout.names)}
    ordered = [columns[key] for key in dict.fromkeys(key for layout in layouts for key in _positions(layout, key_of))]
    limits.check_column_count(spec, len(ordered))
    notes = [*reading.notes, *(note for layout in layouts for note in _column_notes(layout, ordered, key_of))]
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES - 1 :] = [f"{spec}: {len(notes) - _MAX_NOTES + 1:,} more notes like these."]
    return TableSource(spec, ordered, [file.path for file in files], sum(file.size for file in files), notes, layouts)


def parse_table(spec: str, options: ReadOptions, *, expected: Sequence[str] = ()) -> pa.Table:
    """All the columns of a small side table, as text. It has no `rejects`, so a row that cannot be used is an error."""
    with tempfile.TemporaryDirectory(prefix="onoma-") as spool:
        source = open_table(spec, options, expected=expected, spool=spool)
        parts = [read_split(split, source.columns) for split in source.splits(_SIDE_TABLE_SPLIT_ROWS)]
    for note in source.notes:
        options.note(note)
    for part in parts:
        for reject in part.rejects.slice(0, 1).to_pylist():
            raise InputError(f"{reject['file']}, {reject['place']}: {reject['reason']}. Mend or remove that row.")
    if not parts:
        return pa.schema(dict.fromkeys(source.columns, pa.string())).empty_table()
    with streams.reading_errors(spec):
        return pa.concat_tables([part.table for part in parts], promote_options="permissive").select(source.columns)


def _joining_key(layouts: Sequence[Layout]) -> Key:
    """`Given Name` in one file is `given_name` in another, unless a file has both."""
    is_ambiguous = any(len(_positions(layout, loose_key)) < len(layout.names) for layout in layouts)
    return name_key if is_ambiguous else loose_key


def _positions(layout: Layout, key_of: Key) -> dict[str, int]:
    return {key_of(name): position for position, name in enumerate(distinct_names(layout.names))}


def _column_notes(layout: Layout, columns: Sequence[str], key_of: Key) -> Iterator[str]:
    for given, name in zip(layout.names, distinct_names(layout.names), strict=True):
        if trim(given) not in ("", name):
            yield f"{layout.file}: the name {trim(given)!r} is taken, so that column is called {name!r}."
    own = _positions(layout, key_of)
    if missing := [name for name in columns if key_of(name) not in own]:
        yield f"{layout.file}: lacks {', '.join(map(repr, missing[:_MAX_NOTES]))}, which other files have."
