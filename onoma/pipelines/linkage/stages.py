"""From tables to scored pairs that lie together by connected component. docs/linkage.md describes each stage."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import Self

import numpy as np
import pyarrow as pa

from onoma.io.model_files import model_bytes
from onoma.io.records import Records
from onoma.io.shards import Shards
from onoma.io.whole_file import whole_file
from onoma.methods.linkage import candidates, components, scoring
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.index import INDEX
from onoma.methods.linkage.labels import MOST_LABELS, Labels, resolve_labels
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.linker import Goal, Linker
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.name_weights import NameWeigher
from onoma.methods.linkage.partitions import Partitions, partition_count
from onoma.methods.linkage.planning import Plan
from onoma.methods.linkage.weights import Size
from onoma.pipelines.bilingual_models import SHIPPED_MODELS, shipped_models
from onoma.pipelines.driver import Run
from onoma.pipelines.linkage.planning import plan_run, show_model
from onoma.pipelines.linkage.regrouping import Scored, by_component, by_left_record
from onoma.runners.stages import Spread, Written
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.linkage import LinkageOptions
from onoma.schemas.tables.linkage import LABELS
from onoma.transforms import Expand, ModelRef, Score, Select, Standardize

STANDARDIZED_AT_ONCE = 250_000
FEWEST_PARTITIONS_ON_A_CLUSTER = 4


@dataclass(frozen=True)
class Shared:
    """What the workers' `Linker` is made of. Each part is replaced as the run learns it."""

    model: ModelRef[LinkageModel]
    frequencies: ModelRef[Frequencies]
    names: ModelRef[NameWeigher] | None
    goal: Goal
    size: Size | None  # an update knows it from the start, since it sees only some of the records
    partitions: Partitions = field(default_factory=lambda: Partitions((0, 0)))
    labels: ModelRef[Labels] = field(default_factory=lambda: ModelRef(Labels.none))

    @classmethod
    def of(cls, run: Run, plan: Plan, goal: Goal, size: Size | None = None) -> Self:
        names = None
        if plan.names is not None:
            scripts = SHIPPED_MODELS if any(each.by_sound for each in plan.model.fields) else ()
            names = ModelRef(NameWeigher, run.share(plan.names), shipped_models(scripts))
        return cls(run.share(plan.model), run.share(plan.frequencies), names, goal, size)

    @property
    def linker(self) -> ModelRef[Linker]:
        size = self.size or Size(0)
        return ModelRef(Linker, self.model, self.frequencies, self.labels, self.partitions, size, self.goal, self.names)


@dataclass(frozen=True)
class Work:
    tables: Sequence[Shards]
    labels: Records | None
    shared: Shared
    random: Codes | None = None  # of random pairs, if the weights are yet to be fitted
    with_index: bool = False  # the store is to keep one, for updates


def whole_tables(job: LinkageOptions, run: Run, tables: Sequence[Records], labels: Records | None, goal: Goal) -> Work:
    """The store keeps the frequencies, for updates; and an index, unless it is quickly made or none can follow."""
    plan = plan_run(job, run, tables)
    run.keep(plan.frequencies)
    if plan.names is not None:
        run.keep(plan.names)
    with_index = not plan.frequencies.is_complete and (job.update or run.arrival is None)
    return Work([table.rows for table in tables], labels, Shared.of(run, plan, goal), plan.random, with_index)


def scored_components(job: LinkageOptions, run: Run, work: Work) -> tuple[ModelRef[Linker], list[Shards]]:
    """The splits are partitions of members, each joined to its records and edges."""
    run.store_memory = job.memory_bytes // 2
    rows, partitions = _standardize(job, run, work)
    shared = replace(work.shared, partitions=partitions)
    keyed, blocked = _block(run, shared, rows, work.with_index)
    if work.with_index:
        run.keep_index(INDEX, keyed["index"])
    size = shared.size or Size(*(keyed.counts[name] for name in candidates.DISTINCT))
    shared, records, pairs = replace(shared, size=size), keyed["records"], keyed["pairs"] + blocked
    if work.labels is not None:
        shared, labelled_pairs = _resolve_labels(run, shared, work.labels, keyed)
        pairs += labelled_pairs

    random = work.random
    share = 0 if random is None else min(scoring.TRAINED_RECORDS / max(size.left, 1), 1)
    gather = Expand(shared.linker, candidates.gather, trained_share=share)
    gathered = run.stage("gather", pairs.partitions(records=records), gather)
    if random is not None:
        shared = replace(shared, model=run.share(_fit(run, shared, gathered, share, random)))
    _publish(job, run, shared.model.load())

    splits = gathered.rows.partitions(records=records, visitors=gathered["visitors"])
    may_be_apart = len(partitions) > 1 or size.records > components.LARGEST_COMPONENT
    with_stars = may_be_apart and shared.goal.has_rivals
    written = run.stage("score", splits, Score(shared.linker, scoring.score, with_stars=with_stars))
    scored = Scored(partitions, keyed["members"], records, written.rows)
    regrouped = by_component(run, scored, written["stars"]) if shared.goal.has_rivals else by_left_record(run, scored)
    return shared.linker, regrouped.splits()


def _standardize(job: LinkageOptions, run: Run, work: Work) -> tuple[Shards, Partitions]:
    tables, labels, model = work.tables, work.labels, work.shared.model
    row_count = sum(table.row_count for table in tables)
    fewest = 1 if job.runner == "direct" else FEWEST_PARTITIONS_ON_A_CLUSTER
    count = partition_count(row_count, max(table.row_bytes for table in tables), job.memory_bytes, fewest)
    written = []
    for side, table in enumerate(tables):
        splits = table.splits(min(STANDARDIZED_AT_ONCE, row_count // count + 1))
        if labels is not None:
            splits = [split.join(labelled=labels.rows.select("left_id", "right_id")) for split in splits]
        step = Standardize(model, candidates.standardize, side=side, partitions=count, seed=job.seed)
        written.append(run.stage("standardize", splits, step, spread=Spread.THREADS).rows)
    rows = reduce(add, written)
    sizes = [rows.partition(number).row_count for number in range(count)]
    return rows, Partitions(tuple(np.cumsum([0, *sizes]).tolist()))


def _block(run: Run, shared: Shared, rows: Shards, with_index: bool) -> tuple[Written, Shards]:
    """What `make_keys` wrote, and the pairs. The keys of a single partition need no shuffle."""
    make_keys = Expand(shared.linker, candidates.make_keys, with_index=with_index)
    block = Expand(shared.linker, candidates.block)
    if len(shared.partitions) == 1:
        keyed = run.stage("block", rows.partitions(), make_keys | block)
        return keyed, keyed.rows
    keyed = run.stage("make keys", rows.partitions(), make_keys)
    return keyed, run.stage("block", keyed.rows.partitions(), block).rows


def _fit(run: Run, shared: Shared, gathered: Written, share: float, random: Codes) -> LinkageModel:
    """A few left records may have very many pairs, which are then thinned before the driver reads them."""
    pairs, records = gathered["training_pairs"], gathered["training_records"]
    if pairs.row_count > scoring.MOST_TRAINED_PAIRS:
        share *= scoring.MOST_TRAINED_PAIRS / pairs.row_count
        step = Select(shared.linker, scoring.thin, share=share)
        thinned = run.stage("gather", pairs.partitions(records=records), step)
        pairs, records = thinned.rows, thinned["records"]
    return run.timed("fit", lambda: scoring.fit(shared.linker.load(), pairs.table(), records.table(), share, random))


def read_labels(job: LinkageOptions, run: Run) -> Records | None:
    if job.labels is None:
        return None
    (labels,) = run.read(LABELS)
    if labels.row_count > MOST_LABELS:
        raise InputError(
            f"{labels.name}: {labels.row_count:,} labels are over the limit of {MOST_LABELS:,}. Give fewer."
        )
    return labels


def _resolve_labels(run: Run, shared: Shared, given: Records, keyed: Written) -> tuple[Shared, Shards]:
    labels, rejects = resolve_labels(given.rows.table(), keyed["labelled"].table(), shared.goal.is_linking)
    run.write(rejects)
    pairs = shared.partitions.place(pa.table({"pair": labels.pairs}), labels.pairs.astype(np.uint32))
    return replace(shared, labels=run.share(labels)), run.write(pairs)


def _publish(job: LinkageOptions, run: Run, model: LinkageModel) -> None:
    run.keep(model)
    show_model(run, model)
    save_model_as_asked(job, run, model)


def save_model_as_asked(job: LinkageOptions, run: Run, model: LinkageModel) -> None:
    if job.save_model:
        with whole_file(job.save_model) as stream:
            stream.write(model_bytes(model, readable=True))
        run.note(f"The model is in {job.save_model}. Edit it if you like, and pass it back with --model.")
