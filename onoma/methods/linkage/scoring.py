"""Fits the weights on a sample of the candidates, and then scores them all."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.threads import map_threads
from onoma.methods.linkage.blocks import Pairs, unpack
from onoma.methods.linkage.clustering import FORCED
from onoma.methods.linkage.comparison import Rows, compare_pairs
from onoma.methods.linkage.components import star_rows
from onoma.methods.linkage.levels import Codes
from onoma.methods.linkage.linker import Linker
from onoma.methods.linkage.memory import release_memory
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.partitions import is_drawn, rows_of
from onoma.methods.linkage.records import Records
from onoma.methods.linkage.spelling import new_masks
from onoma.methods.linkage.training import Examples, fit_weights
from onoma.methods.linkage.weights import match_weights
from onoma.schemas.batch import Batch

TRAINED_RECORDS = 20_000  # whose pairs are learned from
MOST_TRAINED_PAIRS = 1_000_000
PAIRS_AT_ONCE = 65_536


def thin(linker: Linker, pairs: pa.Table, records: pa.Table, share: float) -> Batch:
    """Of the pairs that one partition gave for training, those of a smaller share, with their records."""
    packed = pairs["pair"].to_numpy()
    kept = packed[is_drawn(unpack(packed)[0], share) | linker.labels.has(packed)]
    nodes = records["node"].to_numpy()
    needed = is_drawn(nodes, share) | np.isin(nodes, np.concatenate([unpack(kept)[1], *unpack(linker.labels.pairs)]))
    return Batch(pa.table({"pair": kept}), {"records": records.filter(needed)})


def fit(linker: Linker, pairs: pa.Table, records: pa.Table, share: float, random: Codes) -> LinkageModel:
    """`pairs` are those of a share of the left records, and the labelled ones."""
    ordered = np.sort(pairs["pair"].to_numpy())
    left, right = unpack(ordered)
    nodes = records["node"].to_numpy()
    codes = linker.compare(records, linker.encode(records), rows_of(left, nodes), rows_of(right, nodes))
    labels = linker.labels.of(ordered)
    examples = Examples(codes, left, right, np.where(np.isnan(labels), 1 / share, 1.0), labels)
    typical = linker.frequencies.typical
    return replace(
        linker.model, weights=fit_weights(linker.fields, typical, examples, random, linker.size, linker.goal.one_to_one)
    )


class _Side(NamedTuple):
    records: pa.Table
    encoded: Records

    def rows_of(self, nodes: Rows) -> Rows:
        return rows_of(nodes, self.records["node"].to_numpy())


def score(linker: Linker, pairs: pa.Table, records: pa.Table, visitors: pa.Table, with_stars: bool) -> Batch:
    """Keep the pairs that may become links, as edges. They come in the order of their right records' partitions."""
    partitions, packed = linker.partitions, pairs["pair"].to_numpy()
    release_memory()
    own = _Side(records, linker.encode(records))
    visitor_bounds = np.searchsorted(visitors["node"].to_numpy(), np.array(partitions.first_nodes, np.uint32))
    bounds = [bisect_left(packed, first, key=lambda pair: int(pair) & 0xFFFFFFFF) for first in partitions.first_nodes]
    kept = [(packed[:0], np.empty(0))]
    for at in np.flatnonzero(np.diff(bounds)):
        visiting = visitors[visitor_bounds[at] : visitor_bounds[at + 1]]
        others = _Side(visiting, linker.encode(visiting)) if len(visiting) else own
        kept += _likely_pairs(linker, own, others, packed[bounds[at] : bounds[at + 1]])
    likely, weights = (np.concatenate(column) for column in zip(*kept, strict=True))
    left, right = unpack(likely)
    edges = partitions.place(pa.table({"left": left, "right": right, "weight": weights}), left)
    return Batch(edges, {"stars": star_rows(partitions, left, right)} if with_stars else {})


def _likely_pairs(linker: Linker, left: _Side, right: _Side, pairs: Pairs) -> list[tuple[Pairs, NDArray[np.float64]]]:
    """In parts, each with its match weights."""
    layout, scorer = linker.layout, linker.scorer
    left_rows, right_rows = map_threads(
        lambda end: end[0].rows_of(end[1]), zip((left, right), unpack(pairs), strict=True)
    )

    def weigh(start: int) -> tuple[Pairs, NDArray[np.float64]]:
        part = slice(start, start + PAIRS_AT_ONCE)
        rows = left_rows[part], right_rows[part]
        codes = np.empty((len(rows[0]), len(linker.fields)), np.uint16)
        compare_pairs(layout, left.encoded, right.encoded, *rows, new_masks(), codes)
        weights = match_weights(scorer, linker.refine(codes, left.records, right.records, *rows))
        if len(linker.labels.pairs):
            labels = linker.labels.of(pairs[part])
            weights = np.where(np.isnan(labels), weights, np.where(labels, FORCED, -np.inf))
        likely = np.flatnonzero(weights >= linker.least_edge_weight)
        likely = likely[codes[likely].any(axis=1) | (weights[likely] == FORCED)]  # the prior alone links nothing
        return pairs[part][likely], weights[likely]

    return map_threads(weigh, range(0, len(pairs), PAIRS_AT_ONCE))
