"""From a block's windows to what was heard in it, and from all heard in a file to its labels and detections."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.birds.model import BirdModel, Indices, Windows
from onoma.methods.birds.windows import WindowGrid
from onoma.methods.common.spectrogram import Floats
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.tables.birds import DETECTIONS, SPECIES_LABELS

FAINTEST_IN_PASSAGE = 0.01  # below it, a passage counts for a species only if that is among its best
FURTHER_LABEL_THRESHOLD = 0.5  # for accepting a label after a file's first
PROBABILITY_DIGITS, TIME_DIGITS = 5, 3
TIME_SLACK = 1.5e-3  # windows that touch may seem apart once their times are rounded


@dataclass(frozen=True)
class Block:
    """The windows of some consecutive passages, with their context on both sides."""

    grid: WindowGrid
    numbers: Indices  # of the windows in the recording
    windows: Windows
    edges: Indices  # of the passages, as rows of `windows`

    @property
    def seconds(self) -> float:
        """Its share of the recording."""
        return self.grid.frame_count / self.grid.rate * int(self.edges[-1] - self.edges[0]) / self.grid.count


def hear(
    model: BirdModel, block: Block, columns: Indices, top: int, min_probability: float
) -> Iterator[dict[str, Any]]:
    """Rows of `HEARD` for the species in `columns`: the likely ones of each passage, then those of each window."""
    first, last = block.edges[0], block.edges[-1]
    for passage in _rounded(model.passage_probabilities(block.windows[first:last], block.edges - first)[:, columns]):
        likely = max(top, np.count_nonzero(passage >= FAINTEST_IN_PASSAGE))
        for at in np.argsort(-passage, kind="stable")[:likely]:
            yield {"species": model.species[columns[at]], "probability": passage[at]}

    grid = block.grid
    probabilities = _rounded(model.window_probabilities(block.windows, grid.context)[first:last, columns])
    starts = grid.starts(block.numbers[first:last])
    times = np.round(np.minimum([starts, starts + grid.length], grid.frame_count) / grid.rate, TIME_DIGITS)
    for window, at in zip(*np.nonzero(probabilities >= min_probability), strict=True):
        found = {"species": model.species[columns[at]], "probability": probabilities[window, at]}
        yield {**found, "start_s": times[0, window], "end_s": times[1, window]}


def _rounded(probabilities: Floats) -> np.ndarray:
    """Further digits are noise, but the faintest must keep their order, so these are significant digits."""
    exact = probabilities.astype(np.float64)
    scale = 10 ** (PROBABILITY_DIGITS - np.ceil(np.log10(np.maximum(exact, np.finfo(np.float32).tiny))))
    return np.asarray(np.rint(exact * scale) / scale)


def conclude(heard: pa.Table, top: int, threshold: float, merge_gap: float | None) -> Batch:
    """`heard` holds every row of its files. A file of which any block was unreadable is rejected whole."""
    faults = heard.filter(pc.is_valid(heard["fault"])).group_by("_row", use_threads=False)
    faults = faults.aggregate([(name, "first") for name in ("id", "path", "fault")])
    heard = heard.filter(pc.invert(pc.is_in(heard["_row"], faults["_row"].combine_chunks())))
    is_window = pc.is_valid(heard["start_s"])
    windows = heard.filter(is_window)
    detections = windows if merge_gap is None else merge_neighbours(windows, merge_gap)
    detections = _sorted(detections, "_row", "start_s", "species").select(DETECTIONS.schema.names)
    return Batch(
        rank_labels(heard.filter(pc.invert(is_window)), top, threshold),
        outputs={DETECTIONS.name: detections},
        rejects=[rejected(faults["fault_first"], id=faults["id_first"], value=faults["path_first"])],
    )


def rank_labels(passages: pa.Table, top: int, threshold: float) -> pa.Table:
    """A species' probability in a file is the mean over its passages, each weighted by that probability itself.

    So hours of silence do not dilute one clear song, and a bird that sings throughout outranks a passing one.
    """
    squared = passages.append_column("squared", pc.multiply(passages["probability"], passages["probability"]))
    sums = squared.group_by(["_row", "id", "path", "species"], use_threads=False)
    sums = sums.aggregate([("probability", "sum"), ("squared", "sum")])
    pooled = sums["squared_sum"].to_numpy() / np.maximum(sums["probability_sum"].to_numpy(), np.finfo(float).tiny)
    labels = sums.append_column("probability", pa.array(pooled))
    labels = labels.sort_by([("_row", "ascending"), ("probability", "descending"), ("species", "ascending")])
    rows, probability = labels["_row"].to_numpy(), labels["probability"].to_numpy().round(PROBABILITY_DIGITS)
    ranks = (np.arange(len(rows)) - np.searchsorted(rows, rows) + 1).astype(np.int32)
    accepted = probability >= np.where(ranks == 1, threshold, FURTHER_LABEL_THRESHOLD)
    columns = [labels["path"], ranks, labels["species"], probability, accepted, labels["id"]]
    return pa.table(columns, schema=SPECIES_LABELS.schema).filter(ranks <= top)


def merge_neighbours(windows: pa.Table, gap: float) -> pa.Table:
    """Join each species' windows that are at most `gap` seconds apart, with the highest probability among them."""
    if not len(windows):
        return windows
    windows = _sorted(windows, "_row", "species", "start_s")
    rows, species, starts, ends = (windows[name].to_numpy() for name in ("_row", "species", "start_s", "end_s"))
    apart = (rows[1:] != rows[:-1]) | (species[1:] != species[:-1]) | (starts[1:] > ends[:-1] + gap + TIME_SLACK)
    firsts = np.flatnonzero(np.concatenate([[True], apart]))
    merged = windows.take(firsts)
    for name in ("end_s", "probability"):
        highest = np.maximum.reduceat(windows[name].to_numpy(), firsts)
        merged = merged.set_column(merged.column_names.index(name), name, pa.array(highest))
    return merged


def _sorted(rows: pa.Table, *names: str) -> pa.Table:
    return rows.sort_by([(name, "ascending") for name in names])
