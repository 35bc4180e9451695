"""Compares names whose scripts differ, pair by pair, for record linkage."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.romanization import romanize, romanized_weights
from onoma.methods.bilingual.scripts import LATIN, script_of

TEMPERING = 0.75  # the model takes a name's parts as independent, and so overstates its evidence
LEAST_WEIGHT = -12.0

# Applied in order to romanized words. Letters that one script tells apart and another does not become one.
_SKELETON = (
    (r"\b(?:al|el)(\w{3})", r"\1"),
    (r"\b(abd|abu|abou)[aeiou]*l", r"\1"),
    ("sch|sh|ch|tch|zh|c([eiy])|x|z", r"s\1"),
    ("ph|v|p|b", "f"),
    ("dj|kh|gh|[cqgj]", "k"),
    ("th|dh|d", "t"),
    ("[aeiouywh]", ""),
    *((f"{letter}+", letter) for letter in "fklmnrst"),
)


def sound_keys(names: Texts) -> pa.Array:
    """Word by word, a skeleton of consonants that the spellings of a name in different scripts mostly share.

    A word without consonants is "a". Each Chinese character is a word, as it is in many romanized names.
    """
    words = pc.split_pattern(romanize(names), " ")
    distinct = pc.dictionary_encode(words.flatten())
    keys = distinct.dictionary
    for pattern, replacement in _SKELETON:
        keys = pc.replace_substring_regex(keys, pattern, replacement)
    keys = pc.if_else(pc.and_(pc.equal(keys, ""), pc.not_equal(distinct.dictionary, "")), "a", keys)
    return pc.binary_join(
        pa.ListArray.from_arrays(words.offsets, keys.take(distinct.indices), mask=words.is_null()), " "
    )


def cross_script_weights(
    models: Iterable[BilingualModel], names: Texts, left: NDArray[np.integer], right: NDArray[np.integer]
) -> NDArray[np.float64]:
    """The log2 Bayes factor for `names[left[i]]` and `names[right[i]]` being one name; NaN if they share a script.

    A pair's weight depends on no other name. A pair of scripts that has no model is compared in romanized form.
    """
    scripts = script_of(names).dictionary_encode()
    numbers, known = scripts.indices.to_numpy(), scripts.dictionary.to_pylist()
    weights = np.full(len(left), np.nan)
    for model in models:
        if model.script in known and LATIN in known:
            native, latin = numbers == known.index(model.script), numbers == known.index(LATIN)
            pairs = np.flatnonzero((native[left] & latin[right]) | (latin[left] & native[right]))
            turned = latin[left[pairs]]
            sides = np.where(turned, right[pairs], left[pairs]), np.where(turned, left[pairs], right[pairs])
            (natives, native_rows), (latins, latin_rows) = (np.unique(side, return_inverse=True) for side in sides)
            prepared = model.natives(names.take(natives)), model.latins(names.take(latins))
            weights[pairs] = TEMPERING * model.compare(*prepared, native_rows, latin_rows).weights
    others = np.flatnonzero(np.isnan(weights) & (numbers[left] != numbers[right]))
    weights[others] = romanized_weights(names.take(left[others]), names.take(right[others]))
    return np.asarray(np.maximum(weights, LEAST_WEIGHT) / np.log(2))
