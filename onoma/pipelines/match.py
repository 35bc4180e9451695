"""`onoma match`: index the list, learn how the queries were typed, search each shard of the index, and select."""

from collections import Counter
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import apache_beam as beam
import pyarrow as pa

from onoma.io.model_refs import ModelRef
from onoma.io.shards import Shards
from onoma.methods.bilingual.search import search_across
from onoma.methods.common.scripts import SCRIPTS, mark_scripts, summed_scripts
from onoma.methods.names.candidates import deal_candidates, search_shards
from onoma.methods.names.fitting import MIN_SAMPLE, SAMPLE_SIZE, fit_habits
from onoma.methods.names.habits import USUAL_HABITS, Habits
from onoma.methods.names.index import NameIndex
from onoma.methods.names.likelihood import likely_names
from onoma.methods.names.paper import Weights, similar_names
from onoma.methods.names.selection import LINKED, listed_share, select_links
from onoma.methods.names.standardization import standardize_rows
from onoma.pipelines.cross_script import StreamSearch, models_of, searches
from onoma.pipelines.documents import Corpus
from onoma.pipelines.driver.definitions import EXAMPLES, Job, Stream
from onoma.pipelines.driver.run import ROWS, Run
from onoma.pipelines.name_index import IndexedList, index_names
from onoma.report.jobs.match import PREVIEW
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch
from onoma.schemas.errors import NoStreamError
from onoma.schemas.jobs.match import MatchOptions
from onoma.schemas.tables import Input
from onoma.schemas.tables.links import LINKS
from onoma.schemas.tables.match import DOCUMENTS, FREQUENCIES, MENTIONS, NAMES, QUERIES, TIES
from onoma.transforms import Expand, Score, Select, Standardize

# A batch looks up each distinct token once, so large ones are cheaper; several are needed to share the work out.
MIN_BATCH, MAX_BATCH, WANTED_BATCHES = 500, 25_000, 4
MAX_BATCH_LINKS = 500_000
SAMPLED_PARTITIONS = 4
MAX_CROSS_BATCH = 2000  # across scripts, each query has hundreds of candidates


def stages(job: MatchOptions, run: Run) -> None:
    typed, names, *population = run.read(QUERIES, *list_inputs(job))
    corpus = Corpus.index(run, names) if job.documents else None
    names = corpus.names if corpus else names
    listed = index_names(run, names, *population)
    standardized = run.stage("standardize queries", typed.splits(), standardize_queries(), spread=Spread.THREADS)
    queries, scripts = standardized.rows, summed_scripts(standardized[SCRIPTS].table())
    size = min(max(-(-queries.row_count // WANTED_BATCHES), MIN_BATCH), MAX_BATCH, MAX_BATCH_LINKS // job.top)

    habits, candidates = USUAL_HABITS, Shards()
    if job.method == "paper" or scripts.keys() & listed.scripts.keys():
        habits = learn_habits(job, run, queries, listed, size)
        candidates = search(run, "search", queries, listed, size, **settings(job, habits, listed))
    if job.method == "default":
        for shard, sought in searches(job, run, names, scripts, listed.scripts, listed.size):
            step = Score(shard, search_across, scripts=sought, top=job.top) | deal(size)
            candidates += run.stage("search across scripts", queries.splits(min(size, MAX_CROSS_BATCH)), step).rows
    elif len(scripts | listed.scripts) > 1:
        run.note("The names are in several scripts, and only the default method compares across scripts.")

    mostly_across = job.method == "default" and commonest(scripts) != commonest(listed.scripts)
    share = learn_listed_share(candidates) if mostly_across else habits.listed
    select = Select(None, select_names if corpus else select_links, top=job.top, listed=share)
    links = run.stage("select", candidates.partitions(), select, ROWS if corpus else LINKS, spread=Spread.THREADS)
    run.count("queries with no like name", queries.row_count - links.counts[LINKED])
    if corpus:
        corpus.link(run, links.rows)


def list_inputs(job: MatchOptions) -> list[Input]:
    return [DOCUMENTS if job.documents else NAMES, *([] if job.frequencies is None else [FREQUENCIES])]


def standardize_queries() -> beam.PTransform:
    return Standardize(None, mark_scripts, keep=True) | Standardize(None, standardize_rows)


def learn_habits(job: MatchOptions, run: Run, queries: Shards, listed: IndexedList, size: int) -> Habits:
    if job.method == "paper" or queries.row_count < MIN_SAMPLE or not listed.shards:
        return USUAL_HABITS
    sample = run.write(queries.sample(SAMPLE_SIZE, job.seed))
    found = search(run, "search a sample", sample, listed, size, method=likely_names, scripts=sorted(listed.scripts))
    habits = fit_habits(found.table())
    run.keep(habits)
    return habits


def commonest(scripts: Counter[str]) -> str | None:
    return max(sorted(scripts), key=scripts.__getitem__, default=None)


def learn_listed_share(candidates: Shards) -> float:
    partitions = candidates.select("_row", "odds", "bearers", "list_size").partitions()
    sample = reduce(add, partitions[:: len(partitions) // SAMPLED_PARTITIONS + 1], Shards())
    return listed_share(sample.table()) if sample.row_count else USUAL_HABITS.listed


def search(run: Run, name: str, queries: Shards, listed: IndexedList, size: int, **settings: Any) -> Shards:
    """A stage for each shard, so that no worker needs more than one."""
    steps = (Score(ModelRef.together(shard), search_shards, **settings) | deal(size) for shard in listed.shards)
    return reduce(add, (run.stage(name, queries.splits(size), step).rows for step in steps), Shards())


def deal(size: int) -> beam.PTransform:
    """A query's candidates land in one partition."""
    return Expand(None, deal_candidates, partition_rows=size)


def settings(job: MatchOptions, habits: Habits, listed: IndexedList) -> dict[str, Any]:
    if job.method == "paper":
        return {"method": similar_names, "top": job.top, "weights": Weights(job.alpha, job.beta, job.theta)}
    return {"method": likely_names, "top": job.top, "habits": habits, "scripts": sorted(listed.scripts)}


def select_names(candidates: pa.Table, **settings: Any) -> Batch:
    """Links to the names of a corpus, whose ties are not those of documents."""
    return replace(select_links(candidates, **settings), outputs={})


def stream_steps(job: MatchOptions, run: Run) -> beam.PTransform:
    """A stream has no sample to learn from, and its workers hold all shards."""
    if job.documents:
        raise NoStreamError("--documents has no transform for a stream. Use onoma.match, or 'onoma watch'.")
    names, *population = run.read(*list_inputs(job))
    listed = index_names(run, names, *population)
    others = tuple(sorted(listed.scripts)) if job.method == "default" else ()
    across = ModelRef(StreamSearch, models_of(job, run), names.rows.pieces, others, listed.size)
    both = ModelRef.together(across, *listed.shards)
    return (
        standardize_queries()
        | Score(both, search_everywhere, **settings(job, USUAL_HABITS, listed))
        | Select(None, select_links, top=job.top)
    )


def search_everywhere(
    indexes: tuple[StreamSearch, *tuple[NameIndex, ...]], rows: pa.Table, **settings: Any
) -> pa.Table:
    across, *shards = indexes
    return pa.concat_tables([search_shards(shards, rows, **settings), across.candidates(rows, settings["top"])])


JOB = Job(
    stages,
    views=[LINKS, TIES, MENTIONS],
    demo=lambda _: MatchOptions(queries=EXAMPLES / "match" / "attendees.csv", names=EXAMPLES / "match" / "staff.csv"),
    preview=PREVIEW,
    stream=Stream(QUERIES, stream_steps),
)
