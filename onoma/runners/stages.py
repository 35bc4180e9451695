"""Runs one stage: skips the shards that are finished, reports progress, and reads back what was written."""

import threading
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

import apache_beam as beam

from onoma.io import paths
from onoma.io.fingerprints import digest
from onoma.io.model_files import M
from onoma.io.model_refs import ModelRef
from onoma.io.shards import MARKERS, Marker, Shards, finished_shards, model_path, read_marker
from onoma.schemas.batch import Split
from onoma.schemas.errors import OnomaError
from onoma.schemas.summary import Progress

POLL_SECONDS = 0.25
REMOTE_POLL_SECONDS = 2.0

Task = tuple[str, Split]  # a shard's name, and the rows that go into it


class Spread(Enum):
    """How the direct runner uses the cores. A cluster always runs as many splits as it has room for."""

    KERNELS = "one split at a time, for steps that use all cores themselves"
    THREADS = "a split on each core, for steps that release the GIL"
    PROCESSES = "a process on each core, for steps that hold the GIL and have over some five seconds of work"


class Runner(Protocol):
    def run(self, tasks: Sequence[Task], transform: beam.PTransform, spread: Spread) -> None:
        """Run `Create(tasks) | transform` to its end."""


@dataclass(frozen=True)
class Stage:
    name: str
    folder: str
    splits: Sequence[Split]
    transform: beam.PTransform  # from tasks to shards in `folder`
    spread: Spread = Spread.KERNELS
    regrouped: Sequence[str] = ()  # its shards, where a GroupByKey makes each of them from all splits


@dataclass(frozen=True)
class Written:
    """What a stage wrote."""

    folder: str
    main: str
    markers: Sequence[Marker]
    reused: int = 0  # shards that an earlier run had made

    @property
    def rows(self) -> Shards:
        return self[self.main]

    def __getitem__(self, output: str) -> Shards:
        return Shards.of(self.folder, output, self.markers)

    def models(self, kind: type[M], output: str) -> list[ModelRef[M]]:
        """The models that steps gave as `output`, in the order of the splits."""
        shards = (marker.shard for marker in self.markers if output in marker.models)
        return [ModelRef.file(kind, model_path(self.folder, output, shard)) for shard in shards]

    @property
    def counts(self) -> Counter[str]:
        total: Counter[str] = Counter()
        for marker in self.markers:
            total.update(marker.counts)
        return total


def shard_names(splits: Sequence[Split], by_content: bool) -> list[str]:
    """`by_content` makes a split that has changed, such as an audio file that a manifest names, a new shard."""
    return [f"{at:06d}-{digest(split)}" if by_content else f"{at:06d}" for at, split in enumerate(splits)]


def run_stage(stage: Stage, names: Sequence[str], main: str, runner: Runner, progress: Progress) -> Written:
    shards = stage.regrouped or names
    finished = finished_shards(stage.folder).intersection(shards)
    if len(finished) < len(shards):
        finished = set() if stage.regrouped else finished  # a missing one of those needs every split again
        paths.make_folder(paths.join(stage.folder, MARKERS))  # Arrow fails to list a folder that is just being made
        tasks = [task for task in zip(names, stage.splits, strict=True) if task[0] not in finished]
        weights = {name: max(split.row_count, 1) for name, split in tasks}
        _run_watched(stage, tasks, weights, runner, progress)
        missing = set(shards) - finished_shards(stage.folder)
        if missing:
            raise OnomaError(
                f"{stage.folder}: the stage {stage.name!r} ended without {len(missing)} of its shards. "
                "Give a --work-dir that the workers and this machine share."
            )
    return Written(stage.folder, main, [read_marker(stage.folder, shard) for shard in shards], len(finished))


def _run_watched(stage: Stage, tasks: list[Task], weights: dict[str, int], runner: Runner, progress: Progress) -> None:
    """Beam runs on another thread, so that Ctrl-C is heard at once. Markers show progress on any runner."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            runner.run(tasks, stage.transform, stage.spread)
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    total = sum(weights.values())
    progress(stage.name, 0, total)
    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], REMOTE_POLL_SECONDS if paths.is_remote(stage.folder) else POLL_SECONDS).done:
        done = sum(weights.get(shard, 0) for shard in finished_shards(stage.folder))
        progress(stage.name, min(done, total - 1), total)
    outcome.result()
    progress(stage.name, total, total)
