"""BioC files, in XML and in JSON.

The bioc package writes them. Its readers are not used: they stop at one bad annotation, need every optional key, and
let XML expand entities.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import bioc
from bioc import biocjson, biocxml
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from onoma.io.genes.annotated import Annotated, Fault
from onoma.io.valid_text import NOT_IN_XML
from onoma.schemas.errors import InputError

LONGEST_GAP = 10_000
"""Between two passages. After a longer one, offsets no longer are the file's."""
SOURCE = "Onoma"

_IDENTIFIER_KEYS = ("identifier", "ncbi gene", "ncbi gene identifier", "normalized_id")
_SURROGATES = re.compile("[\ud800-\udfff]")
_SPACE = re.compile(r"\s*")
_MISSHAPEN = (AttributeError, LookupError, TypeError, ValueError, OverflowError)

Node = Mapping[str, Any]


def read_bioc_xml(chunks: Iterable[str], name: str) -> Iterator[Annotated | Fault]:
    builder = _DocumentBuilder()
    parser = XMLParser(target=builder)

    def nodes() -> Iterator[Node]:
        for chunk in chunks:
            parser.feed(chunk)
            yield from builder.take()
        parser.close()
        yield from builder.take()

    try:
        yield from _documents(nodes())
    except ParseError as error:
        raise InputError(f"{name}: is not well-formed XML ({error}). Mend it, or fetch it again.") from error
    except DefusedXmlException as error:
        raise InputError(f"{name}: declares XML entities, which BioC has no use for. Remove them.") from error


class _DocumentBuilder(TreeBuilder):
    """Keeps no document in the tree, so that memory does not grow with the file."""

    def __init__(self) -> None:
        super().__init__()
        self._finished: list[Node] = []

    def end(self, tag: str) -> Element:
        element = super().end(tag)
        if tag == "document":
            passages = [
                {**_node(passage), "sentences": list(map(_node, passage.iterfind("sentence")))}
                for passage in element.iterfind("passage")
            ]
            self._finished.append({**_node(element), "id": element.findtext("id"), "passages": passages})
            element.clear()
        return element

    def take(self) -> list[Node]:
        finished, self._finished = self._finished, []
        return finished


def _node(element: Element) -> Node:
    """In the form that BioC has in JSON."""

    def content(part: Element) -> dict[str, Any]:
        infons = {infon.get("key"): infon.text for infon in part.iterfind("infon")}
        return {"text": part.findtext("text"), "infons": infons}

    annotations = [
        {**content(each), "locations": [dict(location.attrib) for location in each.iterfind("location")]}
        for each in element.iterfind("annotation")
    ]
    return {**content(element), "offset": element.findtext("offset"), "annotations": annotations}


def read_bioc_json(text: str, name: str) -> Iterator[Annotated | Fault]:
    """Collections or documents: one, a list of them, or one on each line."""

    def values() -> Iterator[Any]:
        decoder, end = json.JSONDecoder(), 0
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            yield from value if isinstance(value, list) else [value]

    def nodes() -> Iterator[Node]:
        for value in values():
            inner = value.get("documents", value.get("PubTator3")) if isinstance(value, dict) else None
            yield from inner if isinstance(inner, list) else [value]

    try:
        yield from _documents(nodes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid JSON ({error}). Mend it, or fetch it again.") from error


def _documents(nodes: Iterable[Node]) -> Iterator[Annotated | Fault]:
    for number, node in enumerate(nodes, 1):
        try:
            document, annotations = _document(node, number)
        except _MISSHAPEN:
            yield Fault(f"document {number}", "it has no passages with a text and an offset", None, str(node))
            continue
        for count, (annotation, shift) in enumerate(annotations, 1):
            try:
                reason = _annotate(document, annotation, shift)
            except _MISSHAPEN:
                reason = "the annotation has no location with an offset and a length"
            if reason:
                yield Fault(f"document {number}, annotation {count}", reason, document.id, str(annotation))
        yield document


def _document(node: Node, number: int) -> tuple[Annotated, list[tuple[Node, int]]]:
    """With each annotation, how far its passage had to move from its stated offset."""
    document = Annotated(_text(str(node.get("id") or number)).strip())
    annotations = [(annotation, 0) for annotation in node.get("annotations") or ()]
    for passage in node["passages"]:
        kind = _text(str((passage.get("infons") or {}).get("type") or "passage"))
        shift = 0
        for part in [passage, *(passage.get("sentences") or ())]:
            if part.get("text") and (part is passage or not passage.get("text")):
                offset = int(part.get("offset") or 0)
                gap = offset - len(document.text)
                gap = gap if 0 <= gap <= LONGEST_GAP else 1
                shift = document.add_section(_text(part["text"]), kind, gap) - offset
            annotations += ((annotation, shift) for annotation in part.get("annotations") or ())
    return document, annotations


def _text(text: str) -> str:
    """JSON can spell half a character, which no table can hold."""
    return _SURROGATES.sub("\ufffd", text)


def _annotate(document: Annotated, annotation: Node, shift: int) -> str | None:
    infons = {str(key).lower(): _text(str(value or "")) for key, value in annotation["infons"].items()}
    identifiers = next((infons[key] for key in _IDENTIFIER_KEYS if key in infons), "")
    bounds = [(int(each["offset"]), int(each["offset"]) + int(each["length"])) for each in annotation["locations"]]
    start, end = min(bounds)[0] + shift, max(end for _, end in bounds) + shift
    quoted = str(annotation.get("text") or "") if len(bounds) == 1 else ""
    label = (quoted, infons.get("type", ""), identifiers)
    reason = document.annotate(start, end, *label)
    if reason and quoted and not document.text.isascii():
        return document.annotate(*_from_bytes(document, start, quoted), *label) and reason
    return reason


def _from_bytes(document: Annotated, start: int, quoted: str) -> tuple[int, int]:
    """Some writers count a passage in bytes of UTF-8."""
    first = max((section.start for section in document.sections if section.start <= start), default=0)
    start = first + len(document.text[first:start].encode()[: start - first].decode(errors="ignore"))
    return start, start + len(quoted)


def write_bioc_xml(documents: Iterable[Annotated], stream: IO[bytes]) -> None:
    writer = biocxml.BioCXMLDocumentWriter(stream, encoding="utf-8")
    writer.write_collection_info(_collection())
    for document in documents:
        writer.write_document(_as_bioc(document))
    writer.close()


def write_bioc_json(documents: Iterable[Annotated], stream: IO[bytes]) -> None:
    """A document at a time, inside the collection's braces."""
    head = {key: value for key, value in biocjson.toJSON(_collection()).items() if key != "documents"}
    stream.write(json.dumps(head).removesuffix("}").encode() + b', "documents": [')
    for number, document in enumerate(documents):
        stream.write((b",\n" if number else b"\n") + biocjson.dumps(_as_bioc(document), ensure_ascii=False).encode())
    stream.write(b"\n]}\n")


def _collection() -> bioc.BioCCollection:
    collection = bioc.BioCCollection()
    collection.source, collection.date = SOURCE, ""  # undated, so that the same rows give the same file
    return collection


def _as_bioc(document: Annotated) -> bioc.BioCDocument:
    text = NOT_IN_XML.sub(" ", document.text)
    written = bioc.BioCDocument()
    written.id = NOT_IN_XML.sub(" ", document.id)
    for section in document.sections:
        passage = bioc.BioCPassage.of_text(text[section.start : section.end], section.start)
        passage.infons["type"] = NOT_IN_XML.sub(" ", section.kind)
        written.add_passage(passage)
    for number, (start, end, kind, identifiers, score) in enumerate(document.annotations):
        annotation = bioc.BioCAnnotation()
        annotation.id, annotation.text = str(number), text[start:end]
        annotation.infons = {"type": kind, "identifier": NOT_IN_XML.sub(" ", identifiers) or "-", "score": str(score)}
        annotation.add_location(bioc.BioCLocation(start, end - start))
        holders = (each for each in written.passages if each.offset <= start and end <= each.offset + len(each.text))
        next(holders, written).add_annotation(annotation)
    return written
