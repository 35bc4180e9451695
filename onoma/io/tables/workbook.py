"""xlsx, xls, xlsb and ods workbooks. One sheet is copied as CSV, and read like any other."""

import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

from onoma.io import paths
from onoma.io.tables import limits, sheet_to_csv, streams
from onoma.io.tables.column_names import find_name, list_column
from onoma.io.tables.delimited import open_delimited
from onoma.io.tables.layout import Layout, Reading
from onoma.io.tables.records import Dialect
from onoma.io.tables.text import Utf8File
from onoma.schemas.errors import InputError

_DIALECT = Dialect(b",", sheet=True)
_WITH_SHEET = re.compile(r"(.+\.(?:xls[xmb]?|ods)):([^:/]+)", re.IGNORECASE)
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_MAX_SHEETS_TRIED = 20
_BASE_MEMORY = 384 * limits.MIB
_MEMORY_PER_UNPACKED_BYTE = 16
_OUT_OF_MEMORY = ("memory allocation", "MemoryError", "capacity overflow", "Cell limit exceeded")


@dataclass(frozen=True)
class _Workbook:
    path: str
    content: IO[bytes]
    memory: int

    def sheets(self) -> dict[str, bool]:
        """The names of the sheets, and for each whether it is a visible sheet of cells."""
        return dict(json.loads(b"".join(self._convert())))

    def open_sheet(self, number: int, reading: Reading) -> Layout | None:
        copy = reading.spool.keep_bytes(self._convert(str(number)))
        return open_delimited(Utf8File(self.path, copy), reading, _DIALECT)

    def _convert(self, *arguments: str) -> Iterator[bytes]:
        self.content.seek(0)
        command = [sys.executable, "-P", sheet_to_csv.__file__, str(self.memory), *arguments]
        with (
            tempfile.TemporaryFile() as messages,
            subprocess.Popen(command, stdin=self.content, stdout=subprocess.PIPE, stderr=messages) as child,
        ):
            try:
                while child.stdout and (chunk := child.stdout.read(streams.CHUNK_BYTES)):
                    yield chunk
                if child.wait():
                    messages.seek(0)
                    raise self._failure(messages.read().decode(errors="replace"))
            finally:
                child.kill()

    def _failure(self, message: str) -> InputError:
        if any(sign in message for sign in _OUT_OF_MEMORY):
            return InputError(
                f"{self.path}: needs more memory than the limit of {limits.megabytes(self.memory)} for a workbook of "
                "its size. Clear any stray cell far from the table, or save the sheet as CSV."
            )
        if "password" in message.lower():
            return InputError(f"{self.path}: is protected by a password. Save a copy without one.")
        return streams.damaged(self.path, message.strip().rpartition("\n")[2] or "not a valid workbook")


def split_sheet(spec: str) -> tuple[str, str | None]:
    """The path in a spec, and the sheet if it is `FILE.xlsx:SHEET`."""
    match = _WITH_SHEET.fullmatch(spec)
    return (match[1], match[2]) if match and not paths.exists(spec) else (spec, None)


def open_workbook(file: paths.FileInfo, reading: Reading) -> Layout | None:
    """None if the workbook is blank."""
    _check_size(file, file.size)
    with tempfile.TemporaryFile(buffering=0) as content:
        content.writelines(streams.read_chunks(file.path, unpack=False))
        memory = _BASE_MEMORY + _MEMORY_PER_UNPACKED_BYTE * _unpacked_size(file, content)
        workbook = _Workbook(file.path, content, memory)
        sheets = workbook.sheets()
        if reading.options.sheet is None:
            return _open_best_sheet(workbook, sheets, reading)
        return workbook.open_sheet(_sheet_number(file.path, list(sheets), reading.options.sheet), reading)


def _unpacked_size(file: paths.FileInfo, content: IO[bytes]) -> int:
    """As the archive declares it. One that lies runs into the memory limit instead."""
    if streams.read_range(file.path, 0, 2) != b"PK":
        return file.size
    try:
        with zipfile.ZipFile(content) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise streams.damaged(file.path, "not a whole zip archive, as a workbook is") from error
    if not any(member.filename.replace("\\", "/").lower() in _WORKBOOK_PARTS for member in members):
        raise InputError(f"{file.path}: is a zip archive, not a workbook. Unpack it and give the table in it.")
    size = sum(member.file_size for member in members)
    _check_size(file, size)
    return size


def _check_size(file: paths.FileInfo, unpacked: int) -> None:
    limits.check_unpacked_size(file.path, file.size, unpacked)
    if unpacked > limits.MAX_WORKBOOK_BYTES:
        limit = limits.megabytes(limits.MAX_WORKBOOK_BYTES)
        raise InputError(f"{file.path}: unpacks to more than the limit of {limit}. Save the sheet as CSV.")


def _sheet_number(path: str, names: list[str], wanted: str) -> int:
    name = wanted if wanted in names else find_name(wanted, names)
    if name is not None:
        return names.index(name)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(
        f"{path}: has no sheet {wanted!r}. Give --sheet, or FILE:SHEET, one of {', '.join(map(repr, names))}."
    )


def _open_best_sheet(workbook: _Workbook, sheets: dict[str, bool], reading: Reading) -> Layout | None:
    """The first sheet whose header has an expected column; failing that, the first with the most like a table."""
    visible = [(number, name) for number, (name, shown) in enumerate(sheets.items()) if shown]
    opened = []
    for number, name in visible[:_MAX_SHEETS_TRIED]:
        attempt = replace(reading, notes=[])
        if layout := workbook.open_sheet(number, attempt):
            merit = _merit(layout, reading)
            opened.append((merit, name, layout, attempt.notes))
            if all(merit[:2]):
                break
    if not opened:
        return None
    _, name, layout, notes = max(opened, key=lambda entry: entry[0])
    if len(visible) > 1:
        others = ", ".join(repr(other) for _, other in visible[:_MAX_SHEETS_TRIED] if other != name)
        reading.notes.append(f"{workbook.path}: read sheet {name!r}; --sheet chooses another ({others}).")
    reading.notes.extend(notes)
    return layout


def _merit(layout: Layout, reading: Reading) -> tuple[bool, bool, bool]:
    wide = len(layout.names) > 1
    wanted = list_column(reading.expected)
    named = layout.has_header and find_name(wanted, layout.names) is not None if wanted else wide
    return layout.row_count > 0, named, wide
