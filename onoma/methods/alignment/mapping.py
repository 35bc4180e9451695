"""The best internal component mapping of each candidate pair (Chen, Zong and Su 2010, equation 3).

All candidates of two anchors lie in two windows. Their links are found once, and one search from each Chinese start
serves every Chinese end and every English span.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numba import njit

from onoma.methods.alignment.expansion import Expanded
from onoma.methods.alignment.names import TYPES, Floats, Names, Sides
from onoma.methods.bilingual.links import ADDED, TRANSLATED, TRANSLITERATED
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.parts import Pairs
from onoma.methods.common.beams import NO_SLOT, slot_for
from onoma.methods.common.ragged import Indices, spread
from onoma.methods.common.threads import map_ranges

UNMAPPED = -14.0  # ln P of a character or a word that maps to nothing; each counts as a component
STATES = 24  # kept at each character, each with another set of words
MOST_WORDS = 60  # of a window; one bit each
LEAST_TRANSLATED = 0.01

START, END, WORD, WORD_STOP, IS_TRANSLATION = range(5)  # the columns of a link
USED, COMPONENTS, LINKS, TRANSLATIONS = range(4)  # those of a state


class Mappings(NamedTuple):
    zh: Indices  # of the candidates
    en: Indices
    anchor_pair: Indices
    log_probability: Floats  # [pair, type]
    components: Floats
    ratio: Floats  # the share of its links that are translations


def best_mappings(
    sides: Sides,
    zh: Expanded,
    en: Expanded,
    anchor_pairs: tuple[Indices, Indices],
    model: BilingualModel,
    *,
    by_type: bool,
    by_mapping_type: bool,
) -> Mappings:
    """Without `by_type`, the tables of all types together serve each. Without `by_mapping_type`, P(Mtype | word) is
    taken out of each link."""
    (zh_first, zh_count, zh_window), (en_first, en_count, en_window) = (
        _windows(side, len(anchors.row)) for side, anchors in ((zh, sides.zh), (en, sides.en))
    )
    left, right = anchor_pairs
    anchor_pair, step = spread(zh_count[left] * en_count[right])
    down, across = np.divmod(step, en_count[right][anchor_pair])
    zh_rows, en_rows = zh_first[left][anchor_pair] + down, en_first[right][anchor_pair] + across

    natives = model.natives(pa.array(zh_window.texts(sides.zh_sentences), pa.string()))
    latins = model.latins(pa.array(en_window.texts(sides.en_sentences), pa.string()))
    first_word = np.minimum.reduceat(en.first, en_first[en_count > 0])[np.cumsum(en_count > 0)[en.origin] - 1]
    spans = np.column_stack(
        [
            *((bound - zh_window.start[zh.origin])[zh_rows] for bound in (zh.names.start, zh.names.end)),
            *(np.minimum(bound - first_word, MOST_WORDS)[en_rows] for bound in (en.first, en.stop)),
        ]
    )
    span_offsets = np.searchsorted(anchor_pair, np.arange(len(left) + 1))
    found = []
    for kind in model.kinds_of(pa.array(TYPES if by_type else [None], pa.string())):
        links = model.link(natives, latins, Pairs(left, right, np.full(len(left), kind)), best_only=False)
        links = links[links["how"] != ADDED]
        described = model.describe(links, natives, latins, left, right)
        chances = described["log_probability"].to_numpy().astype(np.float64)
        if not by_mapping_type:
            words = latins.letters.word_offsets[right[links["pair"]]] + links["word"]
            sounded = np.exp(model.lexicon.sounded[latins.arrays.phrases[words, 0], kind])
            shares = np.where(links["how"] == TRANSLITERATED, sounded, np.maximum(1 - sounded, LEAST_TRANSLATED))
            chances = np.minimum(chances - np.log(shares), 0)
        columns = [described["native_start"], described["native_end"], links["word"], links["word_stop"]]
        table = np.column_stack([*columns, links["how"] == TRANSLATED]).astype(np.int64)
        found.append(
            map_spans(table, chances, np.searchsorted(links["pair"], np.arange(len(left) + 1)), spans, span_offsets)
        )
    measures = np.broadcast_to(np.stack(found, axis=2), (len(spans), 3, len(TYPES)))
    return Mappings(zh_rows, en_rows, anchor_pair, measures[:, 0], measures[:, 1], measures[:, 2])


def _windows(candidates: Expanded, anchor_count: int) -> tuple[Indices, Indices, Names]:
    """For each anchor: its first candidate, their number, and the span that holds them all."""
    counts = np.bincount(candidates.origin, minlength=anchor_count)
    row, start, end = np.zeros((3, anchor_count), np.int64)
    row[candidates.origin], start[candidates.origin] = candidates.names.row, candidates.names.start
    np.minimum.at(start, candidates.origin, candidates.names.start)
    np.maximum.at(end, candidates.origin, candidates.names.end)
    return np.cumsum(counts) - counts, counts, Names.of(row, start, end)


def map_spans(links: Indices, chances: Floats, link_offsets: Indices, spans: Indices, span_offsets: Indices) -> Floats:
    """[span] -> ln P, components and ratio. A span has a link's first four columns; the offsets part the windows."""
    found = np.empty((len(spans), 3))

    def map_windows(first: int, stop: int) -> None:
        _map_windows(links, chances, link_offsets[first : stop + 1], spans, span_offsets[first : stop + 1], found)

    map_ranges(map_windows, len(span_offsets) - 1, smallest=50)
    return found


@njit(cache=True, nogil=True)
def _map_windows(
    links: Indices, chances: Floats, link_offsets: Indices, spans: Indices, span_offsets: Indices, found: Floats
) -> None:
    for window in range(len(span_offsets) - 1):
        first, stop = span_offsets[window], span_offsets[window + 1]
        own = slice(link_offsets[window], link_offsets[window + 1])
        size = 1
        for span in range(first, stop):
            size = max(size, spans[span, END] + 1)
        states, gains, counts = (
            np.zeros((size, STATES, 4), np.int64),
            np.zeros((size, STATES)),
            np.zeros(size, np.int64),
        )
        for span in range(first, stop):
            if span == first or spans[span, START] != spans[span - 1, START]:
                _search(links[own], chances[own], spans[span, START], states, gains, counts)
            end = spans[span, END]
            _read_off(spans[span], states[end, : counts[end]], gains[end], found[span])


@njit(cache=True, nogil=True)
def _search(links: Indices, chances: Floats, start: int, states: Indices, gains: Floats, counts: Indices) -> None:
    """A state's gain, and its components, count from mapping nothing at all."""
    for place in range(len(counts)):
        counts[place] = 0
    _offer(states, gains, counts, start, 0, 0, 0, 0, 0.0)
    for place in range(start, len(counts) - 1):
        for at in range(counts[place]):
            state = states[place, at]
            _offer(states, gains, counts, place + 1, state[0], state[1], state[2], state[3], gains[place, at])
        for number in range(len(links)):
            link = links[number]
            if link[START] != place or link[END] >= len(counts):
                continue
            words, units = (1 << link[WORD_STOP]) - (1 << link[WORD]), link[END] - place + link[WORD_STOP] - link[WORD]
            for at in range(counts[place]):
                state = states[place, at]
                if not state[USED] & words:
                    grown = (state[USED] | words, state[COMPONENTS] + 1 - units, state[LINKS] + 1)
                    gain = gains[place, at] + chances[number] - units * UNMAPPED
                    _offer(states, gains, counts, link[END], *grown, state[TRANSLATIONS] + link[IS_TRANSLATION], gain)


@njit(cache=True, nogil=True)
def _offer(
    states: Indices,
    gains: Floats,
    counts: Indices,
    place: int,
    used: int,
    components: int,
    links: int,
    translations: int,
    gain: float,
) -> None:
    twin = 0
    while twin < counts[place] and states[place, twin, USED] != used:
        twin += 1
    slot = slot_for(gains[place], counts, place, twin, gain)
    if slot != NO_SLOT:
        state, gains[place, slot] = states[place, slot], gain
        state[USED], state[COMPONENTS], state[LINKS], state[TRANSLATIONS] = used, components, links, translations


@njit(cache=True, nogil=True)
def _read_off(span: Indices, states: Indices, gains: Floats, found: Floats) -> None:
    allowed = (1 << span[WORD_STOP]) - (1 << span[WORD])
    units = span[END] - span[START] + span[WORD_STOP] - span[WORD]
    gain, components, ratio = 0.0, units, 0.0
    for at in range(len(states)):
        if gains[at] > gain and not states[at, USED] & ~allowed:
            gain, components = gains[at], units + states[at, COMPONENTS]
            ratio = states[at, TRANSLATIONS] / states[at, LINKS]
    found[0], found[1], found[2] = gain + units * UNMAPPED, components, ratio
