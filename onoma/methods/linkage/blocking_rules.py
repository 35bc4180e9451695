"""Chooses blocking rules greedily: those that find the most simulated duplicates of a sample for their cost."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.blocks import partners_in_large_block
from onoma.methods.linkage.fields import Field, Fields, Kind
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.keys import AFFIX, Blocking, Cut, Piece, Rule, cut_pieces, key_slots
from onoma.methods.linkage.levels import Comparator
from onoma.methods.linkage.records import Records

ALL_PAIRS_ROWS = 400  # up to here, nothing is blocked
SMALL_TABLE_ROWS = 20_000
BLOCK_ROWS = 2_000_000  # divided by the rows, this is the largest block, within the two bounds below
LARGEST_BLOCK = (10, 1_000)
COST_PER_RECORD = 10  # in pairs compared; a small table gets more
GENEROUS_COST = 5_000_000
KEY_COST = 0.25
MOST_KEYS = 64
LEAST_GAIN = 2e-4  # the share of duplicates that a rule must add

PROBES = 2_000
DUPLICATES_PER_PROBE = 8
MOST_BLOCKED_FIELDS = 12
MOST_FIELDS_IN_TRIPLES = 8
LOST = 0.15  # of duplicates, those in which a field is missing or useless, beyond what its kind leads us to expect
AFFIX_SURVIVES = 0.45  # a misspelling
WORD_SURVIVES = 0.8


def choose_blocking(fields: Fields, sample: Records, frequencies: Frequencies, rows: int, seed: int) -> Blocking:
    rare_words = 8 if rows <= SMALL_TABLE_ROWS else 4
    if rows <= ALL_PAIRS_ROWS:
        return Blocking(((),), ALL_PAIRS_ROWS, rare_words)
    largest_block = int(np.clip(BLOCK_ROWS // rows, *LARGEST_BLOCK))
    telling = sorted(range(len(fields)), key=lambda at: _weakness(fields, sample, frequencies, at))[
        :MOST_BLOCKED_FIELDS
    ]
    pieces = [Piece(at, cut) for at in sorted(telling) for cut in _cuts(fields[at], sample.cells[:, at])]
    shares = _shares(fields, sample, frequencies, pieces)
    survives = _simulate(fields, pieces, len(shares[pieces[0]]), np.random.default_rng(seed))

    candidates = _candidate_rules(pieces, telling)
    finds, costs = [], []
    for rule in candidates:
        others = rows * np.prod([shares[piece] for piece in rule], axis=0)  # NaN where a piece is missing
        keys = len(key_slots(rule, rare_words))
        pairs = np.where(others < largest_block, others / 2, partners_in_large_block(largest_block))
        costs.append(keys * (KEY_COST + float(pairs[~np.isnan(others)].sum()) / len(others)))
        intact = np.logical_and.reduce([survives[piece] for piece in rule])
        finds.append(np.packbits(intact & (others < largest_block - 1)))
    chosen = _cover(np.array(finds), np.array(costs), max(COST_PER_RECORD, GENEROUS_COST / rows))
    rules = [candidates[at] for at in chosen]
    if rows <= SMALL_TABLE_ROWS or not rules:  # real duplicates differ in more ways than simulated ones
        rules += [rule for rule in candidates if len(rule) == 1 and rule not in rules and rule[0].cut == Cut.WORDS]
    within = np.cumsum([len(key_slots(rule, rare_words)) for rule in rules]) <= MOST_KEYS
    return Blocking(tuple(rules[: within.sum()]), largest_block, rare_words)


def _weakness(fields: Fields, sample: Records, frequencies: Frequencies, at: int) -> float:
    return float(
        np.log(frequencies.typical[at]) * np.mean(sample.cells["length"][:, at] > 0) * (1 - fields[at].traits.different)
    )


def _cuts(field: Field, cells: NDArray[np.void]) -> list[Cut]:
    cells = cells[cells["length"] > 0]
    cuts = [Cut.WHOLE]
    if not len(cells) or field.kind in (Kind.CATEGORY, Kind.NUMBER, Kind.YEAR):
        return cuts
    if np.mean(cells["length"] > AFFIX) > 0.3 and field.kind != Kind.LONG_TEXT:
        cuts += [Cut.START] if field.comparator == Comparator.PLACE else [Cut.START, Cut.END]
    if field.comparator in (Comparator.TEXT, Comparator.NAME) and np.mean(cells["has_space"]) > 0.1:
        cuts.append(Cut.WORDS)
    return cuts


def _shares(
    fields: Fields, sample: Records, frequencies: Frequencies, pieces: list[Piece]
) -> dict[Piece, NDArray[np.float64]]:
    """For each probe, the share of records that have the same piece. For words, its second rarest stands for all."""
    slots = [(piece, rank) for piece in pieces for rank in range(2 if piece.cut == Cut.WORDS else 1)]
    cut = cut_pieces(fields, sample, frequencies.table, slots, skip_unseen=False)
    shares = {}
    for piece in pieces:
        columns = cut[:, [at for at, slot in enumerate(slots) if slot[0] == piece]]
        probes = np.where(columns[:PROBES, -1], columns[:PROBES, -1], columns[:PROBES, 0])
        ordered = np.sort(columns, axis=None)
        counts = np.searchsorted(ordered, probes, "right") - np.searchsorted(ordered, probes)
        shares[piece] = np.where(probes, (counts - 0.9) / len(cut), np.nan)
    return shares


def _simulate(
    fields: Fields, pieces: list[Piece], probes: int, random: np.random.Generator
) -> dict[Piece, NDArray[np.bool_]]:
    """[duplicate, probe]: whether a piece is the same in the duplicate."""
    shape = (DUPLICATES_PER_PROBE, probes)
    fates = random.random((len(fields), *shape)) / (1 - LOST)
    survives = {}
    for piece in pieces:
        fate, traits = fates[piece.field], fields[piece.field].traits
        chance = {Cut.WHOLE: 0, Cut.WORDS: WORD_SURVIVES}.get(piece.cut, AFFIX_SURVIVES)
        survives[piece] = (fate < traits.equal) | ((fate < 1 - traits.different) & (random.random(shape) < chance))
    return survives


def _candidate_rules(pieces: list[Piece], telling: list[int]) -> list[Rule]:
    wholes = [Piece(at, Cut.WHOLE) for at in sorted(telling[:MOST_FIELDS_IN_TRIPLES])]
    return [
        *((piece,) for piece in pieces),
        *((a, b) for a, b in combinations(pieces, 2) if a.field != b.field),
        *((piece, piece) for piece in pieces if piece.cut == Cut.WORDS),
        *combinations(wholes, 3),
    ]


def _cover(finds: NDArray[np.uint8], costs: NDArray[np.float64], budget: float) -> list[int]:
    """Greedy set cover. `finds` has a row of bits for each rule."""
    chosen: list[int] = []
    missed = np.full(finds.shape[1], 0xFF, np.uint8)
    while True:
        gains = np.bitwise_count(finds & missed).sum(axis=1) / (8 * len(missed))
        worth = np.where((gains >= LEAST_GAIN) & (costs <= budget), gains / costs, 0)
        if not worth.any():
            return chosen
        chosen.append(int(worth.argmax()))
        missed &= ~finds[chosen[-1]]
        budget -= costs[chosen[-1]]
        for rule in chosen[:-1]:  # a wider rule may make an earlier one idle
            without = ~np.bitwise_or.reduce(finds[[other for other in chosen if other != rule]])
            if np.bitwise_count(finds[rule] & without).sum() / (8 * len(missed)) < LEAST_GAIN / 2:
                chosen.remove(rule)
                missed, budget = without, budget + costs[rule]
