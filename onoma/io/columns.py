"""Finds a job's columns among the user's, and brings rows into the job's form."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.numbers import is_numeric, read_number, without_gaps
from onoma.io.records import PROVENANCE, SET_ASIDE
from onoma.io.span_lists import named_fields
from onoma.io.tables import LINE, ROW, find_name, text_table
from onoma.io.valid_text import valid_text
from onoma.schemas.batch import PARTITION, Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.options import flag
from onoma.schemas.tables import Column, Input

MAX_COLUMNS_LISTED = 30
LIST_COLUMNS = ("name", "text", "path")  # as the only column, these may be headed "names" or "Full name" too
RESERVED = ("id", ROW, PARTITION, *PROVENANCE)
BLANK = r"^[\s\p{Z}\p{Cf}\p{Cc}]*$"


@dataclass(frozen=True)
class ColumnPlan:
    columns: tuple[Column, ...]
    origins: Mapping[str, tuple[str, ...]]  # by our name, the user's; `id` is absent where rows are numbered
    id_prefix: str = ""  # before those numbers
    carried: tuple[str, ...] | None = None  # of a table that is kept whole, the columns that only the store gets

    @property
    def needed(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.origins.values() for name in names))

    def whole(self, present: Sequence[str]) -> Self:
        """With a column for each of the user's that no other holds as it is, and `origins` in the user's order."""
        carried = {f"{theirs} (as given)": (theirs,) for theirs in present if (theirs,) not in self.origins.values()}
        origins = sorted({**self.origins, **carried}.items(), key=lambda origin: present.index(origin[1][0]))
        return replace(self, columns=(*self.columns, *map(Column, carried)), origins=dict(origins), carried=(*carried,))

    def conform(self, rows: pa.Table) -> Batch:
        """From the reader's text columns, `ROW` and `PROVENANCE`, to the job's columns and the rows that do not fit."""
        if "id" in self.origins:
            ids = as_text(rows[self.origins["id"][0]])
        else:
            ids = pc.binary_join_element_wise(self.id_prefix, rows[ROW].cast(pa.string()), "")
        faults = [(_is_blank(ids), "the id is empty", ids)] if "id" in self.origins else []
        conformed = {"id": ids}
        for column in self.columns:
            given = _joined([rows[name] for name in self.origins[column.name]])
            given = without_gaps(given) if is_numeric(column.type) else given
            label = " + ".join(self.origins[column.name])
            values = conformed[column.name] = _cast(given, column.type)
            if values.null_count > given.null_count:
                number = "a whole number" if pa.types.is_integer(column.type) else "a number"
                wanted = "a list of the right form" if pa.types.is_nested(column.type) else number
                faults.append((pc.and_(values.is_null(), given.is_valid()), f"{label} is not {wanted}", given))
            if column.reject_empty:
                faults.append((_is_blank(values), f"{label} is empty", given))
        table = pa.table({**conformed, **{name: rows[name] for name in (ROW, *PROVENANCE)}})
        return _without_faults(table, faults, set_aside=self.carried is not None)


def plan_columns(wanted: Input, name: str, present: Sequence[str], chosen: Mapping[str, Sequence[str]]) -> ColumnPlan:
    """`chosen` holds the user's choice for each column that has an option; a table takes those of them that it has."""

    def find(column: str) -> str | None:
        return find_name(column, present)

    def origin(ours: str) -> tuple[str, ...]:
        found = tuple(filter(None, map(find, chosen.get(ours, ()))))
        only = present[0] if len(present) == 1 and ours in LIST_COLUMNS and ours in present[0].casefold() else None
        return found or tuple(filter(None, [find(ours) or only]))

    origins = {"id": origin("id")[:1] if wanted.has_ids else ()} | {c.name: origin(c.name) for c in wanted.columns}
    origins = {ours: theirs for ours, theirs in origins.items() if theirs}
    for names in [*((column.name,) for column in wanted.columns if column.required), wanted.any_of]:
        if names and not any(each in origins for each in names):
            option = f"Choose one with {flag(names[0])}, or rename it" if names[0] in chosen else "Add or rename one"
            raise InputError(
                f"{name}: there is no column {' or '.join(map(repr, names))}. It has {listed(present)}. {option}."
            )
    columns = [column for column in wanted.columns if column.name in origins]
    if wanted.other_columns:
        used = {theirs for names in origins.values() for theirs in names}
        for theirs in (each for each in present if each not in used):
            ours = theirs
            while ours.lower() in (*RESERVED, *map(str.lower, origins)):
                ours += "_"
            origins[ours] = (theirs,)
            columns.append(Column(ours))
    return ColumnPlan(tuple(columns), origins)


def conform_table(table: pa.Table, wanted: Input, name: str, chosen: Mapping[str, Sequence[str]]) -> Batch:
    """Bring a whole table, which no reader has numbered, into the job's form."""
    plan = plan_columns(wanted, name, table.column_names, chosen)
    given = dict(zip(plan.needed, text_table(table.select(plan.needed)).columns, strict=True))
    numbers = pa.array(np.arange(1, len(table) + 1))
    provenance = {"_file": repeated(name, len(table)), "_unit": repeated("row", len(table)), LINE: numbers}
    batch = plan.conform(pa.table({**given, ROW: numbers, **provenance}))
    return Batch(batch.table.drop_columns(list(PROVENANCE)), rejects=batch.rejects)


def repeated(text: str, count: int) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), count), [valid_text(text)])


def listed(columns: Sequence[str]) -> str:
    more = f" and {len(columns) - MAX_COLUMNS_LISTED} more" if len(columns) > MAX_COLUMNS_LISTED else ""
    return ", ".join(map(repr, columns[:MAX_COLUMNS_LISTED])) + more if columns else "no columns"


def _without_faults(
    rows: pa.Table, faults: list[tuple[pa.ChunkedArray, str, pa.ChunkedArray]], set_aside: bool
) -> Batch:
    """A row with several faults is rejected once, for the first."""
    rejects, keep = [], pa.repeat(True, len(rows))
    for mask, reason, values in faults:
        if pc.any(mask).as_py():
            first = pc.and_(mask, keep)
            bad, keep = rows.filter(first), pc.and_not(keep, mask)
            place = pc.binary_join_element_wise(bad["_unit"].cast(pa.string()), bad["_line"].cast(pa.string()), " ")
            value = as_text(values.filter(first))
            rejects.append(rejected(reason, id=bad["id"], file=bad["_file"], place=place, value=value))
    if not rejects:
        return Batch(rows)
    return Batch(rows.filter(keep), {SET_ASIDE: rows.filter(pc.invert(keep))} if set_aside else {}, rejects=rejects)


def _is_blank(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pa.types.is_string(values.type):
        return values.is_null()
    return pc.match_substring_regex(values, BLANK).fill_null(True)


def _joined(columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    if len(columns) == 1:
        return columns[0]
    # Arrow's null_handling="skip" leaves out the rows that are null throughout, so the first part is never null.
    first, *others = map(as_text, columns)
    text = pc.binary_join_element_wise(first.fill_null(""), *others, " ", null_handling="skip")
    return pc.utf8_ltrim(text, " ")


def as_text(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pa.types.is_nested(values.type):
        return values.cast(pa.string())
    texts = [
        None if value is None else json.dumps(value, ensure_ascii=False, default=str) for value in values.to_pylist()
    ]
    return pa.chunked_array([pa.array(texts, pa.string())])


def _cast(values: pa.ChunkedArray, to: pa.DataType) -> pa.ChunkedArray:
    """A value that does not fit becomes null. A list in a text file is read as JSON."""
    if pa.types.is_string(to):
        return as_text(values)
    # Arrow would fill the fields of spans that go by other names with nulls.
    if set(_item_fields(to)) <= set(_item_fields(values.type)):
        with suppress(pa.ArrowException):
            return values.cast(to)
    return pa.chunked_array([pa.array([_fitted(value, to) for value in values.to_pylist()], to)])


def _item_fields(kind: pa.DataType) -> list[str]:
    item = getattr(kind, "value_type", kind)
    return [field.name for field in item] if pa.types.is_struct(item) else []


def _fitted(value: Any, to: pa.DataType) -> Any:
    try:
        if isinstance(value, str) and is_numeric(to):
            value = read_number(value, is_whole=pa.types.is_integer(to))
        elif isinstance(value, str) and not pa.types.is_nested(to):
            return pa.scalar(value.strip()).cast(to).as_py()
        value = json.loads(value) if isinstance(value, str) else value
        if isinstance(value, list) and (fields := _item_fields(to)):
            value = [named_fields(item, fields) for item in value]
        return None if isinstance(value, str) else pa.scalar(value).cast(to).as_py()
    except (pa.ArrowException, ValueError, TypeError, OverflowError, RecursionError):
        return None
