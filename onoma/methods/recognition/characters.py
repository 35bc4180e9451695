"""The class and the plain form of each character."""

import unicodedata
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import Codes, fold_widths, is_han
from onoma.methods.common.span_lattice import Integers

Mask = NDArray[np.bool_]
Classes = NDArray[np.uint8]

CHINESE, ENGLISH = "zh", "en"
LINE_BREAKS = "\n\r\v\f\x85\u2028\u2029"
PLAIN_PUNCTUATION = {"’": "'", "‘": "'", "‐": "-", "‑": "-", "「": "“", "」": "”", "『": "“", "』": "”"}
LAST_LATIN = 0x1EFF
BASIC_PLANE_HEAD = 0x2100  # characters below it are described in advance, which spares English a sort


class Class(IntEnum):
    HAN = 1
    UPPER = 2
    LOWER = 3
    DIGIT = 4
    PUNCTUATION = 5
    SYMBOL = 6
    SPACE = 7
    LINE_BREAK = 8
    MARK = 9  # belongs to the character before it
    INVISIBLE = 10


def describe(codes: Codes) -> tuple[Classes, Codes]:
    """The class of each character, and its form without accent or extra width."""
    unusual = codes >= BASIC_PLANE_HEAD
    distinct, places = np.unique(codes[unusual], return_inverse=True)
    table = np.concatenate([_head_table(), _table(distinct)])
    rows = codes.copy()
    rows[unusual] = BASIC_PLANE_HEAD + places
    return table[:, 0].astype(np.uint8)[rows], table[:, 1][rows]


@cache
def _head_table() -> Codes:
    return _table(np.arange(BASIC_PLANE_HEAD, dtype=np.int32))


def _table(distinct: Codes) -> Codes:
    plain = fold_widths(distinct)
    table = np.stack([np.full_like(plain, Class.HAN), plain], axis=1)
    others = ~is_han(plain)
    table[others] = np.reshape([_describe_one(chr(code)) for code in plain[others].tolist()], (-1, 2))
    return table


@cache
def _describe_one(character: str) -> tuple[int, int]:
    category = unicodedata.category(character)
    if character.isspace():
        return Class.LINE_BREAK if character in LINE_BREAKS else Class.SPACE, ord(" ")
    if category[0] == "L":
        bare = unicodedata.normalize("NFD", character)[0] if ord(character) <= LAST_LATIN else character
        return Class.UPPER if character.isupper() else Class.LOWER, ord(bare)
    by_category = {"N": Class.DIGIT, "P": Class.PUNCTUATION, "M": Class.MARK}
    kind = Class.INVISIBLE if category in ("Cc", "Cf") else by_category.get(category[0], Class.SYMBOL)
    return kind, ord(PLAIN_PUNCTUATION.get(character, character))


def is_letter(classes: Classes) -> Mask:
    return np.asarray((classes == Class.UPPER) | (classes == Class.LOWER))


def lower_case(codes: Codes) -> Codes:
    """Accents are gone by now, so that ASCII covers nearly every capital of a Chinese or English text."""
    return np.where((codes >= ord("A")) & (codes <= ord("Z")), codes + ord("a") - ord("A"), codes)


def count_within(mask: Mask, starts: Integers, stops: Integers) -> Integers:
    """How many places of each range the mask marks."""
    running = np.concatenate([[0], np.cumsum(mask)])
    return np.asarray(running[stops] - running[starts])
