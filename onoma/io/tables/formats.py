"""Which files make up a table, and which reader each needs. A file's first bytes count for more than its suffix."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from onoma.io import paths
from onoma.io.tables import streams
from onoma.io.tables.column_names import find_name
from onoma.io.tables.delimited import open_delimited
from onoma.io.tables.documents import TEXT, open_documents, starts_with_header
from onoma.io.tables.json_document import open_json
from onoma.io.tables.layout import Layout, Reading
from onoma.io.tables.parquet import open_parquet
from onoma.io.tables.text import as_utf_8, find_encoding
from onoma.io.tables.workbook import open_workbook
from onoma.schemas.errors import InputError

_PARQUET = (".parquet", ".pq", ".parq")
_JSON_LINES = (".jsonl", ".ndjson")
_JSON = (".json", *_JSON_LINES)
_ZIPPED_WORKBOOK = (".xlsx", ".xlsm", ".xlsb", ".ods")
_TABLES = (*_PARQUET, *_JSON, *_ZIPPED_WORKBOOK, ".xls", ".csv", ".tsv", ".tab", ".psv")
_PLAIN_TEXT = ".txt"

_HEAD_BYTES = 512
_PARQUET_MAGIC = re.compile(rb"PAR1[\x00-\x1f]")
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_MARKUP_START = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document",
    b"SQLite format 3\0": "an SQLite database",
    b"ARROW1\0": "an Arrow file",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"\xfd7zXZ\0": "packed with xz",
    b"BZh91AY": "packed with bzip2",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
_FORMATS = "Give CSV, TSV, JSON or JSON Lines (plain or gzipped), Parquet, xlsx or xls."


def find_files(spec: str) -> list[paths.FileInfo]:
    with streams.reading_errors(spec):
        files = paths.expand(paths.absolute(spec)) if spec else []
        if files:
            return files
        problem = "the folder has no files" if spec and paths.is_folder(spec) else "no such file"
    raise InputError(f"{spec or repr(spec)}: {problem}. Check the path.")


def choose_files(spec: str, files: Sequence[paths.FileInfo], reading: Reading) -> list[paths.FileInfo]:
    """In a folder, its tables or its .txt files; else those without a suffix, as Hadoop writes them."""
    if not paths.is_folder(spec):
        return list(files)
    tables = [file for file in files if _suffix(file) in _TABLES]
    texts = [file for file in files if _suffix(file) == _PLAIN_TEXT]
    prefer_texts = _wants_documents(reading) and len(texts) > len(tables)
    chosen = texts if prefer_texts else tables or texts or [file for file in files if not _suffix(file)]
    if not chosen:
        raise InputError(f"{spec}: the folder has no tables. {_FORMATS}")
    if skipped := sorted(set(files) - set(chosen)):
        example = PurePath(skipped[0].path).name
        reading.notes.append(f"{spec}: left out {len(skipped):,} of its files as of another kind, such as {example!r}.")
    return chosen


def open_files(spec: str, files: Sequence[paths.FileInfo], reading: Reading) -> list[Layout]:
    if _are_documents(files, reading):
        return [open_documents(paths.base_folder(paths.absolute(spec)), files, reading)]
    layouts = []
    for file in files:
        if layout := _open_file(file, reading):
            layouts.append(layout)
        else:
            reading.notes.append(f"{file.path}: is empty.")
    if not layouts:
        raise InputError(f"{spec}: is empty. Check the export that made it.")
    return layouts


def _suffix(file: paths.FileInfo) -> str:
    return PurePath(file.path.lower().removesuffix(".gz")).suffix


def _wants_documents(reading: Reading) -> bool:
    return find_name(TEXT, reading.expected) is not None


def _are_documents(files: Sequence[paths.FileInfo], reading: Reading) -> bool:
    if not _wants_documents(reading) or any(_suffix(file) != _PLAIN_TEXT for file in files):
        return False
    return len(files) > 1 or not starts_with_header(files[0].path, reading)


def _open_file(file: paths.FileInfo, reading: Reading) -> Layout | None:
    head, suffix = streams.read_range(file.path, 0, _HEAD_BYTES), _suffix(file)
    if not head:
        return None
    if _PARQUET_MAGIC.match(head):
        return open_parquet(file, reading)
    if head.startswith(_WORKBOOK_MAGIC):
        return open_workbook(file, reading)
    for magic, kind in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(f"{file.path}: is {kind}. {_FORMATS}")
    if suffix in (*_PARQUET, *_ZIPPED_WORKBOOK):
        raise InputError(f"{file.path}: does not start as a {suffix} file does. Unpack it, rename it or save it again.")
    return _open_text(file, reading)


def _open_text(file: paths.FileInfo, reading: Reading) -> Layout | None:
    encoding, suffix = find_encoding(file.path, reading), _suffix(file)
    start = streams.read_head(file.path, _HEAD_BYTES, encoding.start).decode(encoding.codec, "replace")
    if _MARKUP_START.match(start):
        raise InputError(f"{file.path}: is a web page or XML. {_FORMATS}")
    if suffix in _JSON or _JSON_START.match(start):
        return open_json(file, encoding, reading, named_lines=suffix in _JSON_LINES)
    return open_delimited(as_utf_8(file, encoding, reading), reading)
