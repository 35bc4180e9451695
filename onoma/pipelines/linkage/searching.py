"""For an update: finds the old rows that a new or changed one may match, by way of the index in the store."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import pyarrow as pa

from onoma.io.shards import Shards
from onoma.io.store.results import Results
from onoma.methods.linkage import index
from onoma.methods.linkage.linker import Linker
from onoma.methods.linkage.planning import SAMPLED_RECORDS
from onoma.pipelines.driver import Run, Spread
from onoma.pipelines.linkage.stages import STANDARDIZED_AT_ONCE
from onoma.report import earlier_linkage as earlier
from onoma.transforms import Expand, ModelRef, Score, Standardize

SPLITS_PER_PARTITION = 8


@dataclass(frozen=True)
class Side:
    """One of the job's tables."""

    number: int
    role: str
    changed: pa.Table  # its new and changed rows
    new: Shards  # the same, for the workers
    unchanged: int  # how many other rows the store has

    def old_rows(self, run: Run, results: Results, ids: pa.Table | None = None) -> Shards:
        """The unchanged rows with these ids, or all."""
        return run.write(self.changed[:0]) + _written(run, earlier.other_rows(results, self.role, self.changed, ids))


def touched_ids(
    run: Run, linker: ModelRef[Linker], sides: Sequence[Side], open_store: earlier.Opener
) -> list[pa.Table]:
    """For each table, the ids of those old rows. The store is free while the workers search."""
    new = [_index(run, linker, side.new, side) for side in sides]
    old = _old_indexes(run, linker, sides, new, open_store)
    touched = []
    for side, other in zip(sides, reversed(sides), strict=True):
        pairs = _pairs(run, linker, old[side.number], new[other.number])
        if not pairs.row_count:
            touched.append(side.changed.select(["id"])[:0])
            continue
        with open_store() as results:
            candidates = side.old_rows(run, results, pairs.select("id").table())
        splits = [split.join(new=other.new, pairs=pairs) for split in candidates.splits(STANDARDIZED_AT_ONCE)]
        step = Score(linker, index.find_touched, old_side=side.number, new_side=other.number)
        found = run.stage("compare", splits, step).rows
        touched.append(found.table() if splits else side.changed.select(["id"])[:0])
    return touched


def _old_indexes(
    run: Run, linker: ModelRef[Linker], sides: Sequence[Side], new: Sequence[Shards], open_store: earlier.Opener
) -> list[Shards]:
    """Once the store has an index, every update adds its rows. That of a small table is built each time."""
    with open_store() as results:
        if query := results.index_query(index.INDEX):
            run.keep_index(index.INDEX, reduce(add, new))
            return [_written(run, earlier.index_of(results, query, side.number)) for side in sides]
        rows = [side.old_rows(run, results) for side in sides]
    built = [_index(run, linker, old, side) for old, side in zip(rows, sides, strict=True)]
    if sum(side.unchanged for side in sides) > SAMPLED_RECORDS:
        run.keep_index(index.INDEX, reduce(add, [*built, *new]))
    return built


def _index(run: Run, linker: ModelRef[Linker], rows: Shards, side: Side) -> Shards:
    step = Standardize(linker, index.index_rows, side=side.number)
    return run.stage("index", rows.splits(STANDARDIZED_AT_ONCE), step, spread=Spread.THREADS).rows


def _pairs(run: Run, linker: ModelRef[Linker], old: Shards, new: Shards) -> Shards:
    splits = [split.join(new=new) for split in old.splits()] if new.row_count else []
    step = Expand(linker, index.find_shared_keys, partitions=len(splits) // SPLITS_PER_PARTITION + 1)
    if len(splits) == 1:  # which needs no shuffle
        return run.stage("search", splits, step | Expand(linker, index.pair_up)).rows
    shared = run.stage("search", splits, step).rows
    return run.stage("search", [part.join(new=new) for part in shared.partitions()], Expand(linker, index.pair_up)).rows


def _written(run: Run, parts: Iterable[pa.Table]) -> Shards:
    return reduce(add, map(run.write, parts), Shards())
