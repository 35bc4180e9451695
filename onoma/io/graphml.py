"""Writes a directed graph as GraphML, a part at a time."""

from collections.abc import Callable
from typing import IO, Any
from xml.sax.saxutils import escape, quoteattr

import pyarrow as pa

from onoma.io.valid_text import NOT_IN_XML

Rows = Callable[[], pa.RecordBatchReader]

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
_TYPES = ((pa.types.is_boolean, "boolean"), (pa.types.is_integer, "long"), (pa.types.is_floating, "double"))


def write_graphml(nodes: Rows, edges: Rows, stream: IO[bytes]) -> None:
    """A node's first column is its id, and an edge's first two are its ends. The others become attributes."""
    kinds = (("node", nodes, ("id",)), ("edge", edges, ("source", "target")))
    stream.write(_HEAD.encode())
    for kind, rows, ends in kinds:
        for column in list(rows().schema)[len(ends) :]:
            named = next((name for is_of, name in _TYPES if is_of(column.type)), "string")
            key = f'id="{kind}_{column.name}" for="{kind}" attr.name="{column.name}" attr.type="{named}"'
            stream.write(f"  <key {key}/>\n".encode())
    stream.write(b'  <graph edgedefault="directed">\n')
    for kind, rows, ends in kinds:
        for batch in rows():
            stream.write("".join(_element(kind, ends, row) for row in batch.to_pylist()).encode())
    stream.write(b"  </graph>\n</graphml>\n")


def _element(kind: str, ends: tuple[str, ...], row: dict[str, Any]) -> str:
    cells = [(name, _text(value)) for name, value in row.items() if value is not None]
    attributes = " ".join(f"{end}={quoteattr(text)}" for end, (_, text) in zip(ends, cells, strict=False))
    data = "".join(f'<data key="{kind}_{name}">{escape(text)}</data>' for name, text in cells[len(ends) :])
    return f"    <{kind} {attributes}>{data}</{kind}>\n"


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else NOT_IN_XML.sub("\ufffd", str(value))
