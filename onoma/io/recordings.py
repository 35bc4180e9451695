"""Finds the sound files that a user means: those in a folder, and those that a manifest names."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

import pyarrow as pa

from onoma.io import paths
from onoma.io.audio import is_audio_name
from onoma.io.tables import LINE, ReadOptions, find_name, noted_lines, open_table, read_split
from onoma.schemas.batch import Batch, reject_where
from onoma.schemas.errors import InputError

_ROWS_AT_ONCE = 100_000
_LIST_SUFFIXES = (".txt", ".csv", ".tsv", ".lst")
_LIST_HEADERS = ("species", "name", "scientific name", "common name")
_folder_of = functools.lru_cache(maxsize=64)(paths.base_folder)  # each look-up may be a request to an object store
_RESOURCE_FORK = re.compile(r"(^|[/\\])\._[^/\\]*$")


def list_recordings(spec: str) -> list[Batch] | None:
    """A manifest of the sound files in a folder or glob, relative to it. None without any: it may be a table."""
    where = paths.absolute(spec)
    found = paths.expand(where)
    files = [file.path for file in found if is_audio_name(file.path)]
    if not files:
        if not found and paths.is_folder(where):
            raise InputError(f"{spec}: the folder holds no sound files. Check the path.")
        return None
    folder = paths.base_folder(where)
    names = [spec] if files == [where] else [paths.relative(file, folder) for file in files]
    return [Batch(pa.table({"path": names, "_file": files, LINE: pa.nulls(len(files), pa.int64())}))]


def list_labelled_clips(spec: str) -> list[Batch] | None:
    """The same, with the subfolder that each file is in as its species."""
    listed = list_recordings(spec)
    if listed is None:
        return None
    clips = listed[0].table
    species = [name.partition("/")[0] if "/" in name and name != spec else None for name in clips["path"].to_pylist()]
    if not any(species):
        raise InputError(
            f"{spec}: the sound files are in no subfolders. Put each in one that is named for its species."
        )
    clips = clips.append_column("species", pa.array(species)).append_column("id", clips["path"])
    return [reject_where(clips, clips["species"].is_null(), "the file is in no species' subfolder", "path")]


def is_resource_fork(path: str) -> bool:
    """macOS leaves a `._name` beside each file that it copies to a memory card."""
    return bool(_RESOURCE_FORK.search(path))


def locate(path: str, listed_in: str | None = None) -> str:
    """Where the file is that a row names. `listed_in` is the row's manifest, or the file itself if it was in a folder.

    A path is taken as written if that exists. Otherwise backslashes, stray spaces and Unicode forms are forgiven.
    """
    if listed_in and is_audio_name(listed_in):
        return listed_in
    folder = _folder_of(listed_in) if listed_in else "."
    tidy = path.strip().replace("\\", "/")
    spellings = dict.fromkeys([path, tidy, *(unicodedata.normalize(form, tidy) for form in ("NFC", "NFD"))])
    places = [_within(folder, spelling) for spelling in spellings]
    return places[0] if len(places) == 1 else next((place for place in places if version_of(place)), places[0])


def _within(folder: str, path: str) -> str:
    stands_alone = paths.is_remote(path) or path.startswith(("~/", "file://")) or PurePath(path).is_absolute()
    return paths.absolute(path if stands_alone else paths.join(folder, path.removeprefix("./")))


def version_of(location: str) -> paths.FileInfo | None:
    """None for a file that is not there, or whose name no file can have."""
    try:
        return paths.file_info(location)
    except (OSError, ValueError, InputError):
        return None


def named_files(manifest: str | pa.Table, column: str, options: ReadOptions) -> Iterator[list[paths.FileInfo | None]]:
    """The present version of each file that a manifest names, a part at a time. A missing column is reported later."""
    parts: Iterable[tuple[str | None, pa.Table]]
    if isinstance(manifest, pa.Table):
        parts = [(None, manifest)]
    elif list_recordings(manifest):
        return
    else:
        table = open_table(manifest, options, expected=[column])
        parts = ((split.file, read_split(split, table.columns).table) for split in table.splits(_ROWS_AT_ONCE))
    for listed_in, rows in parts:
        if found := find_name(column, rows.column_names):
            yield [version_of(locate(str(path), listed_in)) for path in rows[found].to_pylist()]


def read_species_list(entries: tuple[str, ...], options: ReadOptions) -> tuple[str, ...]:
    """Each entry is a file with a name on each line, or names separated by commas."""
    names: list[str] = []
    for entry in entries:
        if paths.is_file(entry):
            lines = [line.strip().strip('"') for line in noted_lines(entry, options)]
            names += [line for line in lines if not line.startswith("#") and line.casefold() not in _LIST_HEADERS]
        elif Path(entry).suffix.lower() in _LIST_SUFFIXES:
            raise InputError(f"--species {entry}: there is no such file. Check the path.")
        else:
            names += entry.split(",")
    wanted = tuple(name.strip() for name in names if name.strip())
    if entries and not wanted:
        raise InputError("--species names no species. Give names separated by commas, or a file with one a line.")
    return wanted
