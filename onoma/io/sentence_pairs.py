"""Reads sentence pairs from a translation memory (TMX) or from two line-aligned files, and writes a glossary (TBX)."""

import io
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from xml.sax.saxutils import escape

import pyarrow as pa
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from onoma.io import paths
from onoma.io.tables import ReadOptions, noted_lines
from onoma.io.valid_text import NOT_IN_XML
from onoma.io.whole_file import whole_file
from onoma.schemas.batch import Batch, table_of
from onoma.schemas.errors import InputError

ROWS_AT_ONCE = 50_000
SCHEMA = pa.schema({"zh": pa.string(), "en": pa.string(), "_file": pa.string(), "_line": pa.int64()})
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
MARKUP = {"bpt", "ept", "it", "ph", "ut"}  # these hold the codes of the original format, not words
TERM = '<langSet xml:lang="{}"><tig><term>{}</term></tig></langSet>'


def parse_sentence_pairs(spec: str, english: str | None, options: ReadOptions) -> Iterable[Batch] | None:
    """A `Parser`. `english` is the second of two line-aligned files."""
    if english is not None:
        return _in_batches(_line_pairs(spec, english, options))
    files = [file.path for file in paths.expand(spec) if file.path.lower().endswith((".tmx", ".tmx.gz"))]
    return _in_batches(row for file in files for row in _translation_units(file, options)) if files else None


def _in_batches(rows: Iterator[tuple[Any, ...]]) -> Iterator[Batch]:
    yield Batch(SCHEMA.empty_table())
    while part := list(islice(rows, ROWS_AT_ONCE)):
        yield Batch(table_of(part, SCHEMA))


def _line_pairs(chinese: str, english: str, options: ReadOptions) -> Iterator[tuple[str, str, str, int]]:
    counts = [0, 0]  # up to each file's last line that is not blank
    for number, pair in enumerate(
        zip_longest(noted_lines(chinese, options), noted_lines(english, options), fillvalue=""), 1
    ):
        counts = [number if line.strip() else count for line, count in zip(pair, counts, strict=True)]
        if number in counts:
            yield *pair, chinese, number
    if counts[0] != counts[1]:
        raise InputError(
            f"{chinese} has {counts[0]:,} lines and {english} has {counts[1]:,}. "
            "Line-aligned files need a translation for each line: find where they part."
        )


class _LineStream(io.StringIO):
    """Gives the parser decoded text a line at a time, so that any encoding works and the line is known."""

    def __init__(self, lines: Iterable[str]) -> None:
        super().__init__()
        self._lines, self.number = iter(lines), 0

    def read(self, _: int | None = None) -> str:
        self.number += 1
        return next((line + "\n" for line in self._lines), "")


def _translation_units(path: str, options: ReadOptions) -> Iterator[tuple[str | None, str | None, str, int]]:
    stream, line = _LineStream(noted_lines(path, options)), 0
    try:
        for event, element in iterparse(stream, ("start", "end")):
            if element.tag.rpartition("}")[2] != "tu":
                continue
            if event == "start":
                line = stream.number
                continue
            texts = {
                _language(variant): _text(variant.find("{*}seg")) for variant in reversed(element.findall("{*}tuv"))
            }
            yield texts.get("zh"), texts.get("en"), path, line
            element.clear()
    except DefusedXmlException as error:
        raise InputError(
            f"{path}, line {stream.number}: it declares an entity, which is not read. Remove that."
        ) from error
    except (ParseError, RecursionError) as error:
        raise InputError(f"{path}: it is not well-formed TMX ({error}). Mend it, or export it again.") from error


def _language(variant: Element) -> str:
    return (variant.get(XML_LANG) or variant.get("lang") or "").lower().replace("_", "-").partition("-")[0]


def _text(element: Element | None) -> str:
    if element is None or element.tag.rpartition("}")[2] in MARKUP:
        return ""
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def write_tbx(entries: pa.RecordBatchReader, path: str) -> None:
    """From the columns `zh`, `en`, `type` and `count`, in TBX's `martif` form of 2008."""
    with whole_file(path) as stream:
        stream.write(
            b'<?xml version="1.0" encoding="UTF-8"?>\n<martif type="TBX" xml:lang="en">\n'
            b"<martifHeader><fileDesc><sourceDesc><p>Names aligned by Onoma</p></sourceDesc></fileDesc>"
            b"</martifHeader>\n<text><body>\n"
        )
        for number, entry in enumerate((row for batch in entries for row in batch.to_pylist()), 1):
            terms = "".join(TERM.format(lang, escape(NOT_IN_XML.sub(" ", entry[lang]))) for lang in ("zh", "en"))
            note = f"<note>{entry['type']}, count {entry['count']}</note>"
            stream.write(f'<termEntry id="name{number}">{note}{terms}</termEntry>\n'.encode())
        stream.write(b"</body></text>\n</martif>\n")
