"""The default method: names are ranked by the likelihood that each was typed as the query."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_ranges
from onoma.methods.names.candidates import candidate_rows
from onoma.methods.names.habits import USUAL_HABITS, Habits
from onoma.methods.names.index import NameIndex
from onoma.methods.names.queries import Queries
from onoma.methods.names.scoring import Listed, score_pairs
from onoma.methods.names.search import search
from onoma.methods.names.shortlist import empty_shortlists, filled_entries

SAME_TEXT = 4.0  # favours a name that also has the query's title or qualifier, which standardization drops
SMALLEST_SLICE = 128


def likely_names(index: NameIndex, rows: pa.Table, top: int = 1, habits: Habits = USUAL_HABITS) -> pa.Table:
    """The CANDIDATES of standardized queries. Their score is log2 of the odds against a stranger."""
    finder = index.variant_finder
    queries = Queries.of(rows["name"].combine_chunks(), finder, habits)
    found = _candidates(index, rows, queries, top, habits)
    if not len(lost := rows.take(queries.without_variants())):
        return found
    queries = Queries.of(lost["name"].combine_chunks(), finder, habits)
    queries = replace(queries, variants=finder.nearest(queries.tokens))
    return pa.concat_tables([found, _candidates(index, lost, queries, top, habits)])


def _candidates(index: NameIndex, rows: pa.Table, queries: Queries, top: int, habits: Habits) -> pa.Table:
    shortlists = empty_shortlists(len(rows), top)
    shared = (index.postings, queries.variants, queries.readings, habits)
    map_ranges(lambda start, stop: search(*shared, start, shortlists[start:stop], top), len(rows), SMALLEST_SLICE)
    owners, entries = filled_entries(shortlists, top)
    is_adorned = (rows["key"].to_numpy() != hash_texts(rows["name"]))[owners]
    rows = rows.select(["_row", "id", "key"]).take(owners)

    readings, names = entries["reading"].copy(), entries["name"].copy()
    listed = Listed(index.vocabulary.spellings, index.postings.name_offsets, index.postings.tokens)
    scores = score_pairs(queries, listed, habits, readings, names)
    scores["odds"][is_adorned & (rows["key"].to_numpy() == index.keys[names])] *= SAME_TEXT
    # The token model may see no likeness at all in a token that was taken as the nearest.
    scores["odds"] = np.where(scores["verbatim"], scores["odds"], np.maximum(scores["odds"], entries["odds"]))
    return candidate_rows(rows, queries.texts.take(readings), index, entries, scores, np.log2(scores["odds"]), top)
