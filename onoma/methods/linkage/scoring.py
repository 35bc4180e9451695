"""Fits the weights on a sample of the candidates, and then scores them all."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges
from onoma.methods.linkage.blocks import unpack
from onoma.methods.linkage.clustering import FORCED
from onoma.methods.linkage.comparison import PAIRS_PER_THREAD, Rows, compare, compare_pairs
from onoma.methods.linkage.components import star_rows
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.linker import Linker
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import rows_of, spread
from onoma.methods.linkage.records import Records
from onoma.methods.linkage.spelling import new_masks
from onoma.methods.linkage.training import Examples, fit_weights
from onoma.methods.linkage.weights import match_weights
from onoma.schemas.batch import Batch

TRAINED_RECORDS = 20_000  # whose pairs are learned from
MOST_TRAINED_PAIRS = 1_000_000
PAIRS_AT_ONCE = 65_536


def fit(linker: Linker, pairs: pa.Table, records: pa.Table, share: float, random: Codes) -> LinkageModel:
    """`pairs` are those of a share of the left records, and the labelled ones."""
    ordered = np.sort(pairs["pair"].to_numpy())
    share *= min(MOST_TRAINED_PAIRS / max(len(ordered), 1), 1)
    ordered = ordered[(spread(unpack(ordered)[0]) < share * 2.0**64) | ~np.isnan(linker.labels.of(ordered))]
    left, right = unpack(ordered)
    encoded, nodes = linker.encode(records), records["node"].to_numpy()
    codes = compare(linker.layout, encoded, encoded, rows_of(left, nodes), rows_of(right, nodes))
    examples = Examples(codes, left, right, np.full(len(codes), 1 / share), linker.labels.of(ordered))
    typical = linker.frequencies.typical
    return replace(
        linker.model, weights=fit_weights(linker.fields, typical, examples, random, linker.size, linker.goal.one_to_one)
    )


def score(linker: Linker, pairs: pa.Table, records: pa.Table, visitors: pa.Table) -> Batch:
    """Keep the pairs that may become links, as edges. They come in the order of their right records' partitions."""
    partitions, packed = linker.partitions, pairs["pair"].to_numpy()
    own, nodes, visiting = linker.encode(records), records["node"].to_numpy(), visitors["node"].to_numpy()
    visitor_bounds = np.searchsorted(visiting, np.array(partitions.first_nodes, np.uint32))
    pair_bounds = _bounds(packed, partitions.first_nodes)
    kept_pairs, kept_weights = [packed[:0]], [np.empty(0)]
    for at in np.flatnonzero(np.diff(pair_bounds)):
        these = packed[pair_bounds[at] : pair_bounds[at + 1]]
        first, stop = visitor_bounds[at : at + 2]
        others, other_nodes = (
            (linker.encode(visitors[first:stop]), visiting[first:stop]) if first < stop else (own, nodes)
        )
        left, right = unpack(these)
        weights = _weigh_pairs(linker, own, others, rows_of(left, nodes), rows_of(right, other_nodes))
        if len(linker.labels.pairs):
            labels = linker.labels.of(these)
            weights = np.where(np.isnan(labels), weights, np.where(labels, FORCED, -np.inf))
        kept = np.flatnonzero(weights >= linker.least_edge_weight)
        kept_pairs.append(these[kept])
        kept_weights.append(weights[kept])
    left, right = unpack(np.concatenate(kept_pairs))
    edges = partitions.place(pa.table({"left": left, "right": right, "weight": np.concatenate(kept_weights)}), left)
    return Batch(edges, {"stars": star_rows(partitions, left, right)} if len(partitions) > 1 else {})


def _bounds(pairs: NDArray[np.uint64], first_nodes: tuple[int, ...]) -> list[int]:
    """Where each partition's run of right records starts."""
    return [bisect_left(pairs, first, key=lambda pair: int(pair) & 0xFFFFFFFF) for first in first_nodes]


def _weigh_pairs(
    linker: Linker, left: Records, right: Records, left_rows: Rows, right_rows: Rows
) -> NDArray[np.float64]:
    layout, scorer, weights = linker.layout, linker.scorer, np.empty(len(left_rows))

    def fill(start: int, stop: int) -> None:
        masks, room = new_masks(), np.empty((PAIRS_AT_ONCE, len(linker.fields)), np.uint16)
        for first in range(start, stop, PAIRS_AT_ONCE):
            part = slice(first, min(first + PAIRS_AT_ONCE, stop))
            codes = room[: part.stop - first]
            compare_pairs(layout, left, right, left_rows[part], right_rows[part], masks, codes)
            weights[part] = match_weights(scorer, codes)

    map_ranges(fill, len(weights), PAIRS_PER_THREAD)
    return weights
