import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io import shards
from onoma.io.shards import Shards, finished_shards, read_marker, write_shard
from onoma.schemas.batch import PARTITION, Batch


def written(folder, tables):
    for number, table in enumerate(tables):
        write_shard(str(folder), "rows", Batch(table, shard=str(number)))
    return Shards.of(str(folder), "rows", [read_marker(str(folder), str(number)) for number in range(len(tables))])


@given(sizes=st.lists(st.integers(0, 20), min_size=1, max_size=4), rows=st.integers(1, 30))
def test_splits_and_samples_do_not_depend_on_how_the_rows_were_sharded(tmp_path_factory, sizes, rows):
    numbers = np.arange(sum(sizes))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shards, "ROW_GROUP_BYTES", 32)
        parts = [pa.table({"n": part}) for part in np.split(numbers, np.cumsum(sizes)[:-1])]
        sharded, whole = (written(tmp_path_factory.mktemp("s"), each) for each in (parts, [pa.table({"n": numbers})]))
    expected = [list(numbers[start : start + rows]) for start in range(0, len(numbers), rows)]
    assert [split.table()["n"].to_pylist() for split in sharded.splits(rows)] == expected
    assert sharded.sample(rows, seed=1) == whole.sample(rows, seed=1)
    assert len(set(sharded.sample(rows)["n"].to_pylist())) == min(rows, len(numbers))


@given(st.lists(st.lists(st.integers(0, 4), max_size=12), min_size=1, max_size=3))
def test_a_partition_has_its_rows_in_the_order_they_were_written(tmp_path_factory, dealt):
    rows = [[(part, 100 * shard + at) for at, part in enumerate(parts)] for shard, parts in enumerate(dealt)]
    schema = pa.schema({PARTITION: pa.int32(), "n": pa.int64()})
    tables = [pa.table([[part for part, _ in each], [n for _, n in each]], schema=schema) for each in rows]
    shuffled = written(tmp_path_factory.mktemp("s"), tables)
    for number in range(5):
        expected = [n for each in rows for part, n in each if part == number]
        assert shuffled.partition(number).table()["n"].to_pylist() == expected


def test_a_shard_that_failed_half_way_has_no_marker(tmp_path):
    unwritable = pa.table({"x": pa.array([{}], pa.struct([]))})
    with pytest.raises(pa.ArrowException):
        write_shard(str(tmp_path), "rows", Batch(pa.table({"n": [1]}), outputs={"other": unwritable}, shard="0"))
    assert finished_shards(str(tmp_path)) == set()
