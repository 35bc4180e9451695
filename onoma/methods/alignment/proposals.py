"""Lets a name on one side propose a span on the other, where no name there resembles it."""

import re

import numpy as np
import pyarrow as pa

from onoma.methods.alignment.acronyms import acronyms_in
from onoma.methods.alignment.names import NO_ANCHOR, POSSESSIVE, Names, Sides, best_in_groups
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.ragged import Indices

SURE = 0.3  # the probability from which a recognized name proposes
RESEMBLES = 3.0  # the weight, in nats, of a pair that needs no proposal
LEAST_LINK = 1.0
LINKS_PROPOSED = 4
NEIGHBOURS = 12
WINDOW = {"native": 240, "latin": 320}  # characters of a long text that are searched; the name model reads no more
WIDEST_GAP = {"native": 2, "latin": 9}  # characters between two links of one name: 的, or " of the "
PARTIAL_WORD = re.compile(r"[A-Za-z]*")


def with_proposals(sides: Sides, model: BilingualModel) -> Sides:
    sure = sides._replace(zh=_sure(sides.zh), en=_sure(sides.en))
    left, right = sure.nearby_pairs(NEIGHBOURS)
    zh_texts, en_texts = (
        pa.array(names.texts(texts), pa.string())
        for names, texts in ((sure.zh, sure.zh_sentences), (sure.en, sure.en_sentences))
    )
    alike = model.compare(model.natives(zh_texts), model.latins(en_texts), left, right).weights >= RESEMBLES
    lone_zh = sure.zh.take(np.setdiff1d(np.arange(len(zh_texts)), left[alike]))
    lone_en = sure.en.take(np.setdiff1d(np.arange(len(en_texts)), right[alike]))
    possessive = np.array([text.endswith(POSSESSIVE) for text in en_texts.to_pylist()], bool)
    owners = sure.en._replace(end=sure.en.end - 2).take(possessive & (sure.en.end - sure.en.start > 2))
    owners = owners._replace(anchor=np.full(len(owners.row), NO_ANCHOR))
    return sides._replace(
        zh=sides.zh.merged(
            _proposed(lone_en, sides.en_sentences, sides.zh_sentences, "native", model), _one_longer(sure)
        ),
        en=sides.en.merged(
            _proposed(lone_zh, sides.zh_sentences, sides.en_sentences, "latin", model), owners, _acronyms(sure)
        ),
    )


def _acronyms(sure: Sides) -> Names:
    """The acronym of a Chinese name is a name as surely as that is, though it may look like the word "who"."""
    found = [
        (number, start, end)
        for number, (row, name) in enumerate(zip(sure.zh.row.tolist(), sure.zh.texts(sure.zh_sentences), strict=True))
        for start, end in acronyms_in(sure.en_sentences[row], name)
    ]
    numbers, start, end = np.array(found, np.int64).reshape(-1, 3).T
    return Names.of(sure.zh.row[numbers], start, end)._replace(chances=sure.zh.chances[numbers])


def _one_longer(sure: Sides) -> Names:
    """A Chinese name often lacks its last character, such as the 海 of a sea."""
    longer = Names.of(sure.zh.row, sure.zh.start, sure.zh.end + 1)
    last = Names.of(sure.zh.row, sure.zh.end, sure.zh.end + 1).texts(sure.zh_sentences)
    return longer.take(np.array([character.isalpha() for character in last], bool))


def _sure(names: Names) -> Names:
    return names.take((names.anchor != NO_ANCHOR) | (names.chances.sum(axis=1) >= SURE))


def _proposed(lone: Names, own: list[str], others: list[str], side: str, model: BilingualModel) -> Names:
    """The spans of `others` that a lone name's best links reach: each alone, and those that adjoin together."""
    windows = [_window(others[row], place, WINDOW[side]) for row, place in zip(lone.row, lone.places(own), strict=True)]
    shifts = np.array([shift for shift, _ in windows], np.int64)
    names, texts = pa.array(lone.texts(own), pa.string()), pa.array([text for _, text in windows], pa.string())
    links = model.links(*((texts, names) if side == "native" else (names, texts)))
    links = links.filter(links["weight"].to_numpy() >= LEAST_LINK)
    links = links.take(best_in_groups(links["pair"].to_numpy(), links["weight"].to_numpy(), LINKS_PROPOSED))
    owner, start, end = (links[column].to_numpy() for column in ("pair", f"{side}_start", f"{side}_end"))
    single = Names.of(owner, start, end).merged()
    spans = single.merged(_runs(single, WIDEST_GAP[side]))
    return Names.of(lone.row[spans.row], spans.start + shifts[spans.row], spans.end + shifts[spans.row])


def _runs(links: Names, widest_gap: int) -> Names:
    runs: list[list[int]] = []
    for row, start, end in zip(*(column.tolist() for column in links[:3]), strict=True):
        if runs and runs[-1][0] == row and start <= runs[-1][2] + widest_gap:
            runs[-1][2] = max(runs[-1][2], end)
        else:
            runs.append([row, start, end])
    bounds: Indices = np.array(runs, np.int64).reshape(-1, 3)
    return Names.of(*bounds.T)


def _window(text: str, place: float, size: int) -> tuple[int, str]:
    """The part of a text about `place`, and where it starts."""
    start = max(0, min(int(place * len(text)) - size // 2, len(text) - size))
    if start and (partial := PARTIAL_WORD.match(text, start)):
        start = partial.end()
    return start, text[start : start + size]
