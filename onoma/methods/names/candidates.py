"""The rows that a method's search gives: each a query with one distinct name of the list."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.names.index import NameIndex
from onoma.methods.names.shortlist import on_shortlist
from onoma.methods.names.tokens import MAX_TOKENS
from onoma.schemas.batch import PARTITION

MAX_TIES = 32  # ids kept of the people who tie for first place
PER_TOKEN = pa.list_(pa.int8(), MAX_TOKENS)

CANDIDATES = pa.schema(
    [
        ("_row", pa.int64()),  # of the query
        ("id", pa.string()),
        ("key", pa.uint64()),  # of the listed name
        ("people", pa.list_(pa.string())),  # the first of those who bear it
        ("bearers", pa.int32()),  # how many do
        ("list_size", pa.int64()),
        ("rough_odds", pa.float64()),  # what the shortlist goes by
        ("typed", pa.string()),  # the two names as they were aligned
        ("listed", pa.string()),
        ("score", pa.float64()),
        ("odds", pa.float64()),  # this and the rest are the fields of `scoring.SCORE`
        ("kin_odds", pa.float64()),
        ("sources", PER_TOKEN),
        ("kinds", PER_TOKEN),
        ("order", pa.int8()),
        ("verbatim", pa.bool_()),
        ("evidence", pa.string()),  # only across scripts, where typed, listed, sources and kinds are null
    ]
)


def search_shards(
    shards: Sequence[NameIndex],
    rows: pa.Table,
    method: Callable[..., pa.Table],
    scripts: Sequence[str] | None = None,
    **settings: Any,
) -> pa.Table:
    """The CANDIDATES that `method` finds in each shard; only for the queries in one of the `scripts`, if given."""
    if scripts is not None:
        rows = rows.filter(pc.is_in(rows["script"], pa.array(scripts, pa.string())))
    found = [method(shard, rows, **settings) for shard in shards if len(rows)]
    return pa.concat_tables([CANDIDATES.empty_table(), *found])


def deal_candidates(candidates: pa.Table, partition_rows: int) -> pa.Table:
    """For a shuffle, with so many queries to a partition."""
    return candidates.append_column(PARTITION, pc.divide(pc.subtract(candidates["_row"], 1), partition_rows))


def candidate_rows(
    queries: pa.Table,
    typed: pa.Array,
    index: NameIndex,
    entries: NDArray[np.void],
    scores: NDArray[np.void],
    shown_scores: NDArray[np.float64],
    top: int,
) -> pa.Table:
    """`queries`, `typed` and the scores have one row for each of the shortlists' `entries`."""
    names = entries["name"].copy()
    people = index.people.take(names)
    columns = {
        "_row": queries["_row"],
        "id": queries["id"],
        "key": index.keys[names],
        "people": pc.list_slice(people, 0, max(top, MAX_TIES)) if len(people) else people,
        "bearers": people.value_lengths(),
        "list_size": np.full(len(names), index.list_size),
        "rough_odds": entries["odds"],
        "typed": typed,
        "listed": index.texts(names),
        "score": shown_scores,
        "evidence": pa.nulls(len(names), pa.string()),
    }
    for field in scores.dtype.names or ():
        values = pa.array(scores[field].ravel())
        columns[field] = pa.FixedSizeListArray.from_arrays(values, MAX_TOKENS) if scores[field].ndim > 1 else values
    return pa.table(columns, schema=CANDIDATES)


def merge_shortlists(candidates: pa.Table, top: int) -> pa.Table:
    """From the candidates that each shard gave, those that the whole list would have given, sorted by query."""
    order = pc.sort_indices(candidates, [("_row", "ascending"), ("rough_odds", "descending"), ("key", "ascending")])
    rows, odds = (candidates[column].take(order).to_numpy() for column in ("_row", "rough_odds"))
    return candidates.take(order.filter(on_shortlist(rows, odds, top))).combine_chunks()


def per_token(column: pa.ChunkedArray) -> NDArray[np.int8]:
    """A PER_TOKEN column as a matrix."""
    return np.asarray(pc.list_flatten(column), np.int8).reshape(-1, MAX_TOKENS)
