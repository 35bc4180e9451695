"""Learns, without labels, how the queries at hand were typed: EM over a sample's candidates.

Each candidate keeps the alignment that it got under the usual habits, so that a round only counts and reweighs.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.names.alignment import UNALIGNED
from onoma.methods.names.candidates import merge_shortlists, per_token
from onoma.methods.names.habits import AS_LISTED, COPY, LAST, LATIN, PLACES, USUAL_HABITS, WRITTEN_OUT, Floats, Habits
from onoma.methods.names.queries import scripts_of
from onoma.methods.names.selection import probabilities
from onoma.methods.names.tokens import MAX_TOKENS

SAMPLE_SIZE = 2000
MIN_SAMPLE = 100  # fewer queries than this keep the usual habits
ROUNDS = 15
PRIOR_WEIGHT = 20.0  # the usual habits count as so many queries

Indices = tuple[NDArray[np.integer], ...]


def fit_habits(candidates: pa.Table) -> Habits:
    """From the CANDIDATES of a sample of queries, found with the usual habits."""
    if pc.count_distinct(candidates["_row"]).as_py() < MIN_SAMPLE:
        return USUAL_HABITS
    sample = _Sample(merge_shortlists(candidates, top=1))
    habits = USUAL_HABITS
    for _ in range(ROUNDS):
        habits = sample.estimate(sample.posterior(habits), habits)
    return habits


class _Sample:
    """What each candidate's alignment says happened, as indices into the arrays of Habits."""

    def __init__(self, candidates: pa.Table) -> None:
        _, firsts, self.queries = np.unique(candidates["_row"].to_numpy(), return_index=True, return_inverse=True)
        self.odds, self.kin_odds, self.verbatim, self.orders = (
            candidates[column].to_numpy() for column in ("odds", "kin_odds", "verbatim", "order")
        )
        self.bearers: NDArray[np.int32] = candidates["bearers"].to_numpy()
        self.list_size = candidates["list_size"][0].as_py()
        self.scripts = scripts = scripts_of(candidates["typed"])
        self.counts, self.lengths = (
            pc.count_substring(candidates[column], " ").to_numpy() + 1 for column in ("typed", "listed")
        )
        self.query_counts = self.counts[firsts]
        self.has_order = (scripts == LATIN) & (self.counts > 1)
        sources, positions = per_token(candidates["sources"]), np.arange(MAX_TOKENS)

        self.typed_owners, typed_at = np.nonzero(positions < self.counts[:, None])
        self.typed_cells = (scripts[self.typed_owners], self.counts[self.typed_owners], typed_at)
        self.is_stray = sources[self.typed_owners, typed_at] == UNALIGNED

        self.listed_owners, listed_at = np.nonzero(positions < self.lengths[:, None])
        self.listed_cells = (scripts[self.listed_owners], self.lengths[self.listed_owners], listed_at)
        self.is_kept = (sources[self.listed_owners] == listed_at[:, None]).any(axis=1)

        self.kept_owners = self.typed_owners[~self.is_stray]
        self.kind_cells = (scripts[self.kept_owners], per_token(candidates["kinds"])[sources != UNALIGNED])
        self.usual = self._log_likelihoods(USUAL_HABITS)

    def posterior(self, habits: Habits) -> Floats:
        """That each candidate name is the query's."""
        change = np.exp(self._log_likelihoods(habits) - self.usual)
        kin_odds = self.kin_odds * change / self._given_name_change(habits)
        shares = probabilities(self.queries, self.odds * change, kin_odds, self.bearers, self.list_size, habits.listed)
        return shares * self.bearers

    def estimate(self, weights: Floats, last: Habits) -> Habits:
        usual = USUAL_HABITS
        typing = _count(self.kind_cells, weights[self.kept_owners], usual.typing)
        # Writing out is open only to a listed initial, so it is no rival of the other kinds.
        rivals = _shares(typing[:, :WRITTEN_OUT], usual.typing[:, :WRITTEN_OUT])
        expected_verbatim = weights @ self._verbatim_likelihoods(last)
        return Habits(
            kept=_rates(self.listed_cells, weights[self.listed_owners], self.is_kept, usual.kept),
            stray=_rates(self.typed_cells, weights[self.typed_owners], self.is_stray, usual.stray),
            typing=np.column_stack([rivals, usual.typing[:, WRITTEN_OUT]]),
            orders=_shares(_count((self.orders,), weights * self.has_order, usual.orders), usual.orders),
            lengths=_shares(
                _count((self.query_counts,), np.ones(len(self.query_counts)), usual.lengths), usual.lengths
            ),
            verbatim=float((weights @ self.verbatim + 1) / (expected_verbatim + 1)),
            listed=float((weights.sum() + PRIOR_WEIGHT * usual.listed) / (len(self.query_counts) + PRIOR_WEIGHT)),
        )

    def _log_likelihoods(self, habits: Habits) -> Floats:
        """The part of each candidate's log odds that depends on the habits."""
        kept, stray = habits.kept[self.listed_cells], habits.stray[self.typed_cells]
        return np.asarray(
            self._sum(self.listed_owners, np.log(_chance(self.is_kept, kept)))
            + self._sum(self.typed_owners, np.log(_chance(self.is_stray, stray)))
            + self._sum(self.kept_owners, np.log(habits.typing[self.kind_cells]))
            + np.log(habits.orders[self.orders]) * self.has_order
            + np.log(habits.verbatim) * self.verbatim
            - np.log(habits.lengths[self.counts])
        )

    def _given_name_change(self, habits: Habits) -> Floats:
        """The share of the change in a candidate's odds that is due to the first tokens, which a relative's lack."""
        is_kept, is_stray = self.is_kept[self.listed_cells[2] == 0], self.is_stray[self.typed_cells[2] == 0]

        def likelihood(habits: Habits) -> Floats:
            kept, stray = habits.kept[self.scripts, self.lengths, 0], habits.stray[self.scripts, self.counts, 0]
            return _chance(is_kept, kept) * _chance(is_stray, stray)

        return likelihood(habits) / likelihood(USUAL_HABITS) * np.where(self.verbatim, habits.verbatim, 1.0)

    def _verbatim_likelihoods(self, habits: Habits) -> Floats:
        """That each candidate name would be typed just as listed, by the other habits."""
        cells = self.listed_cells
        copied = habits.kept[cells] * (1 - habits.stray[cells]) * habits.typing[cells[0], COPY]
        in_order = np.where(self.has_order, habits.orders[AS_LISTED], 1.0)
        return in_order * np.exp(self._sum(self.listed_owners, np.log(copied)))

    def _sum(self, owners: NDArray[np.int64], values: Floats) -> Floats:
        return np.bincount(owners, values, len(self.odds)).astype(np.float64)


def _chance(happened: NDArray[np.bool_], rates: Floats) -> Floats:
    return np.where(happened, rates, 1 - rates)


def _count(cells: Indices, weights: Floats, like: Floats) -> Floats:
    return (
        np.bincount(np.ravel_multi_index(cells, like.shape), weights, like.size).reshape(like.shape).astype(np.float64)
    )


def _shares(counts: Floats, usual: Floats) -> Floats:
    totals: Floats = counts.sum(axis=-1, keepdims=True)
    return (counts + PRIOR_WEIGHT * usual) / (totals + PRIOR_WEIGHT)


def _rates(cells: Indices, weights: Floats, happened: NDArray[np.bool_], usual: Floats) -> Floats:
    """A rate for each script, length and position, drawn towards that of its place in names of any length."""
    scripts, lengths, positions = cells
    by_place, per_place = (scripts, PLACES[lengths, positions]), np.empty((len(usual), LAST + 1))
    events, trials = (_count(by_place, each, per_place).take(PLACES, axis=1) for each in (weights * happened, weights))
    prior = (events + PRIOR_WEIGHT * usual) / (trials + PRIOR_WEIGHT)
    events, trials = (_count(cells, each, usual) for each in (weights * happened, weights))
    return (events + PRIOR_WEIGHT * prior) / (trials + PRIOR_WEIGHT)
