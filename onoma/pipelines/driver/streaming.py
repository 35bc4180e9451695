"""A job's per-record work as one transform, for a user's own pipeline."""

import apache_beam as beam
import pyarrow as pa

from onoma.io.cache import cache_entry, user_cache
from onoma.io.columns import conform_table
from onoma.io.sources import IN_MEMORY
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import working
from onoma.pipelines.driver.identity import identify
from onoma.pipelines.driver.inputs import chosen_columns
from onoma.schemas.batch import Batch
from onoma.schemas.errors import NoStreamError
from onoma.schemas.options import JobOptions
from onoma.schemas.summary import no_progress
from onoma.schemas.tables import Output
from onoma.transforms import Standardize
from onoma.transforms.ends import in_schema


class JobTransform(beam.PTransform):
    """From Arrow tables to a dictionary of collections of Arrow tables: one for each output, and `rejects`."""

    def __init__(self, options: JobOptions) -> None:
        super().__init__(f"onoma.{options.NAME}")
        job = job_named(options.NAME)
        if job.stream is None:
            raise NoStreamError(f"{options.NAME} needs all its records at once, so it has no transform for a stream.")
        identity = identify(options)
        self._outputs = job.outputs
        # What the steps refer to must outlive this call, so it is made in the cache.
        folder = cache_entry(options.cache_dir or user_cache(), options.NAME, identity.fingerprint)
        with working(identity, folder, no_progress, self._outputs, keep=True) as run:
            steps = job.stream.steps(identity.options, run)
        wanted = job.stream.input(options) if callable(job.stream.input) else job.stream.input
        chosen = chosen_columns(options, wanted)
        self._steps = Standardize(None, conform_table, wanted=wanted, name=IN_MEMORY, chosen=chosen) | steps

    def expand(self, tables: beam.PCollection) -> dict[str, beam.PCollection]:
        batches = tables | self._steps
        collections = {
            output.name: batches | output.name >> beam.Map(_rows_of, output, output is self._outputs[0])
            for output in self._outputs
        }
        return {**collections, "rejects": batches | "rejects" >> beam.Map(lambda batch: batch.all_rejects())}


def _rows_of(batch: Batch, output: Output, is_main: bool) -> pa.Table:
    rows = batch.outputs.get(output.name, batch.table if is_main else pa.table({}))
    return in_schema(rows, output.schema)
