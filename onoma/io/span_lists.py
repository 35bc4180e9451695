"""Reads labelled spans in the forms that annotation tools write, and checks them against their text."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from onoma.schemas.batch import Batch, rejected
from onoma.schemas.tables.recognize import SPAN_LIST

OTHER_NAMES = {"start": ("start_char", "start_offset"), "end": ("end_char", "end_offset"), "type": ("label",)}
FORM = 'entities must be a list such as [{"start": 0, "end": 3, "type": "PER"}] or [[0, 3, "PER"]]'

Span = tuple[int, int, str]


def parse_spans(listed: str | None, text_length: int | None = None) -> list[Span]:
    """From JSON, where nothing stands for no spans. Raises ValueError with the reason."""
    try:
        items = json.loads(listed) if listed and listed.strip() else []
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list):
        raise ValueError(FORM)
    spans = [_span(item) for item in items]
    for start, end, _ in spans:
        if not 0 <= start < end:
            raise ValueError(f"the span from {start} to {end} is empty or starts before its text")
        if text_length is not None and end > text_length:
            raise ValueError(f"the span from {start} to {end} ends beyond its text of {text_length} characters")
    return spans


def named_fields(item: Any, fields: Sequence[str]) -> Any:
    """A span with these fields, from one that has them in order, or under other usual names."""
    if isinstance(item, list):
        return dict(zip(fields, item, strict=False))
    if not isinstance(item, dict):
        return item
    given = {field: [item.get(name) for name in (field, *OTHER_NAMES.get(field, ()))] for field in fields}
    return {field: next((value for value in values if value is not None), None) for field, values in given.items()}


def _span(item: Any) -> Span:
    if isinstance(item, dict):
        item = list(named_fields(item, list(OTHER_NAMES)).values())
    match item:
        case [int() | str() as start, int() | str() as end, str() as label] if label.strip():
            if all(str(offset).removeprefix("-").isdecimal() for offset in (start, end)):
                return int(start), int(end), label.strip()
    raise ValueError(FORM)


def with_span_lists(rows: pa.Table) -> Batch:
    """From `id`, `text` and `entities` as JSON, to `text` and checked span lists. Blank texts teach nothing."""
    texts, lists, faults = [], [], []
    for id_, text, listed in zip(*(rows[name].to_pylist() for name in ("id", "text", "entities")), strict=True):
        try:
            spans = parse_spans(listed, len(text or ""))
        except ValueError as error:
            faults.append((str(error), id_, listed))
            continue
        if text and text.strip():
            texts.append(text)
            lists.append(spans)
    reasons, ids, values = ([fault[at] for fault in faults] for at in range(3))
    table = pa.table({"text": pa.array(texts, pa.string()), "entities": pa.array(lists, SPAN_LIST)})
    return Batch(table, rejects=[rejected(reasons, id=ids, value=values)])
