"""Phase 1, personal names with appellations: in 王先生 the name is 王, and 先生 is no given name."""

import re

import numpy as np

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.three_phase.candidates import NO_ORIGIN, PERSON, Candidates
from onoma.methods.recognition.three_phase.generation import SURNAME, Evidence
from onoma.methods.recognition.tokens import Tokens

APPELLATION = re.compile(f"(?=({word_lists.APPELLATIONS.replace(' ', '|')}))")


def mind_appellations(tokens: Tokens, evidence: Evidence, names: Candidates) -> Candidates:
    """Drop the personal names that end inside an appellation, and add each likely surname that stands before one."""
    inside, rows = np.zeros(len(tokens), np.bool_), []
    for match in APPELLATION.finditer(from_codes(tokens.codes)):
        start, stop = match.span(1)
        if not tokens.opens_sentence[start:stop].any():
            inside[start:stop] = True
            if (strength := evidence.likelihood[start - 1, SURNAME] / evidence.thresholds[PERSON]) >= 1:
                rows.append((start - 1, 1, 1, PERSON, NO_ORIGIN, 0, 0, strength))
    swallows = (names.kind == PERSON) & inside[names.start + names.length - 1]
    return names.take(~swallows).followed_by(Candidates.from_rows(rows))
