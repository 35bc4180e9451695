"""Reads labelled spans in the forms that annotation tools write, and checks them against their text."""

import json
from typing import Any

import pyarrow as pa

from onoma.schemas.batch import Batch, rejected
from onoma.schemas.tables.recognize import SPAN_LIST

FIELD_NAMES = (("start", "start_char", "start_offset"), ("end", "end_char", "end_offset"), ("type", "label"))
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


def _span(item: Any) -> Span:
    if isinstance(item, dict):
        item = [next((item[name] for name in names if item.get(name) is not None), None) for names in FIELD_NAMES]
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
