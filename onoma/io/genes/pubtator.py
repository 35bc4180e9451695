"""PubTator files: `id|t|title`, `id|a|abstract`, and then a line with tabs for each annotation.

The bioc package's reader is not used: it gives up at the first malformed line, and does not say which.
"""

import re
from collections.abc import Iterable, Iterator
from typing import IO

from onoma.io.genes.annotated import Annotated, Fault

TEXT_LINE = re.compile(r"([^|\t]+)\|([ta])\|(.*)", re.DOTALL)
_OFFSET = re.compile(r"-?[0-9]{1,18}")
_RELATION = re.compile(r"[^\t]+\t[A-Za-z_:]{3,}\t[^\t]+\t[^\t]+(?:\t(?!Gene)[^\t]*)?")
_ANNOTATION_FIELDS = 5
_BREAKS = re.compile(r"[\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")


def read_pubtator(lines: Iterable[str]) -> Iterator[Annotated | Fault]:
    """A document's text is its title, a space and its abstract."""
    document = None
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        text = TEXT_LINE.fullmatch(line)
        if text and (text[2] == "t" or document is None or text[1].strip() != document.id):
            if document:
                yield document
            document = Annotated(text[1].strip(), line=number)
            document.add_section(text[3] if text[2] == "t" else "", "title", gap=0)
            if text[2] == "t":
                continue
        reason = _add_abstract(document, text[3]) if text and document else _add_annotation(document, line)
        if reason:
            yield Fault(f"line {number}", reason, document.id if document else None, line)
    if document:
        yield document


def _add_abstract(document: Annotated, abstract: str) -> str | None:
    if len(document.sections) > 1:
        return "the document already has an abstract"
    if abstract:
        document.add_section(abstract, "abstract")
    return None


def _add_annotation(document: Annotated | None, line: str) -> str | None:
    if _RELATION.fullmatch(line):
        return None
    fields = line.split("\t")
    if len(fields) < _ANNOTATION_FIELDS:
        return "the line is neither 'id|t|title', 'id|a|abstract' nor id, start, end, text and type between tabs"
    owner, start, end, quoted, kind, identifiers, *_ = [*fields, ""]
    if not (_OFFSET.fullmatch(start.strip()) and _OFFSET.fullmatch(end.strip())):
        return "the annotation's start and end are not whole numbers"
    if document is None or owner.strip() != document.id:
        return "the annotation does not follow the text of its document"
    return document.annotate(int(start), int(end), quoted, kind.strip(), identifiers)


def write_pubtator(documents: Iterable[Annotated], stream: IO[bytes]) -> None:
    """The first section is the title, and all else the abstract. Tabs and line breaks become spaces."""
    for document in documents:
        name, text = _BREAKS.sub(" ", document.id).replace("|", "_"), _BREAKS.sub(" ", document.text)
        cut = text.find(" ", document.sections[0].end)  # a reader puts a space between the two
        title, abstract = (text[:cut], text[cut + 1 :]) if cut >= 0 else (text, "")
        lines = [f"{name}|t|{title}", f"{name}|a|{abstract}"]
        for start, end, kind, identifiers, _ in document.annotations:
            lines.append(f"{name}\t{start}\t{end}\t{text[start:end]}\t{kind}\t{_BREAKS.sub(' ', identifiers) or '-'}")
        stream.write("\n".join([*lines, "", ""]).encode())
