"""Tells PubTator and BioC files from tables, and reads them as rows of documents."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from onoma.io import paths
from onoma.io.genes.annotated import GENE_KIND, Annotated, Fault
from onoma.io.genes.bioc_files import read_bioc_json, read_bioc_xml
from onoma.io.genes.pubtator import read_pubtator
from onoma.io.tables import LINE, ReadOptions, decode_file, read_lines, streams
from onoma.io.tables.encoding import detect_encoding
from onoma.io.tables.text import decode_chunks
from onoma.io.valid_text import valid_text
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.tables.genes import FAMILIES, SECTIONS, TEXT, TRUE_MENTIONS

HEAD_BYTES = 1 << 16
FILES_PROBED = 5
DOCUMENTS_AT_ONCE = 5000
ANNOTATIONS = "annotations"
"""The `input` of a rejected line or annotation: it is no row of the documents."""

_SIGNS = {
    "pubtator": re.compile(rb"\A(?:[^\r\n]{0,200}[\r\n]+){0,3}?[\w.:/ -]{1,100}\|t\|"),
    "xml": re.compile(rb"\A\s*<.*?collection", re.DOTALL),
    "json": re.compile(rb'\A\s*[\[{](?=.*"infons"\s*:).*"(?:passages|documents)"\s*:\s*\[', re.DOTALL),
}
_CODE_PAGE = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_NIL: list[Any] = [None]
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
_PUBTATOR_NAME = re.compile(r"\.pubtator(\.txt)?(\.gz)?$", re.IGNORECASE)
_SCHEMA = pa.schema(
    {
        "id": pa.string(),
        **{column.name: column.type for column in (TEXT, TRUE_MENTIONS, FAMILIES, SECTIONS)},
        "_file": pa.string(),
        LINE: pa.int64(),
    }
)


def ascii_head(path: str) -> bytes:
    """The start of a file, in which ASCII reads alike whether it is UTF-8, UTF-16 or in a code page."""
    return streams.read_head(path, HEAD_BYTES).replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS)


def _format_of(path: str) -> str | None:
    head = ascii_head(path)
    found = next((name for name, sign in _SIGNS.items() if sign.match(head)), None)
    return found or ("pubtator" if _PUBTATOR_NAME.search(path) else None)


def _declared_encoding(path: str) -> str | None:
    """Unicode is left to detection: an editor that saves it in another form keeps the declaration."""
    declared = _CODE_PAGE.match(streams.read_head(path, HEAD_BYTES))
    return declared[1].decode() if declared else None


@dataclass
class DocumentParser:
    """A `Parser`. What it could not use is in `rejects` afterwards."""

    taxon: str
    options: ReadOptions = field(default_factory=ReadOptions)
    rejects: list[pa.Table] = field(default_factory=list)
    used: int = 0
    """Texts and annotations."""

    def __call__(self, spec: str) -> Iterator[Batch] | None:
        files = [file.path for file in paths.expand(spec)]
        formats = set(map(_format_of, files[:FILES_PROBED])) - {None}
        return self._batches(files, numbered=formats == {"pubtator"}) if formats else None

    def _batches(self, files: Sequence[str], numbered: bool) -> Iterator[Batch]:
        rows = chain.from_iterable(map(self._rows, files))
        while True:
            table = pa.Table.from_pylist(list(islice(rows, DOCUMENTS_AT_ONCE)), _SCHEMA)
            yield Batch(table if numbered else table.drop_columns(LINE))
            if len(table) < DOCUMENTS_AT_ONCE:
                return

    def _rows(self, path: str) -> Iterator[dict[str, Any]]:
        faults, count = [], 0
        for item in self._read(path):
            if isinstance(item, Fault):
                faults.append(item)
            else:
                count += 1
                self.used += len(item.sections) + len(item.annotations)
                yield self._row(item, path)
        if faults and not count:
            raise InputError(f"{path}, {faults[0].place}: {faults[0].reason}, and no document can be read. Mend it.")
        if faults:
            places, reasons, ids, values = map(list, zip(*faults, strict=True))
            values = list(map(valid_text, values))
            self.rejects.append(rejected(reasons, input=ANNOTATIONS, file=path, place=places, id=ids, value=values))

    def _read(self, path: str) -> Iterator[Annotated | Fault]:
        match _format_of(path):
            case "pubtator":
                lines = read_lines(path, self.options.encoding)
                note, items = lines.note, read_pubtator(lines)
            case "xml":
                encoding = detect_encoding(path, self.options.encoding or _declared_encoding(path))
                note, items = encoding.note, read_bioc_xml(decode_chunks(path, encoding), path)
            case "json":
                text, note = decode_file(path, self.options.encoding)
                items = read_bioc_json(text, path)
            case _:
                note, items = f"{path}: is neither PubTator nor BioC, as the other files are. Skipped.", iter(())
        if note:
            self.options.note(note)
        return items

    def _row(self, document: Annotated, path: str) -> dict[str, Any]:
        mentions = [
            (each.start, each.end, entity_id)
            for each in document.annotations
            if each.kind == GENE_KIND
            for entity_id in each.entity_ids(self.taxon) or _NIL
        ]
        families = [each[:3] for each in document.annotations if each.kind != GENE_KIND]
        values = (document.id, document.text, mentions, families, list(map(tuple, document.sections)))
        return dict(zip(_SCHEMA.names, (*values, path, document.line), strict=True))
