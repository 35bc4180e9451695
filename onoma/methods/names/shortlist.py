"""The few best names of a query, as a search gathers them.

A shortlist is defined by the scores alone: the best `size` names, of which those after the first `top` must be within
WINDOW of the best. Equal scores go by the name's key. So the shortlists of shards merge into that of the whole list.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

SIZE = 48
WINDOW = 2e-3
NO_NAME = -1
SLACK = 1 - 1e-5  # keeps a bound from ruling out a name by a rounding error

# `name` is a row of the index, where rows are in the order of their keys.
ENTRY = np.dtype([("odds", np.float64), ("name", np.int32), ("reading", np.int32)], align=True)
Entries = NDArray[np.void]


def empty_shortlists(query_count: int, top: int) -> Entries:
    entries = np.zeros((query_count, max(SIZE, top)), ENTRY)
    entries["name"] = NO_NAME
    return entries


@njit(cache=True, nogil=True, inline="always")
def entry_bar(entries: Entries, top: int) -> float:
    """A name whose odds are below this is not on the shortlist."""
    return float(max(entries[-1]["odds"], min(entries[0]["odds"] * WINDOW, entries[top - 1]["odds"])) * SLACK)


@njit(cache=True, nogil=True)
def admit(entries: Entries, odds: float, name: int, reading: int) -> None:
    """Put a name in its place, unless it is there already with odds as good."""
    at = 0
    while at < len(entries) - 1 and NO_NAME != entries[at]["name"] != name:
        at += 1
    if odds < entries[at]["odds"] or (odds == entries[at]["odds"] and name >= entries[at]["name"] != NO_NAME):
        return
    while at > 0 and (odds, -name) > (entries[at - 1]["odds"], -entries[at - 1]["name"]):
        entries[at] = entries[at - 1]
        at -= 1
    entries[at]["odds"], entries[at]["name"], entries[at]["reading"] = odds, name, reading


def filled_entries(shortlists: Entries, top: int) -> tuple[NDArray[np.int64], Entries]:
    """The entries that count once the search is over, and the query of each."""
    queries, places = np.nonzero(shortlists["name"] != NO_NAME)
    entries = shortlists[queries, places]
    kept = on_shortlist(queries, entries["odds"], top)
    return queries[kept], entries[kept]


def on_shortlist(queries: NDArray[np.int64], odds: NDArray[np.float64], top: int) -> NDArray[np.bool_]:
    """Which candidates count, of those sorted by query, then best first."""
    starts = np.searchsorted(queries, queries)
    places = np.arange(len(queries)) - starts
    return (places < top) | ((places < SIZE) & (odds >= odds[starts] * WINDOW))
