"""What is left for a pair of scripts that has no model: write both names in Latin letters, and compare those."""

from functools import cache

import numpy as np
import pyarrow as pa
from anyascii import anyascii
from numpy.typing import NDArray
from rapidfuzz import fuzz, process

from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.scripts import HAN, script_of_character
from onoma.methods.common.folding import translate

CHANCE_SIMILARITY = 0.6  # names that are less alike than this are likelier to be two than one
WEIGHT_OF_SIMILARITY = 25.0


def romanize(names: Texts) -> pa.Array:
    """Each name in Latin letters, with its punctuation kept. Names that are in Latin letters lose their accents."""
    return translate(names, _romanized)


@cache
def _romanized(character: str) -> str:
    plain = anyascii(character).lower()
    if script_of_character(character) is None:
        return " " if character == "·" else plain
    letters = "".join(filter(str.isalnum, plain))
    return f" {letters} " if script_of_character(character) == HAN else letters


def romanized_weights(first: Texts, second: Texts) -> NDArray[np.float64]:
    """A rough natural log Bayes factor for each pair."""
    similarity = process.cpdist(romanize(first).to_pylist(), romanize(second).to_pylist(), scorer=fuzz.token_sort_ratio)
    return np.asarray(WEIGHT_OF_SIMILARITY * (similarity / 100 - CHANCE_SIMILARITY), np.float64)
