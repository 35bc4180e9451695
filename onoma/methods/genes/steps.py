"""The job's steps, from a table of documents to a table of linked mentions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.genes.linker import Linker
from onoma.methods.genes.recognizer import Span
from onoma.schemas.batch import Batch, reject_where, rejected
from onoma.schemas.tables.genes import GENE_MENTIONS, SPANS

LONGEST_TEXT = 1_000_000
CHARACTERS_AT_ONCE = 500_000
SPAN_COLUMNS = ("mentions", "families")

_FOUND = pa.list_(pa.struct([*SPANS.value_type, ("gene", pa.float64()), ("family", pa.float64())]))


def check_documents(docs: pa.Table) -> Batch:
    """Reject each text that is too long, and each span that is not in its text; the rest of its document stays."""
    too_long = pc.greater(pc.utf8_length(docs["text"]), LONGEST_TEXT)
    batch = reject_where(docs, too_long, f"the text has over {LONGEST_TEXT:,} characters, the limit", "text")
    for column in SPAN_COLUMNS:
        if column in docs.column_names:
            batch = batch.followed_by(_check_spans(batch.table, column))
    return batch


def _check_spans(docs: pa.Table, column: str) -> Batch:
    kept: list[list[Mapping[str, Any]]] = []
    rejects = []
    for doc in docs.to_pylist():
        kept.append([])
        for number, span in enumerate(doc[column] or (), 1):
            start, end = (span["start"], span["end"]) if span else (None, None)
            if start is not None and end is not None and 0 <= start < end <= len(doc["text"]):
                kept[-1].append(span)
                continue
            row = f"{doc['_unit']} {doc['_line']}" if "_line" in doc else f"row {doc['_row']}"
            where = {"file": doc.get("_file"), "place": f"{row}, span {number}", "id": doc["id"]}
            reason = f"the span is empty or outside its text of {len(doc['text']):,} characters"
            rejects.append(rejected(reason, input=column, value=f"start {start}, end {end}", **where))
    checked = pa.array(kept, docs[column].type)
    return Batch(docs.set_column(docs.column_names.index(column), column, checked), rejects=rejects)


def recognize(linker: Linker, docs: pa.Table) -> pa.Table:
    """Adds the column `mentions`, with the recognizer's beliefs."""
    found = [spans for texts in _in_portions(docs["text"].to_pylist()) for spans in linker.recognize(texts)]
    rows = [[(span.start, span.end, span.gene, span.family) for span in spans] for spans in found]
    return docs.append_column("mentions", pa.array(rows, _FOUND))


def link(linker: Linker, docs: pa.Table) -> Batch:
    base = linker.reader.base
    rows, fallbacks = [], 0
    for doc in docs.select(["id", "text", "mentions"]).to_pylist():
        spans = sorted({Span(**span) for span in doc["mentions"]}, key=lambda span: (span.start, span.end))
        outcome = linker.link(doc["text"], spans)
        fallbacks += not outcome.exact
        for start, end, gene, score, evidence in outcome.mentions:
            entity_id, symbol = (None, None) if gene is None else (base.ids[gene], base.symbols[gene])
            rows.append((doc["id"], start, end, doc["text"][start:end], entity_id, score, symbol, evidence))
    table = pa.Table.from_struct_array(pa.array(rows, pa.struct(GENE_MENTIONS.schema)))
    nil = table["entity_id"].null_count
    return Batch(
        table, counts={"mentions linked": len(table) - nil, "mentions NIL": nil, "solver fallbacks": fallbacks}
    )


def _in_portions(texts: Iterable[str]) -> Iterator[Sequence[str]]:
    """The recognizer needs about a kilobyte for each token."""
    portion, size = [], 0
    for text in texts:
        portion.append(text)
        size += len(text)
        if size >= CHARACTERS_AT_ONCE:
            yield portion
            portion, size = [], 0
    if portion:
        yield portion
