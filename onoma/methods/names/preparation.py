"""The steps before an index is built: dealing names to its shards, and counting tokens."""

import pyarrow as pa

from onoma.methods.common.dealing import deal_by
from onoma.methods.names.standardization import standardize
from onoma.methods.names.vocabulary import count_tokens
from onoma.schemas.batch import Batch, reject_where
from onoma.schemas.tables.match import COUNT_COLUMNS, TOKEN_COLUMNS

COUNTS = "token_counts"
MAX_COUNT = 1e15


def deal_names(rows: pa.Table, shard_count: int) -> Batch:
    """Send standardized names to their shard, equal names to the same one, and count their tokens on the way."""
    return Batch(deal_by(rows, rows["key"].to_numpy(), shard_count), outputs={COUNTS: count_tokens(rows["name"])})


def count_population(rows: pa.Table) -> Batch:
    """The token counts in FREQUENCIES rows. Without a column of counts, each row is one person."""
    tokens = next(name for name in TOKEN_COLUMNS if name in rows.column_names)
    counts = next((name for name in COUNT_COLUMNS if name in rows.column_names), None)
    if counts is None:
        return Batch(count_tokens(standardize(rows[tokens])))
    given = rows[counts].to_numpy()
    usable = reject_where(rows, pa.array(~((given >= 0) & (given <= MAX_COUNT))), f"{counts} is out of range", counts)
    return usable.followed_by(count_tokens(standardize(usable.table[tokens]), usable.table[counts].to_numpy()))
