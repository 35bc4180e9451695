"""`Run`: what a pipeline file works with."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import TypeVar

import apache_beam as beam
import pyarrow as pa

from onoma.io import paths
from onoma.io.cache import cache_entry, slug, user_cache
from onoma.io.model_files import M, model_bytes, save_model
from onoma.io.model_refs import ModelRef
from onoma.io.records import Records
from onoma.io.shards import REJECTED, Shards, read_marker
from onoma.io.sources import Parser
from onoma.io.store.arrivals import Arrival
from onoma.io.store.commit import Harvest, Withdrawal
from onoma.io.tables import ReadOptions
from onoma.io.whole_file import whole_file
from onoma.pipelines.driver.identity import refuse_overwriting
from onoma.pipelines.driver.inputs import check_rejects, read_inputs
from onoma.runners.stages import Runner, Spread, Stage, Written, run_stage, shard_names
from onoma.schemas.batch import Batch, Split
from onoma.schemas.errors import InputError
from onoma.schemas.model_parts import Model, SetsMethod
from onoma.schemas.options import RunOptions
from onoma.schemas.summary import Progress, Summary
from onoma.schemas.tables import DerivedView, Input, Output
from onoma.transforms.ends import ReadSplits, WriteShards, write_batch
from onoma.transforms.sums import SumByKey

Result = TypeVar("Result")

ROWS = "rows"
STOP = "stop"
MAX_REGROUPED_SHARDS = 32


class Run:
    def __init__(
        self,
        options: RunOptions,
        fingerprints: dict[str, str],
        folder: str,
        runner: Runner,
        progress: Progress,
        outputs: Sequence[Output] = (),
    ) -> None:
        self.options = options
        self.fingerprints = fingerprints  # of each option that names input
        self.folder = folder  # this run's own, which workers can reach
        self.progress = progress
        self.summary = Summary(options.NAME)
        self.inputs: list[Records] = []
        self.parent_id: int | None = None  # the run whose rows this one adds to
        self.arrival: Arrival | None = None  # the file that `watch` handles with this run
        self.store_memory: int | None = None  # bytes, where the user has bounded them
        self._kept_models: dict[str, bytes] = {}
        self._kept_indexes: dict[str, Shards] = {}
        self._withdrawals: list[Withdrawal] = []
        self._runner = runner
        self._schemas = {output.name: output.schema for output in outputs}
        self._written: list[Written] = []
        self._shared = 0
        paths.make_folder(folder, private=True)
        paths.remove_folder(paths.join(folder, STOP))

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(encoding=self.options.encoding, sheet=self.options.sheet, note=self.note)

    def read(self, *wanted: Input, parse: Parser | None = None) -> list[Records]:
        """Read inputs into shards, refusing missing columns and repeated ids. Those that share options go together."""
        return read_inputs(self, wanted, parse)

    def stage(
        self,
        name: str,
        splits: Sequence[Split],
        steps: beam.PTransform | None,
        output: Output | str = ROWS,
        *,
        spread: Spread = Spread.KERNELS,
        cache_key: object = None,
    ) -> Written:
        """Run `read each split | steps | write its shard` on Beam. Rows under a view's name go to the store.

        With a `cache_key`, any plain value that decides the result, the shards outlive the run and serve later ones.
        """
        if cache_key is None:
            folder = self._next_folder(name)
        else:
            folder = self.cache_folder(name, (cache_key, [split.row_count for split in splits]))
        main = output if isinstance(output, str) else output.name
        stage = Stage(name, folder, splits, self._between_ends(steps, folder, main), spread)
        return self._run(stage, shard_names(splits, by_content=cache_key is None), main)

    def sum_stage(self, name: str, splits: Sequence[Split], steps: beam.PTransform, keys: Sequence[str]) -> Written:
        """A stage that ends in a GroupByKey: for each distinct `keys`, the sums of the steps' other columns."""
        folder = self._next_folder(name)
        shards = [f"{number:06d}" for number in range(min(len(splits), MAX_REGROUPED_SHARDS))]
        transform = self._between_ends(steps | SumByKey(keys, shards), folder, ROWS)
        stage = Stage(name, folder, splits, transform, Spread.THREADS, regrouped=shards)
        return self._run(stage, shard_names(splits, by_content=False), ROWS)

    def write(self, rows: pa.Table | Batch, output: Output | str = ROWS) -> Shards:
        """Write a small table from the driver, as a stage would: for the store, or for later stages to read."""
        folder = self._next_folder("driver")
        main = output if isinstance(output, str) else output.name
        batch = rows if isinstance(rows, Batch) else Batch(rows)
        shard = write_batch(replace(batch, shard="000000"), folder, main, self._schemas)
        return self._record(Written(folder, main, [read_marker(folder, shard)])).rows

    def model(self, kind: type[M], path: str) -> ModelRef[M]:
        """The user's model file, checked now, also against `--method`, and copied to where workers can reach it."""
        reference = ModelRef.file(kind, path)
        model, asked = reference.load(), self.options.method
        if isinstance(model, SetsMethod) and asked not in ("default", model.method):
            raise InputError(f"{path}: the model's method is {model.method!r}, not {asked!r}. Leave --method out.")
        return self.share(model) if paths.is_remote(self.folder) and not paths.is_remote(path) else reference

    def protect(self, files: Iterable[str]) -> None:
        """Refuse an output that would replace one of these files, which the job reads though no option names them."""
        refuse_overwriting(self.options, files)

    def share(self, model: M) -> ModelRef[M]:
        """Hand the workers a model that the driver made."""
        self._shared += 1
        path = paths.join(self.folder, "models", f"{self._shared}.onoma")
        save_model(model, path, compress=False)
        return ModelRef.file(type(model), path)

    def cached(self, kind: type[M], key: object, build: Callable[[], M]) -> ModelRef[M]:
        """A model that the driver builds once for each `key`, any plain value, and later runs reuse."""
        path = paths.join(self.cache_folder(kind.KIND, key), "model.onoma")
        if not paths.exists(path):
            save_model(self.timed(f"build {kind.KIND}", build), path, compress=False)
        return ModelRef.file(kind, path)

    def keep(self, model: Model) -> None:
        """Put a model that this run fitted into the store with its rows."""
        self._kept_models[model.KIND] = model_bytes(model)

    def keep_index(self, kind: str, rows: Shards) -> None:
        """Put rows into the store that only the runs which continue this one read, by `Results.index_query`."""
        self._kept_indexes[kind] = rows

    def withdraw(self, view: Output, column: str, values: Shards) -> None:
        """Take out of `view` the rows, of the runs that this one continues, whose `column` holds one of the values."""
        self._withdrawals.append(Withdrawal(view.name, column, values))

    def timed(self, name: str, work: Callable[[], Result]) -> Result:
        """Do a bounded piece of work on the driver, with a line in the progress and in the timings."""
        started = time.perf_counter()
        self.progress(name, 0, 1)
        result = work()
        self.progress(name, 1, 1)
        self._add_time(name, started)
        return result

    def note(self, text: str) -> None:
        """Tell the user of something that was decided or left out."""
        if text not in self.summary.notes:
            self.summary.notes.append(text)

    def count(self, name: str, count: int) -> None:
        self.summary.counts[name] = self.summary.counts.get(name, 0) + count

    def show(self, title: str, table: pa.Table) -> None:
        """Add a small table to the summary."""
        self.summary.tables[title] = table

    def rows(self, output: str) -> Shards:
        """All that the stages so far wrote under this name."""
        return reduce(add, (written[output] for written in self._written), Shards())

    def rejected_by_input(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for marker in (marker for written in self._written for marker in written.markers):
            counts.update(marker.rejected)
        return counts

    def finish(self) -> None:
        """Account for every input row."""
        by_input = self.rejected_by_input()
        if self.inputs:  # a job's own splits, such as blocks of audio, come from its first input
            by_input[self.inputs[0].role] += by_input.pop("", 0)
        for records in self.inputs:
            read, rejected = self.summary.counts[f"{records.role} read"], by_input.pop(records.role, 0)
            check_rejects(self.options, records, read, rejected, self.rows(REJECTED))
            self.summary.counts |= {f"{records.role} used": read - rejected, f"{records.role} rejected": rejected}
        for role, rejected in by_input.items():
            self.count(f"{role or 'rows'} rejected", rejected)

    def harvest(self, views: Sequence[Output | DerivedView]) -> Harvest:
        rows = {name: self.rows(name) for name in self._schemas}
        kept = (self.inputs, self._kept_models, self.parent_id, self._withdrawals, self.arrival, self.store_memory)
        return Harvest(views, rows, self.rows(REJECTED), *kept, indexes=self._kept_indexes)

    def stop(self) -> None:
        """Have the workers take no further split."""
        with whole_file(self._stop_file()):
            pass

    def _stop_file(self) -> str:
        return paths.join(self.folder, STOP, STOP)

    def _between_ends(self, steps: beam.PTransform | None, folder: str, main: str) -> beam.PTransform:
        read = ReadSplits(self._stop_file())
        return (read if steps is None else read | steps) | WriteShards(folder, main, self._schemas)

    def _run(self, stage: Stage, names: Sequence[str], main: str) -> Written:
        started = time.perf_counter()
        written = run_stage(stage, names, main, self._runner, self.progress)
        self._add_time(stage.name, started)
        if written.reused:
            self.count("shards reused", written.reused)
        return self._record(written)

    def _record(self, written: Written) -> Written:
        self._written.append(written)
        for name, count in written.counts.items():
            self.count(name, count)
        return written

    def _add_time(self, name: str, started: float) -> None:
        self.summary.timings[name] = round(self.summary.timings.get(name, 0) + time.perf_counter() - started, 3)

    def _next_folder(self, name: str) -> str:
        return paths.join(self.folder, f"{len(self._written):02d}-{slug(name)}")

    def cache_folder(self, name: str, key: object) -> str:
        """A folder that outlives the run, and that workers can reach, for what `key`, any plain value, decides."""
        # Other machines cannot see this one's cache, so without --cache-dir a cluster's index lasts for one run.
        local = self.options.runner == "direct" and not paths.is_remote(self.folder)
        cache = self.options.cache_dir or (user_cache() if local else paths.join(self.folder, "cache"))
        return cache_entry(cache, name, key)
