"""The stages of `match` for queries and names whose scripts differ."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.model_refs import ModelRef, loaded
from onoma.io.records import Records
from onoma.io.shards import Piece, Shards
from onoma.methods.bilingual.index import INDEX, CrossScriptIndex, index_across
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.search import Search, search_across
from onoma.methods.common.dealing import deal_by
from onoma.methods.common.folding import fold
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.scripts import LATIN
from onoma.methods.names.candidates import CANDIDATES
from onoma.pipelines.bilingual_models import SHIPPED_MODELS
from onoma.pipelines.driver.run import Run
from onoma.schemas.jobs.match import MatchOptions
from onoma.transforms import Expand

NAMES_PER_SHARD = 250_000  # a Latin name has about a hundred terms

Models = tuple[tuple[str, ModelRef[BilingualModel]], ...]


@dataclass(frozen=True)
class Route:
    """The names of one script, as searched through one model, or in romanized form."""

    listed: str
    native: str | None  # the script of the model


def models_of(job: MatchOptions, run: Run) -> Models:
    """The model for each script. The user's takes the place of the shipped one."""
    if not job.model:
        return tuple(SHIPPED_MODELS.items())
    own = run.model(BilingualModel, job.model)
    return tuple({**SHIPPED_MODELS, own.load().script: own}.items())


def routes(models: Models, typed: list[str], listed: list[str]) -> dict[Route, tuple[str, ...]]:
    """The scripts of the queries that go each way."""
    found: defaultdict[Route, tuple[str, ...]] = defaultdict(tuple)
    for names, queries in (
        (names, queries) for names in sorted(listed) for queries in sorted(typed) if names != queries
    ):
        native = queries if names == LATIN else names if queries == LATIN else None
        found[Route(names, native if native in dict(models) else None)] += (queries,)
    return found


def searches(
    job: MatchOptions, run: Run, names: Records, typed: Counter[str], listed: Counter[str], list_size: int
) -> Iterator[tuple[ModelRef[Search], tuple[str, ...]]]:
    """Index the names for each route. Gives each shard's search, and the scripts of the queries that it is for."""
    models = models_of(job, run)
    ways = routes(models, list(typed), list(listed))
    if job.model and all(dict(models).get(way.native or "") in (None, *SHIPPED_MODELS.values()) for way in ways):
        run.note(f"{job.model} was not needed: no query and name are in its two scripts.")
    shards = _shards(run, names) if ways else []
    for route, scripts in ways.items():
        model = dict(models).get(route.native or "")
        for script in scripts:
            run.note(_route_note(route, script, typed[script], listed[route.listed]))
        key = (names.fingerprint, route, run.fingerprints.get("model"))
        build = Expand(ModelRef(_same, model), index_across, script=route.listed)
        built = run.stage("index across scripts", shards, build, cache_key=key)
        for index in built.models(CrossScriptIndex, INDEX):
            yield ModelRef(Search.of, model, index, list_size), scripts


def _shards(run: Run, names: Records) -> list[Shards]:
    """Equal names go to one shard, where they tie."""
    if names.row_count <= NAMES_PER_SHARD:
        return [names.rows]
    step = Expand(None, _deal_names, partitions=-(-names.row_count // NAMES_PER_SHARD))
    return run.stage("deal names", names.splits(), step, cache_key=names.fingerprint).rows.partitions()


def _deal_names(names: pa.Table, partitions: int) -> pa.Table:
    return deal_by(names, hash_texts(fold(names["name"])), partitions)


def _route_note(route: Route, script: str, queries: int, names: int) -> str:
    compared = f"Queries in {script} script ({queries:,}) were compared with names in {route.listed} script ({names:,})"
    if route.native:
        return f"{compared} by the {route.native}–Latin model."
    advice = " 'onoma train match' makes one." if LATIN in (script, route.listed) else ""
    return f"{compared} by romanization, which is less accurate: there is no model for that pair of scripts.{advice}"


def _same(model: BilingualModel | None) -> BilingualModel | None:
    """A step gets its model only if it has one; this one may be none."""
    return model


class StreamSearch:
    """A stream's scripts are not known beforehand, so each worker indexes the list for a script when it first comes."""

    def __init__(self, models: Models, pieces: tuple[Piece, ...], listed: tuple[str, ...], list_size: int) -> None:
        self._models, self._names, self._listed, self._list_size = models, Shards(pieces), listed, list_size
        self._searches: dict[Route, Search] = {}
        self._lock = threading.Lock()

    def candidates(self, rows: pa.Table, top: int) -> pa.Table:
        ways = routes(self._models, pc.unique(rows["script"]).to_pylist(), list(self._listed))
        found = [search_across(self._search(route), rows, scripts, top) for route, scripts in ways.items()]
        return pa.concat_tables([CANDIDATES.empty_table(), *found])

    def _search(self, route: Route) -> Search:
        with self._lock:
            if route not in self._searches:
                model = loaded(dict(self._models).get(route.native or ""))
                index = CrossScriptIndex.build(model, self._names.select("id", "name").table(), route.listed)
                self._searches[route] = Search.of(model, index, self._list_size)
            return self._searches[route]
