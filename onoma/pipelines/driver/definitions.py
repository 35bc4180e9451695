"""What a pipeline file tells the driver about its job."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import apache_beam as beam

from onoma.io.fingerprints import PACKAGE
from onoma.pipelines.driver.run import Run
from onoma.schemas.options import JobOptions
from onoma.schemas.tables import DerivedView, Input, Output

EXAMPLES = PACKAGE / "examples"

Options = TypeVar("Options", bound=JobOptions)


@dataclass(frozen=True)
class Stream(Generic[Options]):
    """A job's work on each record by itself, which can also run in a user's own, unbounded, pipeline."""

    input: Input | Callable[[Options], Input]  # the latter where options decide its columns
    steps: Callable[[Options, Run], beam.PTransform]  # may first run stages, to build an index; never reads `input`


@dataclass(frozen=True)
class Job(Generic[Options]):
    """`onoma/pipelines/<job>.py` holds one of these as `JOB`."""

    stages: Callable[[Options, Run], None]
    views: Sequence[Output | DerivedView]  # the main one first
    demo: Callable[[Path], Options]  # a run on the bundled example; it may make files in the folder that it is given
    preview: str | None = None  # a query for the rows that the summary shows, if the main view will not do
    stream: Stream[Options] | None = None
    # A plain value that changes with the files that no option names, such as the audio in a manifest.
    also_reads: Callable[[Options], object] = lambda _: None
    continues: Callable[[Options], int | None] = lambda _: None  # the run that these options add to, as --update does

    @property
    def outputs(self) -> list[Output]:
        return [view for view in self.views if isinstance(view, Output)]


def job_named(name: str) -> Job[Any]:
    job: Job[Any] = importlib.import_module(f"onoma.pipelines.{name}").JOB
    return job
