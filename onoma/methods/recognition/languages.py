"""Tells Chinese from English by script."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.folding import code_points
from onoma.methods.recognition.characters import CHINESE, ENGLISH, Class, count_within, describe, is_letter

OTHER, ANY = "other", "any"
NAMES = {CHINESE: "Chinese", ENGLISH: "English", OTHER: "neither Chinese nor English"}
HAN_PER_WORD = 0.5  # a text with more Han characters than this to each word in letters is Chinese
FEWEST_ENGLISH_WORDS = 4  # fewer, such as "NBA", may as well stand in a Chinese corpus
FIRST_NON_LATIN = 0x370


def detect_languages(texts: pa.Array | pa.ChunkedArray) -> NDArray[np.str_]:
    """For each text CHINESE, ENGLISH, OTHER if it is mostly in a third script, or ANY if it is too slight to tell."""
    offsets, given = code_points(texts)
    classes, codes = describe(given)
    letters = is_letter(classes)
    opens_word = letters & ~np.roll(letters | (classes == Class.MARK), 1)
    firsts = offsets[:-1][np.diff(offsets) > 0]
    opens_word[firsts] = letters[firsts]
    masks = classes == Class.HAN, opens_word, letters, letters & (codes >= FIRST_NON_LATIN)
    han, words, all_letters, foreign = (count_within(mask, offsets[:-1], offsets[1:]) for mask in masks)
    verdicts = [2 * foreign > han + all_letters, han > HAN_PER_WORD * words, words >= FEWEST_ENGLISH_WORDS]
    return np.select(verdicts, [OTHER, CHINESE, ENGLISH], ANY)
