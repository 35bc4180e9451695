"""The two ends of every stage: from splits to batches, and from batches to shards."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from onoma.io import paths
from onoma.io.shards import write_shard
from onoma.schemas.batch import PARTITION, Batch
from onoma.schemas.errors import OnomaError


class ReadSplits(beam.PTransform):
    """Reads each split on a worker, until the driver writes `stop_file`."""

    def __init__(self, stop_file: str) -> None:
        super().__init__()
        self.stop_file = stop_file

    def expand(self, tasks: beam.PCollection) -> beam.PCollection:
        return tasks | beam.Map(_read, self.stop_file)


class WriteShards(beam.PTransform):
    """Writes each batch as a shard of `output` in `folder`. An output that has a schema is held to it."""

    def __init__(self, folder: str, output: str, schemas: Mapping[str, pa.Schema]) -> None:
        super().__init__()
        self.settings = (folder, output, schemas)

    def expand(self, batches: beam.PCollection) -> beam.PCollection:
        return batches | beam.Map(write_batch, *self.settings)


def write_batch(batch: Batch, folder: str, output: str, schemas: Mapping[str, pa.Schema]) -> str:
    outputs = {
        name: in_schema(rows, schemas[name]) if name in schemas else rows
        for name, rows in {output: batch.table, **batch.outputs}.items()
    }
    write_shard(folder, output, replace(batch, table=outputs.pop(output), outputs=outputs))
    return batch.shard


def in_schema(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    if not len(rows):
        return schema.empty_table()
    conformed = rows.select(schema.names).cast(schema)
    return conformed.append_column(PARTITION, rows[PARTITION]) if PARTITION in rows.column_names else conformed


def _read(task: Any, stop_file: str) -> Batch:
    if paths.exists(stop_file):
        raise OnomaError("The run was stopped.")
    shard, split = task
    batch: Batch = split.read()
    return replace(batch, shard=shard)
