"""Folds full-width forms and Traditional Chinese one character for one, so that every offset stays valid."""

import unicodedata
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onoma.schemas.errors import import_extra

Codes = NDArray[np.int32]

NAME_DOT = "·"
OTHER_NAME_DOTS = "‧•・･∙⋅"
HAN_RANGES = ((0x3007, 0x3008), (0x3400, 0xA000), (0xF900, 0xFB00), (0x20000, 0x32400))
HAN_CLASS = "".join(f"{chr(start)}-{chr(stop - 1)}" for start, stop in HAN_RANGES)  # for a pattern, between brackets
FIRST_NON_ASCII = 0x80


def to_codes(text: str) -> Codes:
    return np.frombuffer(text.encode("utf-32-le"), np.int32).copy()


def from_codes(codes: Codes) -> str:
    return codes.astype("<i4", copy=False).tobytes().decode("utf-32-le")


def is_han(codes: Codes) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(np.ravel(HAN_RANGES), codes, side="right") % 2 == 1)


def fold_widths(codes: Codes) -> Codes:
    """Give full-width and other compatibility forms their plain character, and all name dots one form."""
    folded, unusual = codes.copy(), codes >= FIRST_NON_ASCII
    distinct, places = np.unique(codes[unusual], return_inverse=True)
    folded[unusual] = np.array([_plain_form(code) for code in distinct.tolist()], np.int32)[places]
    return folded


def fold_chinese(text: str) -> str:
    """The text with plain widths and in Simplified characters. Needs the [chinese] extra."""
    return simplify(from_codes(fold_widths(to_codes(text))))


def simplify(text: str) -> str:
    """The text in Simplified characters, minding phrases (乾燥 is 干燥, but 乾隆 stays)."""
    simplified: str = _converter().convert(text)
    if len(simplified) == len(text):
        return simplified
    return text if len(text) == 1 else "".join(map(simplify, text))


@cache
def _converter() -> Any:
    return import_extra("opencc", "chinese").OpenCC("t2s")


@cache
def _plain_form(code: int) -> int:
    plain = NAME_DOT if chr(code) in OTHER_NAME_DOTS else unicodedata.normalize("NFKC", chr(code))
    return ord(plain) if len(plain) == 1 else code
