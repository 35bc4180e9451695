"""Sends each row to a partition by a hash, so that rows with equal values meet there."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.hashing import hash_texts
from onoma.schemas.batch import PARTITION


def deal(rows: pa.Table, column: str, partitions: int) -> pa.Table:
    return deal_by(rows, hash_texts(rows[column]), partitions)


def deal_by(rows: pa.Table, hashes: NDArray[np.integer], partitions: int) -> pa.Table:
    return rows.append_column(PARTITION, pa.array((hashes % partitions).astype(np.int32)))
