"""What the default method knows of each candidate pair: how alike the two names are, how likely each is, and where."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from onoma.methods.alignment.acronyms import ACRONYM, stands_for
from onoma.methods.alignment.names import NO_ANCHOR, POSSESSIVE, TYPES, Floats, Mask, Names, Sides, pair_bounds
from onoma.methods.bilingual.links import ADDED, DROPPED
from onoma.methods.bilingual.model import BilingualModel, Comparison
from onoma.methods.common.chinese_folding import HAN_CLASS
from onoma.methods.common.ragged import Indices

NEIGHBOURS = 40  # English spans that a Chinese one is tried with
LEAST_CHANCE = 0.004  # stands for the probability of a span that the recognizer does not list
LEAST_JOINT_CHANCE = 0.003
ACRONYM_WEIGHT = 10.0
BRACKETED = re.compile(r"\s*[(（]\s*([^()（）]{1,80}?)\s*[)）]")
HAN = re.compile(f"[{HAN_CLASS}]")


class Clues(NamedTuple):
    bounds: Indices
    features: dict[str, Floats]  # named "factor: feature"
    by_type: Floats  # [pair, type, clue]


def candidate_pairs(sides: Sides, *, given: bool) -> tuple[Indices, Indices]:
    """Prune before scoring. With given anchors, every pair has one."""
    left, right = sides.nearby_pairs(NEIGHBOURS)
    if given:
        kept = (sides.zh.anchor[left] != NO_ANCHOR) | (sides.en.anchor[right] != NO_ANCHOR)
    else:
        kept = _chance(sides.zh)[left] * _chance(sides.en)[right] >= LEAST_JOINT_CHANCE
    return left[kept], right[kept]


def gather_clues(sides: Sides, left: Indices, right: Indices, model: BilingualModel) -> Clues:
    zh_texts, en_texts = sides.zh.texts(sides.zh_sentences), sides.en.texts(sides.en_sentences)
    natives, latins = model.natives(pa.array(zh_texts, pa.string())), model.latins(pa.array(en_texts, pa.string()))
    compared = model.compare(natives, latins, left, right)
    lengths = np.diff(natives.letters.offsets)[left], np.diff(latins.letters.word_offsets)[right]
    zh, en = sides.zh.take(left), sides.en.take(right)
    abbreviated = [
        stands_for(en_texts[other], zh_texts[one]) for one, other in zip(left.tolist(), right.tolist(), strict=True)
    ]
    zh_types, en_types = _type_shares(zh), _type_shares(en)
    distance = np.abs(zh.places(sides.zh_sentences) - en.places(sides.en_sentences))
    features = {
        **_likeness(compared, *lengths, np.array(abbreviated, bool)),
        **{f"Chinese name: {name}": values[left] for name, values in _certainty(sides.zh).items()},
        **{f"English name: {name}": values[right] for name, values in _certainty(sides.en).items()},
        **_forms(sides, zh_texts, en_texts, left, right),
        "type: agreement": (zh_types * en_types).sum(axis=1),
        "place: distance": distance,
        "place: repeats in order": _repeats_in_order(sides.zh, zh_texts, left, sides.en, en_texts, right),
    }
    features["form: acronym of an organisation"] = features["form: acronym"] * zh_types[:, TYPES.index("ORG")]
    columns = [model.types.names.index(name) for name in TYPES]
    by_type = [
        np.log(zh_types + LEAST_CHANCE),
        np.log(en_types + LEAST_CHANCE),
        *(names.anchor[:, None] == np.arange(len(TYPES)) for names in (zh, en)),
        natives.arrays.types[left][:, columns],
        latins.arrays.types[right][:, columns],
    ]
    return Clues(pair_bounds(zh, en), features, np.stack(by_type, axis=2).astype(np.float64))


def _chance(names: Names) -> Floats:
    return np.asarray(np.clip(names.chances.sum(axis=1), LEAST_CHANCE, 1))


def _type_shares(names: Names) -> Floats:
    chances = names.chances + (names.anchor[:, None] == np.arange(len(TYPES))) + LEAST_CHANCE / len(TYPES)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def _likeness(compared: Comparison, characters: Indices, words: Indices, abbreviated: Mask) -> dict[str, Floats]:
    """A known acronym counts as a listed translation of the whole name."""
    parts, weights = (
        compared.parts,
        np.where(abbreviated, np.maximum(compared.weights, ACRONYM_WEIGHT), compared.weights),
    )

    def share(how: int, first: str, stop: str, sizes: Indices) -> Floats:
        alone = parts[parts["how"] == how]
        return np.asarray(
            np.bincount(alone["pair"], alone[stop] - alone[first], len(sizes)) / np.maximum(sizes, 1) * ~abbreviated
        )

    added, dropped = share(ADDED, "start", "stop", characters), share(DROPPED, "word", "word_stop", words)
    return {
        "likeness: weight": np.clip(weights, -20, 20) / 10,
        "likeness: weight near zero": np.clip(weights, -5, 5) / 5,
        "likeness: Chinese left over": added,
        "likeness: English left over": dropped,
        "likeness: nothing left over": 1.0 * (added + dropped == 0),
        "likeness: nothing in common": 1.0 * (dropped == 1),
    }


def _certainty(names: Names) -> dict[str, Floats]:
    """The recognizer's belief in each name, also beside that in the names that overlap it."""
    chance, is_anchor = _chance(names), names.anchor != NO_ANCHOR
    mine, theirs = names.overlaps(names)
    best, cuts_anchor, cut_off = np.zeros((3, len(chance)))
    np.maximum.at(best, mine, chance[theirs])
    np.maximum.at(cuts_anchor, mine, is_anchor[theirs] & ~is_anchor[mine])
    np.maximum.at(cut_off, mine, chance[theirs] * ((names.end - names.start)[theirs] > (names.end - names.start)[mine]))
    return {
        "probability": chance,
        "log probability": np.log(chance) / 3,
        "beside the best": np.log(chance / best) / 3,
        "part of a longer one": cut_off,
        "anchor": 1.0 * is_anchor,
        "overlaps an anchor": cuts_anchor,
    }


def _forms(sides: Sides, zh_texts: list[str], en_texts: list[str], left: Indices, right: Indices) -> dict[str, Floats]:
    """In 马丁（Martin）, the Han form is the name, and the Latin one tells which English name it is."""
    places = [(sides.zh_sentences[row], start, end) for row, start, end in zip(*sides.zh[:3], strict=True)]
    glosses = [(found := BRACKETED.match(text, end)) and found[1].casefold() for text, _, end in places]
    is_latin = np.array([not HAN.search(text) for text in zh_texts], bool)
    is_gloss = is_latin & np.array([_is_in_brackets(text, start) for text, start, _ in places], bool)
    folded = [text.casefold() for text in en_texts]
    glossed = [(glosses[zh] or "", folded[en]) for zh, en in zip(left.tolist(), right.tolist(), strict=True)]
    forms = {
        "Latin letters": is_latin[left],
        "itself in brackets": is_gloss[left],
        "given in brackets": [gloss == text for gloss, text in glossed],
        "partly given in brackets": [bool(gloss) and (gloss in text or text in gloss) for gloss, text in glossed],
        "one character": (sides.zh.end - sides.zh.start == 1)[left],
        "acronym": np.array([bool(ACRONYM.fullmatch(text.removeprefix("the "))) for text in en_texts], bool)[right],
        "possessive": np.array([text.endswith(POSSESSIVE) for text in en_texts], bool)[right],
        "no capital": np.array([text.islower() for text in en_texts], bool)[right],
    }
    return {f"form: {name}": np.asarray(values, np.float64) for name, values in forms.items()}


def _is_in_brackets(text: str, at: int) -> bool:
    before = text[max(at - 80, 0) : at]
    return max(map(before.rfind, "(（")) > max(map(before.rfind, ")）"))


def _repeats_in_order(
    zh: Names, zh_texts: list[str], left: Indices, en: Names, en_texts: list[str], right: Indices
) -> Floats:
    """Of a name that both sides repeat, 1 for the same occurrence on each and -1 for another."""

    def occurrences(names: Names, texts: list[str]) -> tuple[Indices, Indices]:
        seen: Counter[tuple[int, str]] = Counter()
        keys, numbers = list(zip(names.row.tolist(), texts, strict=True)), []
        for key in keys:
            numbers.append(seen[key])
            seen[key] += 1
        return np.array(numbers, np.int64), np.array([seen[key] for key in keys], np.int64)

    (zh_number, zh_count), (en_number, en_count) = occurrences(zh, zh_texts), occurrences(en, en_texts)
    repeated = (zh_count[left] > 1) & (en_count[right] > 1)
    return np.asarray(repeated * np.where(zh_number[left] == en_number[right], 1.0, -1.0))
