"""Text files as a table with one row a file: `id`, its path within the folder, and `text`."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.column_names import ID, find_name
from onoma.io.tables.encoding import detect_encoding
from onoma.io.tables.layout import Cells, Fault, Layout, Reading
from onoma.io.tables.text import decode_chunks
from onoma.schemas.errors import InputError

TEXT = "text"

# In prose a space follows the punctuation.
_SEPARATOR = re.compile(r"\t|[,;|](?! )")
# Workers decode the files. The driver looks at only so many, to tell the user of guessed encodings.
_SURVEYED_FILES = 200


@dataclass(frozen=True)
class DocumentsPiece:
    folder: str
    files: tuple[str, ...]
    encoding: str | None

    @property
    def row_count(self) -> int:
        return len(self.files)

    def read(self, columns: Sequence[int]) -> Cells:
        ids, texts, faults = [], [], {}
        for index, path in enumerate(self.files):
            try:
                texts.append(_read_document(path, self.encoding))
                ids.append(paths.relative(path, self.folder))
            except InputError as error:
                faults[index] = Fault(str(error).removeprefix(path).lstrip(":, "), "", path)
        values = [pa.array(ids, pa.string()), pa.array(texts, pa.string())]
        return Cells([values[column] for column in columns], np.ones(self.row_count, np.int64), faults)


def open_documents(folder: str, files: Sequence[paths.FileInfo], reading: Reading) -> Layout:
    for file in files[:_SURVEYED_FILES]:
        try:
            note = detect_encoding(file.path, reading.options.encoding).note
        except InputError:
            # Among others, it will be a rejected row.
            if len(files) == 1:
                raise
            continue
        reading.notes.extend([note] if note else [])
    cut = functools.partial(_cut, folder, files, reading.options.encoding)
    return Layout(files[0].path if len(files) == 1 else folder, [ID, TEXT], len(files), cut)


def starts_with_header(path: str, reading: Reading) -> bool:
    """Whether a .txt file is a table after all, as Excel's "Unicode Text" is."""
    found = detect_encoding(path, reading.options.encoding)
    head = streams.read_head(path, limits.MAX_HEADER_BYTES, found.start).decode(found.codec, "replace")
    first_line = "".join(head.splitlines()[:1])
    headings = [heading.strip(' "') for heading in _SEPARATOR.split(first_line)]
    return any(find_name(name, headings) for name in reading.expected)


def _read_document(path: str, encoding: str | None) -> str:
    text = ""
    for chunk in decode_chunks(path, detect_encoding(path, encoding)):
        text += chunk
        if len(text) > limits.MAX_CELL_BYTES:
            raise InputError(f"{path}: is longer than the limit of {limits.megabytes(limits.MAX_CELL_BYTES)}")
    return text


def _cut(folder: str, files: Sequence[paths.FileInfo], encoding: str | None, max_rows: int) -> Iterator[DocumentsPiece]:
    batch: list[str] = []
    size = 0
    for file in files:
        batch.append(file.path)
        size += file.size
        if len(batch) == max_rows or size >= limits.MAX_SPLIT_BYTES or file is files[-1]:
            yield DocumentsPiece(folder, tuple(batch), encoding)
            batch, size = [], 0
