"""From `--runner` to a runner."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing

from onoma.runners.cluster import DaskRunner, PortableRunner
from onoma.runners.direct import DirectRunner
from onoma.runners.pipeline import refuse_unknown
from onoma.runners.stages import Runner


def open_runner(name: str, beam_args: Sequence[str]) -> AbstractContextManager[Runner]:
    if name not in ("direct", "dask"):
        return closing(PortableRunner(name, beam_args))  # whose job service may know further options
    refuse_unknown(beam_args)
    return closing(DaskRunner(beam_args)) if name == "dask" else closing(DirectRunner(beam_args))
