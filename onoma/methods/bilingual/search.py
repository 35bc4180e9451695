"""Looks names up in a list in another script: candidates by shared terms, then the model's comparison of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.candidates import best_candidates
from onoma.methods.bilingual.commonness import Commonness
from onoma.methods.bilingual.evidence import evidence
from onoma.methods.bilingual.index import CrossScriptIndex
from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.links import ADDED, DROPPED
from onoma.methods.bilingual.model import BilingualModel, LatinNames, NativeNames
from onoma.methods.bilingual.romanization import romanize, romanized_terms, romanized_weights
from onoma.methods.bilingual.terms import TermMaker
from onoma.methods.common.ragged import Indices
from onoma.methods.common.scripts import LATIN
from onoma.methods.names.candidates import CANDIDATES, MAX_TIES, PER_TOKEN
from onoma.methods.names.shortlist import on_shortlist

Floats = NDArray[np.float64]

FIRST_CANDIDATES = 40  # the others are compared only if none of these is convincing
TYPE_HANDICAP = 0.5  # how far keywords of another type hold a candidate back
LEAST_WEIGHT = -12.0  # of a name that is offered at all
# The model takes a name's parts as independent, so it overstates strong evidence: past this, it counts for less.
TRUSTED_WEIGHT, TRUST_BEYOND = 10.0, 0.7
# How much better an unlisted relative explains a query, if it and the name each have a part that the other lacks.
CONFLICT = 60.0
NAME_END = 1.6  # the background does not pay for ending a name, which it would do about once in five characters
MOST_WEIGHT = 600.0  # keeps odds finite


@dataclass(frozen=True)
class Found:
    """Pairs of a query and a listed name, sorted by query."""

    queries: Indices
    listed: Indices
    weights: Floats
    conflicts: NDArray[np.bool_]  # each name has a part that the other lacks


class Search:
    """Searches one index. Without a model, it compares romanized forms."""

    def __init__(self, index: CrossScriptIndex, list_size: int) -> None:
        self.index, self.list_size = index, list_size
        self.names = index.names["name"].combine_chunks()

    @staticmethod
    def of(model: BilingualModel | None, index: CrossScriptIndex, list_size: int) -> "Search":
        return Search(index, list_size) if model is None else ModelSearch(model, index, list_size)

    def candidates(self, rows: pa.Table, top: int) -> pa.Table:
        """The `CANDIDATES` of `match` for queries with `_row`, `id` and `given`, the name as it was typed."""
        if not len(rows) or not len(self.names):
            return CANDIDATES.empty_table()
        given = rows["given"].combine_chunks()
        found = self.find(given, top)
        weights = np.minimum(found.weights, TRUSTED_WEIGHT + TRUST_BEYOND * (found.weights - TRUSTED_WEIGHT))
        weights = np.minimum(weights, MOST_WEIGHT).round(4)
        order = np.lexsort((found.listed, -weights, found.queries))
        order = order[weights[order] > LEAST_WEIGHT]
        order = order[on_shortlist(found.queries[order], np.exp(weights[order]), top)]
        if not len(order):
            return CANDIDATES.empty_table()
        queries, listed, odds = found.queries[order], found.listed[order], np.exp(weights[order])
        shown = np.arange(len(order)) - np.searchsorted(queries, queries) < top
        reasons = self.explain(given.take(queries[shown]), self.names.take(listed[shown]))
        people = self.index.names["people"].take(listed)
        columns = {
            "_row": rows["_row"].take(queries),
            "id": rows["id"].take(queries),
            "key": self.index.names["key"].take(listed),
            "people": pc.list_slice(people, 0, max(top, MAX_TIES)),
            "bearers": pc.list_value_length(people),
            "list_size": np.full(len(order), self.list_size),
            "rough_odds": odds,
            "score": np.log2(odds),
            "odds": odds,
            "kin_odds": CONFLICT * odds * found.conflicts[order],
            **dict.fromkeys(
                ("sources", "kinds"), pa.repeat(pa.scalar([0] * PER_TOKEN.list_size, PER_TOKEN), len(order))
            ),
            "evidence": pc.replace_with_mask(pa.repeat("", len(order)), pa.array(shown), reasons),
        }
        return pa.table(
            {each.name: columns.get(each.name, pa.nulls(len(order), each.type)) for each in CANDIDATES}, CANDIDATES
        )

    def find(self, queries: Texts, top: int) -> Found:
        one_type, handicaps = np.zeros(len(queries), np.int64), self.index.handicaps[None]
        width = FIRST_CANDIDATES + top
        asked, listed = best_candidates(romanized_terms(queries), one_type, self.index.postings, handicaps, width)
        weights = romanized_weights(queries.take(asked), self.names.take(listed))
        return Found(asked, listed, weights, np.zeros(len(asked), np.bool_))

    def explain(self, queries: Texts, names: Texts) -> pa.Array:
        return pc.binary_join_element_wise("romanized ", romanize(queries), "~", romanize(names), "")


class ModelSearch(Search):
    def __init__(self, model: BilingualModel, index: CrossScriptIndex, list_size: int) -> None:
        super().__init__(index, list_size)
        self.model, self.terms = model, TermMaker(model)
        self.listed = model.latins(self.names) if index.script == LATIN else model.natives(self.names)
        self.commonness = Commonness(self.listed)
        by_type = index.handicaps - TYPE_HANDICAP * self.listed.arrays.types.T
        self.handicaps = np.vstack([by_type, index.handicaps]).astype(np.float32)

    def find(self, queries: Texts, top: int) -> Found:
        typed = self.model.natives(queries) if self.index.script == LATIN else self.model.latins(queries)
        terms = self.terms.of_natives(typed) if isinstance(typed, NativeNames) else self.terms.of_latins(typed)
        kinds, rules = self.model.types.evident(typed.arrays.types), self.model.conventions
        asked, listed = best_candidates(
            terms.weights, kinds, self.index.postings, self.handicaps, rules.candidates + top
        )

        first = np.arange(len(asked)) - np.searchsorted(asked, asked) < FIRST_CANDIDATES + top - 1
        weights, conflicts = np.full(len(asked), -np.inf), np.zeros(len(asked), np.bool_)
        weights[first], conflicts[first] = self._weigh(typed, asked[first], listed[first])
        unsure = np.bincount(asked, weights > rules.convincing, len(queries))[asked] == 0
        weights[unsure], conflicts[unsure] = self._weigh(typed, asked[unsure], listed[unsure])
        return Found(asked, listed, weights + NAME_END, conflicts)

    def explain(self, queries: Texts, names: Texts) -> pa.Array:
        natives_first = self.index.script == LATIN
        native, latin = (queries, names) if natives_first else (names, queries)
        return evidence(self.model, native, latin, natives_first)

    def _weigh(
        self, typed: NativeNames | LatinNames, asked: Indices, listed: Indices
    ) -> tuple[Floats, NDArray[np.bool_]]:
        if isinstance(typed, NativeNames) and isinstance(self.listed, LatinNames):
            best = self.model.compare(typed, self.listed, asked, listed)
        else:
            assert isinstance(typed, LatinNames)
            assert isinstance(self.listed, NativeNames)
            best = self.model.compare(self.listed, typed, listed, asked)
        conflicts = (best.unexplained(ADDED) > 0) & (best.unexplained(DROPPED) > 0)
        return best.weights - self.commonness.discounts(best.parts, asked, listed), conflicts


def search_across(search: Search, rows: pa.Table, scripts: Sequence[str], top: int) -> pa.Table:
    """The candidates of those queries whose `script` is one of `scripts`."""
    return search.candidates(rows.filter(pc.is_in(rows["script"], pa.array(scripts, pa.string()))), top)
