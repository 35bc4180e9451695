"""Turns candidates into links: ranks the people of each query and gives each their probability."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.names.candidates import MAX_TIES, merge_shortlists
from onoma.methods.names.evidence import evidence
from onoma.methods.names.habits import USUAL_HABITS, Floats
from onoma.schemas.batch import Batch
from onoma.schemas.tables.links import LINKS
from onoma.schemas.tables.match import TIES

LINKED = "queries linked"
LISTED_KIN = 0.1  # that a person who is not listed has a parent or sibling who is
EM_ROUNDS = 20
USUAL_WEIGHT = 50  # how many queries the usual share of listed ones counts for
SCORE_DECIMALS = 6  # scores that are equal to so many places tie


def probabilities(
    queries: NDArray[np.int64], odds: Floats, kin_odds: Floats, bearers: NDArray[np.int32], size: int, listed: float
) -> Floats:
    """That a query is one given bearer of each candidate name, and not another, a stranger or an unlisted relative.

    `queries` numbers the query of each candidate from 0; `listed` is the share of queries that are among `size` people.
    """
    as_unlisted = (1 - listed) / listed * (size + LISTED_KIN * np.bincount(queries, kin_odds * bearers))
    return odds / (np.bincount(queries, odds * bearers) + as_unlisted)[queries]


def listed_share(candidates: pa.Table) -> float:
    """The share of these candidates' queries that are in the list at all, by EM from the usual share."""
    _, queries = np.unique(candidates["_row"].to_numpy(), return_inverse=True)
    odds = np.bincount(queries, candidates["odds"].to_numpy() * candidates["bearers"].to_numpy())
    ratios, listed = odds / candidates["list_size"][0].as_py(), USUAL_HABITS.listed
    for _ in range(EM_ROUNDS):
        found = (listed * ratios / (listed * ratios + 1 - listed)).sum()
        listed = (found + USUAL_WEIGHT * USUAL_HABITS.listed) / (len(ratios) + USUAL_WEIGHT)
    return float(listed)


def select_links(candidates: pa.Table, top: int = 1, listed: float = USUAL_HABITS.listed) -> Batch:
    """The best `top` people of each query as LINKS, and all who tie for first place as TIES."""
    if not len(candidates):
        return Batch(LINKS.schema.empty_table(), outputs={TIES.name: TIES.schema.empty_table()})
    found = merge_shortlists(candidates, top)
    _, queries = np.unique(found["_row"].to_numpy(), return_inverse=True)
    odds, kin_odds, bearers = (found[column].to_numpy() for column in ("odds", "kin_odds", "bearers"))
    probability = probabilities(queries, odds, kin_odds, bearers, found["list_size"][0].as_py(), listed)
    scores = found["score"].to_numpy().round(SCORE_DECIMALS)

    # From here on there is a row for each person, best first.
    order = np.lexsort((found["key"].to_numpy(), -scores, queries))
    people = found["people"].combine_chunks().take(order)
    names = order[pc.list_parent_indices(people).to_numpy()]
    firsts = np.searchsorted(queries[names], queries[names])
    ranks = np.arange(len(names)) - firsts + 1
    is_best = scores[names] == scores[names[firsts]]

    kept = np.flatnonzero(ranks <= top)
    linked = found.select(["id", "typed", "listed", "sources", "kinds", "evidence"]).take(names[kept])
    written = linked["evidence"].combine_chunks()
    same_script = written.is_null()
    links = {
        "left_id": linked["id"],
        "right_id": people.flatten().take(kept),
        "rank": ranks[kept],
        "score": scores[names[kept]],
        "probability": probability[names[kept]],
        "evidence": pc.replace_with_mask(written, same_script, evidence(linked.filter(same_script))),
    }
    tied = np.flatnonzero(is_best & (np.bincount(firsts, is_best)[firsts] > 1) & (ranks <= MAX_TIES))
    ties = pa.table([found["id"].take(names[tied]), people.flatten().take(tied)], schema=TIES.schema)
    return Batch(pa.table(links, schema=LINKS.schema), outputs={TIES.name: ties}, counts={LINKED: queries[-1] + 1})
