"""What `spoken` and `ontology` search: a corpus, indexed once and then found in the cache, or the Web."""

import pyarrow as pa

from onoma.io.model_refs import ModelRef
from onoma.io.web_search import SearchServer
from onoma.methods.spoken.index import CorpusIndex
from onoma.methods.spoken.name_model import Grams, NameModel
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.snippets import CorpusEngine, Engine, WebEngine
from onoma.pipelines.driver import Run
from onoma.schemas.batch import Batch
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.spoken import SearchOptions
from onoma.schemas.tables.spoken import CORPUS
from onoma.transforms import Expand

SHIPPED_NAMES = ModelRef.shipped(NameModel, "spoken.onoma")
SHARD_BYTES = 40 * 2**20  # of UTF-8: some 14 million characters, which take 1.3 GB to index
INDEX, CHARACTERS = "index", "Chinese characters in the corpus"


def readings(run: Run) -> ModelRef[Readings]:
    return run.cached(Readings, None, Readings.installed)


def engine(job: SearchOptions, run: Run) -> Engine:
    if job.search_url is None:
        return index_corpus(run)
    server = ModelRef(SearchServer, job.search_url, job.search_rate, run.cache_folder("web search", job.search_url))
    grams = _pair_grams(run)
    return WebEngine(lambda query, count: server.load().texts(query, count), grams.load)


def index_corpus(run: Run) -> CorpusEngine:
    (corpus,) = run.read(CORPUS)
    splits = corpus.rows.select("text").splits(corpus.row_count, SHARD_BYTES)
    indexed = run.stage("index the corpus", splits, Expand(_pair_grams(run), _index), cache_key=corpus.fingerprint)
    if not indexed.counts[CHARACTERS]:
        raise InputError(f"{corpus.name}: the texts hold no Chinese. Check --text and --encoding.")
    return CorpusEngine([shard.load for shard in indexed.models(CorpusIndex, INDEX)])


def _pair_grams(run: Run) -> ModelRef[Grams]:
    """The shipped model finds the bounds of names whatever --model is, so that one index serves all runs."""
    return ModelRef(NameModel.grams, ModelRef(NameModel.for_paper, SHIPPED_NAMES), readings(run))


def _index(grams: Grams, texts: pa.Table) -> Batch:
    index = CorpusIndex.of(texts["text"], grams)
    return Batch(pa.table({}), {INDEX: index}, {CHARACTERS: len(index.suffixes.order)})
