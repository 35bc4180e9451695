"""The driver's side of every job: it plans splits, runs stages, and commits. A pipeline file needs these names."""

from onoma.pipelines.driver.definitions import EXAMPLES, Job, Stream
from onoma.pipelines.driver.run import Run
from onoma.runners.stages import Spread

__all__ = ["EXAMPLES", "Job", "Run", "Spread", "Stream"]
