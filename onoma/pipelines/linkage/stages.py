"""From tables to scored pairs that lie together by connected component. docs/linkage.md describes each stage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
import pyarrow as pa

from onoma.io.model_files import model_bytes
from onoma.io.records import Records
from onoma.io.shards import Shards
from onoma.io.whole_file import whole_file
from onoma.methods.bilingual.scripts import count_scripts
from onoma.methods.linkage import candidates, components, scoring
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.labels import MOST_LABELS, Labels, resolve_labels
from onoma.methods.linkage.linker import Goal, Linker
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.name_weights import NameWeigher
from onoma.methods.linkage.partitions import Partitions, partition_count
from onoma.methods.linkage.planning import Plan
from onoma.methods.linkage.weights import Size
from onoma.methods.names.comparison import NameComparer
from onoma.pipelines.bilingual_models import shipped_models
from onoma.pipelines.driver import Run
from onoma.pipelines.linkage.planning import plan_run, show_model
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
    labels: ModelRef[Labels]
    partitions: Partitions
    size: Size
    goal: Goal
    names: ModelRef[NameWeigher] | None

    @property
    def linker(self) -> ModelRef[Linker]:
        return ModelRef(
            Linker, self.model, self.frequencies, self.labels, self.partitions, self.size, self.goal, self.names
        )


def scored_components(
    job: LinkageOptions, run: Run, tables: Sequence[Records], one_to_one: bool
) -> tuple[ModelRef[Linker], list[Shards]]:
    """The splits are partitions of members, each joined to its records and edges."""
    labels = _read_labels(run) if job.labels is not None else None
    plan = plan_run(job, run, tables)
    model, goal = run.share(plan.model), Goal(len(tables) == 2, one_to_one, job.threshold)
    rows, partitions = _standardize(job, run, tables, model, labels)
    shared = Shared(
        model, run.share(plan.frequencies), ModelRef(Labels.none), partitions, Size(0), goal, _name_weigher(run, plan)
    )

    keyed = run.stage("make keys", rows.partitions(), Expand(shared.linker, candidates.make_keys))
    shared = replace(shared, size=Size(*(keyed.counts[name] for name in candidates.DISTINCT)))
    records, pairs = keyed["records"], keyed["pairs"]
    pairs += run.stage("block", keyed.rows.partitions(), Expand(shared.linker, candidates.block)).rows
    if labels is not None:
        shared, labelled_pairs = _resolve_labels(run, shared, labels, keyed)
        pairs += labelled_pairs

    share = 0 if job.model else min(scoring.TRAINED_RECORDS / max(shared.size.left, 1), 1)
    gather = Expand(shared.linker, candidates.gather, trained_share=share)
    gathered = run.stage("gather", pairs.partitions(records=records), gather)
    if not job.model:
        sample = gathered["training_pairs"].table(), gathered["training_records"].table()
        fitted = run.timed("fit", lambda: scoring.fit(shared.linker.load(), *sample, share, plan.random))
        shared = replace(shared, model=run.share(fitted))
    _publish(job, run, shared.model.load())

    splits = gathered.rows.partitions(records=records, visitors=gathered["visitors"])
    scored = run.stage("score", splits, Score(shared.linker, scoring.score))
    return shared.linker, _by_component(run, partitions, keyed["members"], records, scored)


def _name_weigher(run: Run, plan: Plan) -> ModelRef[NameWeigher] | None:
    if not any(field.is_aligned for field in plan.model.fields):
        return None
    scripts = count_scripts(plan.names) if any(field.by_sound for field in plan.model.fields) else ()
    return ModelRef(NameWeigher, run.share(NameComparer.fit(plan.names)), shipped_models(scripts))


def _standardize(
    job: LinkageOptions, run: Run, tables: Sequence[Records], model: ModelRef[LinkageModel], labels: Records | None
) -> tuple[Shards, Partitions]:
    row_count = sum(table.row_count for table in tables)
    fewest = 1 if job.runner == "direct" else FEWEST_PARTITIONS_ON_A_CLUSTER
    count = partition_count(row_count, max(table.rows.row_bytes for table in tables), job.memory_bytes, fewest)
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


def _read_labels(run: Run) -> Records:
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
    if job.save_model:
        with whole_file(job.save_model) as stream:
            stream.write(model_bytes(model, readable=True))
        run.note(f"The model is in {job.save_model}. Edit it if you like, and pass it back with --model.")


def _by_component(run: Run, partitions: Partitions, members: Shards, records: Shards, scored: Written) -> list[Shards]:
    edges = scored.rows
    if len(partitions) > 1:
        stars, is_settled = scored["stars"], not scored["stars"].row_count
        while not is_settled:
            found = run.stage("connect", stars.partitions(), Select(None, components.contract, partitions=partitions))
            stars, is_settled = found.rows, not found[components.UNSETTLED].row_count
        splits = members.partitions(records=records, edges=edges, stars=stars)
        routed = run.stage("connect", splits, Select(None, components.route, partitions=partitions))
        members, records, edges = routed.rows, routed["records"], routed["edges"]
    return members.partitions(records=records, edges=edges)
