"""Refuses sentence pairs that cannot be aligned."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.scripts import HAN
from onoma.schemas.batch import Batch, reject_where

MAX_CHARACTERS = 20_000  # of one side
# By column: the prefix of each pair of offsets in it, and the side that they point into.
OFFSETS = {"zh_entities": {"": "zh"}, "en_entities": {"": "en"}, "pairs": {"zh_": "zh", "en_": "en"}}


def chinese_share(texts: pa.ChunkedArray) -> float:
    return float(pc.mean(pc.match_substring_regex(texts, rf"\p{{{HAN}}}")).as_py() or 0)


def usable_rows(rows: pa.Table) -> Batch:
    batch = Batch(rows)
    for side in ("zh", "en"):
        too_long = pc.greater(pc.utf8_length(batch.table[side]), MAX_CHARACTERS)
        reason = f"{side} has more than {MAX_CHARACTERS:,} characters: split it into sentences"
        batch = batch.followed_by(reject_where(batch.table, too_long, reason, side))
    for column in (name for name in OFFSETS if name in rows.column_names):
        for prefix, side in OFFSETS[column].items():
            outside = _outside(batch.table[column], prefix, batch.table[side])
            batch = batch.followed_by(
                reject_where(batch.table, outside, f"a span of {column} lies outside {side}", side)
            )
    return batch


def _outside(lists: pa.ChunkedArray, prefix: str, texts: pa.ChunkedArray) -> pa.Array:
    spans, rows = pc.list_flatten(lists), pc.list_parent_indices(lists).to_numpy()
    start, end = (pc.struct_field(spans, prefix + bound).fill_null(-1).to_numpy() for bound in ("start", "end"))
    inside = (start >= 0) & (start < end) & (end <= pc.utf8_length(texts).to_numpy()[rows])
    return pa.array(np.bincount(rows[~inside], minlength=len(texts)) > 0)
