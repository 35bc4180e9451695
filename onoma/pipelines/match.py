"""`onoma match`: index the list, learn how the queries were typed, search each shard of the index, and select."""

from functools import reduce
from operator import add
from typing import Any

import apache_beam as beam

from onoma.io.model_refs import ModelRef
from onoma.io.shards import Shards
from onoma.methods.names.candidates import search_shards
from onoma.methods.names.fitting import MIN_SAMPLE, SAMPLE_SIZE, fit_habits
from onoma.methods.names.habits import USUAL_HABITS, Habits
from onoma.methods.names.index import NameIndex
from onoma.methods.names.likelihood import likely_names
from onoma.methods.names.paper import Weights, similar_names
from onoma.methods.names.selection import LINKED, select_links
from onoma.methods.names.standardization import standardize_rows
from onoma.pipelines.driver.definitions import EXAMPLES, Job, Stream
from onoma.pipelines.driver.run import Run
from onoma.pipelines.name_index import index_names
from onoma.report.jobs.match import PREVIEW
from onoma.runners.stages import Spread
from onoma.schemas.jobs.match import MatchOptions
from onoma.schemas.tables import Input
from onoma.schemas.tables.links import LINKS
from onoma.schemas.tables.match import FREQUENCIES, NAMES, QUERIES, TIES
from onoma.transforms import Score, Select, Standardize

# A batch looks up each distinct token once, so large ones are cheaper; several are needed to share the work out.
MIN_BATCH, MAX_BATCH, WANTED_BATCHES = 500, 25_000, 4
MAX_BATCH_LINKS = 500_000


def stages(job: MatchOptions, run: Run) -> None:
    typed, *listed = run.read(QUERIES, *list_inputs(job))
    shards = index_names(run, *listed)
    standardize = Standardize(None, standardize_rows)
    queries = run.stage("standardize queries", typed.splits(), standardize, spread=Spread.THREADS).rows

    habits = USUAL_HABITS
    if job.method == "default" and queries.row_count >= MIN_SAMPLE and shards:
        sample = run.write(queries.sample(SAMPLE_SIZE, job.seed))
        habits = fit_habits(search(run, "search a sample", sample, shards, method=likely_names).table())
        run.keep(habits)

    candidates = search(run, "search", queries, shards, **settings(job, habits))
    select = Select(None, select_links, top=job.top, listed=habits.listed)
    links = run.stage("select", candidates.partitions(), select, LINKS, spread=Spread.THREADS)
    run.count("queries with no like name", queries.row_count - links.counts[LINKED])


def list_inputs(job: MatchOptions) -> list[Input]:
    return [NAMES] if job.frequencies is None else [NAMES, FREQUENCIES]


def search(run: Run, name: str, queries: Shards, shards: list[ModelRef[NameIndex]], **settings: Any) -> Shards:
    """A stage for each shard, so that no worker needs more than one. A query's candidates land in one partition."""
    size = min(
        max(-(-queries.row_count // WANTED_BATCHES), MIN_BATCH), MAX_BATCH, MAX_BATCH_LINKS // settings.get("top", 1)
    )
    steps = (Score(ModelRef(_together, shard), search_shards, partition_rows=size, **settings) for shard in shards)
    return reduce(add, (run.stage(name, queries.splits(size), step).rows for step in steps), Shards())


def settings(job: MatchOptions, habits: Habits) -> dict[str, Any]:
    if job.method == "paper":
        return {"method": similar_names, "top": job.top, "weights": Weights(job.alpha, job.beta, job.theta)}
    return {"method": likely_names, "top": job.top, "habits": habits}


def stream_steps(job: MatchOptions, run: Run) -> beam.PTransform:
    """A stream has no sample to learn from, and its workers hold all shards."""
    shards = ModelRef(_together, *index_names(run, *run.read(*list_inputs(job))))
    return (
        Standardize(None, standardize_rows)
        | Score(shards, search_shards, **settings(job, USUAL_HABITS))
        | Select(None, select_links, top=job.top)
    )


def _together(*shards: NameIndex) -> tuple[NameIndex, ...]:
    return shards


JOB = Job(
    stages,
    views=[LINKS, TIES],
    demo=lambda _: MatchOptions(queries=EXAMPLES / "match" / "attendees.csv", names=EXAMPLES / "match" / "staff.csv"),
    preview=PREVIEW,
    stream=Stream(QUERIES, stream_steps),
)
