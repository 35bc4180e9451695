"""The form in which names and corpora are compared: Simplified characters, without the dots of foreign names."""

import re
from functools import lru_cache

from onoma.methods.common.chinese_folding import HAN_RANGES, NAME_DOT, OTHER_NAME_DOTS, fold_chinese
from onoma.methods.spoken.codes import CODES

DOTS = f"{NAME_DOT}{OTHER_NAME_DOTS}．"
_BETWEEN_PARTS = re.compile(rf"[{DOTS}.\-\s\u200b-\u200f\ufeff]+")
_CHINESE = re.compile("[{}]+".format("".join(f"{chr(a)}-{chr(b - 1)}" for a, b in HAN_RANGES if b <= CODES)))


def name_parts(name: str) -> list[str]:
    """Folded, as dots, hyphens and spaces divide them."""
    return [part for part in _BETWEEN_PARTS.split(fold_chinese(name)) if part]


@lru_cache(1 << 16)
def fold_name(name: str) -> str:
    return "".join(name_parts(name))


def is_chinese(folded: str) -> bool:
    return bool(_CHINESE.fullmatch(folded))
