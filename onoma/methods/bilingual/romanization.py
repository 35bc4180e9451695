"""What is left for a pair of scripts that has no model: write both names in Latin letters, and compare those."""

from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from anyascii import anyascii
from numpy.typing import NDArray
from rapidfuzz import fuzz, process, utils
from scipy import sparse

from onoma.methods.bilingual.letters import Texts
from onoma.methods.common.feature_keys import slice_keys
from onoma.methods.common.folding import code_points, fold, translate
from onoma.methods.common.ragged import spread
from onoma.methods.common.scripts import HAN, script_of_character

CHANCE_SIMILARITY = 0.6  # names that are less alike than this are likelier to be two than one
WEIGHT_OF_SIMILARITY = 35.0
SKELETON_SHARE = 0.3  # of the similarity; the rest is that of all letters
TERMS = 1 << 18
TERM_LENGTH = 3
_SILENT = {"ا": "a", "ع": "a"}  # which would romanize to nothing

# Applied in order to romanized words. Letters that one script tells apart and another does not become one.
_SKELETON = (
    (r"\b(?:al|el)(\w{3})", r"\1"),
    (r"\b(abd|abu|abou|bd|bw)[aeiou]*l", r"\1"),
    ("sch|sh|ch|tch|zh|c[eiy]|x|z", "s"),
    ("ph|v|p|b", "f"),
    ("dj|kh|gh|[cqgj]", "k"),
    ("th|dh|d", "t"),
    ("[aeiouywh]", ""),
    *((f"{letter}+", letter) for letter in "fklmnrst"),
)


def romanize(names: Texts) -> pa.Array:
    """Each name in Latin letters, with its punctuation kept. Names that are in Latin letters lose their accents."""
    return translate(fold(names), _romanized)


@cache
def _romanized(character: str) -> str:
    plain = anyascii(character).lower()
    if script_of_character(character) is None:
        return " " if character == "·" else plain
    letters = "".join(filter(str.isalnum, plain)) or _SILENT.get(character, "")
    return f" {letters} " if script_of_character(character) == HAN else letters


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


def romanized_weights(first: Texts, second: Texts) -> NDArray[np.float64]:
    """A rough natural log Bayes factor for each pair."""
    letters, skeletons = (
        process.cpdist(
            form(first).to_pylist(),
            form(second).to_pylist(),
            scorer=fuzz.token_sort_ratio,
            processor=utils.default_process,
        )
        / 100
        for form in (romanize, sound_keys)
    )
    similarity = (1 - SKELETON_SHARE) * letters + SKELETON_SHARE * skeletons
    return np.asarray(WEIGHT_OF_SIMILARITY * (similarity - CHANCE_SIMILARITY), np.float64)


def romanized_terms(names: Texts) -> sparse.csr_array:
    """[name, term] for a candidate index: the trigrams of each name's romanized form and of its skeleton."""
    offsets, codes = code_points(pc.binary_join_element_wise("", romanize(names), sound_keys(names), "", " "))
    rows, places = spread(np.maximum(np.diff(offsets) - TERM_LENGTH + 1, 0))
    terms = slice_keys(codes, offsets[rows] + places, offsets[rows] + places + TERM_LENGTH) % np.uint64(TERMS)
    matrix = sparse.csr_array((np.ones(len(rows), np.float32), (rows, terms.astype(np.int64))), (len(names), TERMS))
    matrix.data[:] = 1
    return matrix
