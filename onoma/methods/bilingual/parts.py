"""Splits a pair of names into parts that correspond, in any order, by beam search over the links between them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Ids
from onoma.methods.bilingual.lexicon import Floats, Tables
from onoma.methods.bilingual.links import (
    ADDED,
    DROPPED,
    MOST_CHARACTERS,
    MOST_LINKS,
    Costs,
    Latins,
    Links,
    Natives,
    Workspace,
    find_links,
    put_link,
)
from onoma.methods.bilingual.sounds import Sounds, borrowing
from onoma.methods.common.beams import NO_SLOT, slot_for
from onoma.methods.common.ragged import Indices

BEAM_WIDTH = 12
GAP = -1  # in place of a link: one character that nothing accounts for

# A way to account for the native characters up to some place.
STATE = np.dtype(
    [
        ("used", np.int64),  # a bit for each Latin word
        ("next_word", np.int32),  # the one after the last that was linked
        ("link", np.int32),  # the last step
        ("parent", np.int32),  # the state at that step's start
        ("score", np.float32),
    ]
)


class Pairs(NamedTuple):
    natives: Indices
    latins: Indices
    kinds: Indices  # the column of the lexicon for each pair's type


@njit(cache=True, nogil=True)
def link_pairs(
    sounds: Sounds,
    tables: Tables,
    costs: Costs,
    natives: Natives,
    latins: Latins,
    pairs: Pairs,
    room: Workspace,
    best_only: bool,
) -> Links:
    """All links of each pair; or only its best parts, in native order, followed by its dropped words."""
    found, total = np.empty(2 * MOST_LINKS, room.links.dtype), 0
    beams, sizes = np.empty((MOST_CHARACTERS + 1, BEAM_WIDTH), STATE), np.empty(MOST_CHARACTERS + 1, np.int32)
    for pair in range(len(pairs.kinds)):
        if total + MOST_LINKS > len(found):
            found = np.concatenate((found, found))
        native, latin, kind = pairs.natives[pair], pairs.latins[pair], pairs.kinds[pair]
        count = find_links(sounds, tables, costs, natives, latins, native, latin, kind, room)
        if best_only:
            opens = natives.opens[natives.offsets[native] : natives.offsets[native + 1]]
            drops = tables.dropped[:, kind][latins.phrases[latins.offsets[latin] : latins.offsets[latin + 1], 0]]
            search(room.links[:count], opens, drops, costs, beams, sizes)
            count = _trace(room.links, opens, drops, costs, beams, sizes, found[total:])
        else:
            for at in range(count):
                found[total + at] = room.links[at]
        for at in range(total, total + count):
            found[at]["pair"] = pair
        total += count
    return found[:total]


@borrowing
def search(links: Links, opens: NDArray[np.bool_], drops: Floats, costs: Costs, beams: Links, sizes: Ids) -> None:
    """Fill the beam at each place. A score counts every word that is not yet linked as dropped."""
    sizes[: len(opens) + 1] = 0
    _offer(beams, sizes, 0, 0, 0, 0, 0, drops.sum())
    for place in range(len(opens)):
        for parent in range(sizes[place]):
            state = beams[place, parent]
            opening = costs.gap_opening if opens[place] or state["link"] != GAP else 0.0
            score = state["score"] + opening + costs.gap_character
            _offer(beams, sizes, place + 1, state["used"], state["next_word"], GAP, parent, score)
        for number in range(len(links)):
            link = links[number]
            if link["start"] != place:
                continue
            words, gain = (1 << np.int64(link["word_stop"])) - (1 << np.int64(link["word"])), link["weight"]
            for word in range(link["word"], link["word_stop"]):
                gain -= drops[word]
            for parent in range(sizes[place]):
                state = beams[place, parent]
                if not state["used"] & words:
                    back = words != 0 and link["word"] < state["next_word"]
                    next_word = link["word_stop"] if words else state["next_word"]
                    score = state["score"] + gain + back * costs.reordering
                    _offer(beams, sizes, link["stop"], state["used"] | words, next_word, number, parent, score)


@njit(cache=True, nogil=True, inline="always")
def _offer(
    beams: Links, sizes: Ids, place: int, used: int, next_word: int, link: int, parent: int, score: float
) -> None:
    twin = 0
    while twin < sizes[place]:
        other = beams[place, twin]
        if other["used"] == used and other["next_word"] == next_word and (other["link"] == GAP) == (link == GAP):
            break
        twin += 1
    slot = slot_for(beams[place]["score"], sizes, place, twin, score)
    if slot != NO_SLOT:
        state = beams[place, slot]
        state["used"], state["next_word"], state["link"] = used, next_word, link
        state["parent"], state["score"] = parent, score


@borrowing
def _trace(
    links: Links, opens: NDArray[np.bool_], drops: Floats, costs: Costs, beams: Links, sizes: Ids, parts: Links
) -> int:
    """Write the parts of the best state. Their weights, with the cost of any reordering, add up to its score."""
    place, slot, count = len(opens), 0, 0
    for at in range(sizes[place]):
        if beams[place, at]["score"] > beams[place, slot]["score"]:
            slot = at
    used, in_gap = beams[place, slot]["used"], False
    while place > 0:
        state = beams[place, slot]
        slot = state["parent"]
        if state["link"] == GAP:
            if not in_gap:
                count = put_link(parts, count, 0, 0, place, place, ADDED, costs.gap_opening)
            place -= 1
            parts[count - 1]["start"] = place
            parts[count - 1]["weight"] += costs.gap_character
        else:
            link = links[state["link"]]
            place = link["start"]
            back = link["how"] != ADDED and link["word"] < beams[place, slot]["next_word"]
            weight = link["weight"] + back * costs.reordering
            count = put_link(parts, count, link["word"], link["word_stop"], place, link["stop"], link["how"], weight)
        in_gap = state["link"] == GAP and not opens[place]
    for at in range(count // 2):
        parts[count] = parts[at]
        parts[at] = parts[count - 1 - at]
        parts[count - 1 - at] = parts[count]
    for word in range(len(drops)):
        if not used >> word & 1:
            count = put_link(parts, count, word, word + 1, 0, 0, DROPPED, drops[word])
    return count
