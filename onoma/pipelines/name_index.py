"""The stages that index a list of names. What they make stays in the cache, for the next run on the same list."""

from collections import Counter
from dataclasses import dataclass

from onoma.io.model_refs import ModelRef
from onoma.io.records import Records
from onoma.methods.common.scripts import SCRIPTS, mark_scripts, summed_scripts
from onoma.methods.names.index import INDEX, NameIndex, index_shard
from onoma.methods.names.preparation import COUNTS, count_population, deal_names
from onoma.methods.names.standardization import standardize_rows
from onoma.methods.names.vocabulary import Vocabulary, sum_counts
from onoma.pipelines.driver.run import Run
from onoma.runners.stages import Spread
from onoma.transforms import Expand, Standardize

NAMES_PER_SHARD = 2_000_000
NAMES_PER_BATCH = 125_000


@dataclass(frozen=True)
class IndexedList:
    shards: list[ModelRef[NameIndex]]
    scripts: Counter[str]
    size: int


def index_names(run: Run, names: Records, frequencies: Records | None = None) -> IndexedList:
    """The shards of the index share one vocabulary, which is all that the driver sees of the names."""
    shard_count = max(-(-names.row_count // NAMES_PER_SHARD), 1)
    key: tuple[object, ...] = (names.fingerprint, shard_count)
    standardize = Standardize(None, mark_scripts, keep=False) | Standardize(None, standardize_rows)
    deal = standardize | Expand(None, deal_names, shard_count=shard_count)
    dealt = run.stage("standardize names", names.splits(NAMES_PER_BATCH), deal, spread=Spread.THREADS, cache_key=key)

    population = None
    if frequencies is not None:
        key += (frequencies.fingerprint,)
        counted = run.stage("count population", frequencies.splits(), Standardize(None, count_population))
        population = sum_counts(counted.rows.tables())
    vocabulary = run.cached(Vocabulary, key, lambda: Vocabulary.of(sum_counts(dealt[COUNTS].tables()), population))

    build = Expand(vocabulary, index_shard, list_size=dealt.rows.row_count)
    shards = run.stage("index names", dealt.rows.partitions(), build, cache_key=key).models(NameIndex, INDEX)
    return IndexedList(shards, summed_scripts(dealt[SCRIPTS].table()), dealt.rows.row_count)
