"""The smallest job, for tests of the driver: the length of each name."""

import os
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from onoma.pipelines.driver import Job, Spread
from onoma.pipelines.driver.execution import run_job
from onoma.schemas.batch import reject_where
from onoma.schemas.errors import InputError
from onoma.schemas.options import JobOptions, Table, argument, column_option
from onoma.schemas.summary import no_progress
from onoma.schemas.tables import Column, DerivedView, Input, Output
from onoma.transforms import Score

NAMES = Input("names", (Column("name", reject_empty=True),))
LENGTHS = Output("lengths", pa.schema({"id": pa.string(), "length": pa.int32(), "pid": pa.int64()}))


@dataclass(frozen=True)
class LengthOptions(JobOptions):
    NAME = "lengths"
    names: Table = argument("Names.")
    name: tuple[str, ...] = column_option("name", repeated=True)


def measure(rows):
    if "wrong" in rows["name"].to_pylist():
        raise InputError("wrong is no name")
    batch = reject_where(rows, pc.equal(rows["name"], "?"), "a question mark is no name", "name")
    kept = batch.table
    lengths = pa.table({"id": kept["id"], "length": pc.utf8_length(kept["name"]), "pid": [os.getpid()] * len(kept)})
    return replace(batch, table=lengths, counts={"letters": pc.sum(lengths["length"]).as_py() or 0})


def stages(job, run, spread=Spread.KERNELS):
    (names,) = run.read(NAMES)
    run.stage("measure", names.splits(2), Score(None, measure), LENGTHS, spread=spread)


JOB = Job(stages, [LENGTHS, DerivedView("total", "SELECT sum(length) AS letters FROM lengths")], LengthOptions)


def run_lengths(names, stages=stages, progress=no_progress, **options):
    """`names` is a path, or a list of names."""
    table = pa.table({"name": pa.array(names, pa.string())}) if isinstance(names, list) else names
    return run_job(LengthOptions(table, **options), progress, job=replace(JOB, stages=stages))
