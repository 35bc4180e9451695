"""Builds and runs a stage's Beam pipeline, and gives a worker's error back as it was raised."""

import re
from collections.abc import Sequence
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

from onoma.runners.stages import Task
from onoma.schemas.errors import InputError, OnomaError

OUR_ERROR = re.compile(r"onoma\.[\w.]+\.(InputError|\w+Error): (.*)")
BEAM_SUFFIX = re.compile(r" \[while running '.*", re.DOTALL)


class _Options(PipelineOptions):
    """Beam parses the flags again for each view of them, a hundred times a pipeline: half of a short stage's time."""

    def view_as(self, cls: type[Any]) -> Any:
        views = self.__dict__.setdefault("_views", {})
        if cls not in views:
            views[cls] = super().view_as(cls)
        return views[cls]


def run_pipeline(
    runner: Any, flags: Sequence[str], tasks: Sequence[Task], transform: beam.PTransform, *, reshuffle: bool
) -> None:
    pipeline = beam.Pipeline(runner, _Options(list(flags)))
    pipeline | beam.Create(tasks, reshuffle=reshuffle).with_output_types(Any) | transform
    try:
        pipeline.run(test_runner_api=False).wait_until_finish()
    except OnomaError as error:
        raise type(error)(BEAM_SUFFIX.sub("", str(error))) from error
    except Exception as error:
        # Beyond a process's border, an error is only the text of its traceback.
        ours = OUR_ERROR.search(str(error))
        if ours is None:
            raise
        raise (InputError if ours[1] == "InputError" else OnomaError)(BEAM_SUFFIX.sub("", ours[2])) from error


def refuse_unknown(beam_args: Sequence[str]) -> None:
    """Beam itself would drop a misspelt option with a warning."""
    known = PipelineOptions([]).get_all_options() if beam_args else {}
    renamed = ("dask_", "no_")  # these are stored under other names
    for word in beam_args:
        name = word.removeprefix("--").partition("=")[0]
        if word.startswith("--") and name not in known and not name.startswith(renamed):
            raise InputError(f"Beam has no option --{name}. Onoma's own options go before '--', and Beam's after it.")
