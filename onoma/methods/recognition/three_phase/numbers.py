"""Phase 1, close-ended names (section 3): [prefix] + numerals + [qualifier] + [unit]."""

import re
from itertools import pairwise

import numpy as np

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.recognition.characters import Class
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.three_phase.candidates import NO_ORIGIN, QUANTITY, TIME, Candidates
from onoma.methods.recognition.three_phase.text import LONGEST
from onoma.methods.recognition.tokens import Tokens, mask_before

STRENGTH = 1e9  # a rule's match outranks any likelihood for the same characters


def _any_of(words: str) -> str:
    return "(?:" + "|".join(sorted(words.split(), key=len, reverse=True)) + ")"


_NUMERALS = (
    f"[{word_lists.NUMERALS}]{{1,{LONGEST}}}(?:(?:[.·点]|分之|,(?=[0-9]{{3}}))[{word_lists.NUMERALS}]{{1,{LONGEST}}})"
)
_AMOUNT = f"{_NUMERALS}{{0,4}}(?:{_any_of(word_lists.NUMBER_QUALIFIERS)}[万亿]?)?"
_TIME = f"(?:{_AMOUNT}{_any_of(word_lists.TIME_UNITS)}){{1,6}}"
_BARE = f"{_any_of(word_lists.NUMBER_PREFIXES)}?{_AMOUNT}"
EXPRESSION = re.compile(f"(?P<time>{_TIME})|(?P<bare>{_BARE}){_any_of(word_lists.QUANTITY_UNITS)}?")


def generate_numbers(tokens: Tokens) -> Candidates:
    """Time and quantity expressions. A quantity is offered without its unit too, which may begin a longer word."""
    text, rows = from_codes(tokens.codes), []
    digit = tokens.classes == Class.DIGIT
    bounds = np.union1d(tokens.sentences, np.flatnonzero(digit & mask_before(digit) & tokens.spaced))
    for opening, closing in pairwise(bounds.tolist()):
        for match in EXPRESSION.finditer(text, opening, closing):
            start, kind = match.start(), TIME if match["time"] else QUANTITY
            for length in {len(match[0]), len(match["bare"] or match[0])}:
                if length <= LONGEST and (length > 1 or text[start].isascii()):
                    rows.append((start, length, length, kind, NO_ORIGIN, 0, 0, STRENGTH))
    return Candidates.from_rows(rows)
