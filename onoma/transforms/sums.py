"""Sums by key through Beam's own shuffle, for tables that shrink enough in the summing to pass through it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import apache_beam as beam
import numpy as np
import pyarrow as pa

from onoma.methods.common.hashing import hash_texts
from onoma.schemas.batch import Batch


class SumByKey(beam.PTransform):
    """Gives a batch for each name in `shards`: its share of the `keys`, sorted, with all other columns summed."""

    def __init__(self, keys: Sequence[str], shards: Sequence[str]) -> None:
        super().__init__()
        self.keys, self.shards = list(keys), list(shards)

    def expand(self, batches: beam.PCollection) -> beam.PCollection:
        return batches | beam.FlatMap(_deal, self.keys, self.shards) | beam.GroupByKey() | beam.Map(_gather, self.keys)


def _summed(rows: pa.Table, keys: list[str]) -> pa.Table:
    others = [name for name in rows.column_names if name not in keys]
    sums = rows.group_by(keys, use_threads=False).aggregate([(name, "sum") for name in others])
    return sums.select([*keys, *(f"{name}_sum" for name in others)]).rename_columns([*keys, *others])


def _deal(batch: Batch, keys: list[str], shards: list[str]) -> Iterator[tuple[str, Batch]]:
    sums = _summed(batch.table, keys)
    hashes = np.bitwise_xor.reduce([hash_texts(sums[key], seed) for seed, key in enumerate(keys)])
    for number, shard in enumerate(shards):
        share = sums.filter(hashes % len(shards) == number)
        # Counts and rejects ride with the first share.
        riders = Batch(share, counts=batch.counts, rejects=[batch.all_rejects()]) if number == 0 else Batch(share)
        yield shard, replace(riders, shard=batch.shard)


def _gather(group: tuple[str, Iterable[Batch]], keys: list[str]) -> Batch:
    shard, shares = group
    in_order = sorted(shares, key=lambda share: share.shard)  # so that floats add up the same on every runner
    total = Batch(pa.table({}), shard=shard)
    for share in in_order:
        total = total.followed_by(share)
    sums = _summed(pa.concat_tables(share.table for share in in_order), keys)
    return replace(total, table=sums.sort_by([(key, "ascending") for key in keys]))
