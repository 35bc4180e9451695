"""Fits `--method paper` to labelled Chinese texts."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.recognition.characters import CHINESE
from onoma.methods.recognition.examples import Examples
from onoma.methods.recognition.phrases import Phrases
from onoma.methods.recognition.three_phase.finder import TYPES, ThreePhase, measure_precision
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.three_phase.text import LONGEST
from onoma.methods.recognition.training import held_out

FEWEST_KNOWN_MENTIONS = 3
LEAST_KNOWN_SHARE = 0.5  # of a string's occurrences that must be this entity


def fit_three_phase(table: pa.Table) -> ThreePhase:
    """Precision is measured on a fifth of the texts, with statistics from the others."""
    held = held_out(len(table))
    tried = Examples.of(table.filter(held), CHINESE, TYPES)
    precision = measure_precision(_statistics(table.filter(~held)), tried.tokens, tried.spans)
    return ThreePhase(_statistics(table), precision)


def _statistics(table: pa.Table) -> Statistics:
    """Places and organisations that are named often join the lexicon, where the paper has its well-known ones."""
    examples = Examples.of(table, CHINESE, TYPES)
    text = from_codes(examples.tokens.codes)
    mentions = Counter((text[start:stop], TYPES[kind]) for start, stop, kind in zip(*examples.spans, strict=True))
    names = defaultdict(list)
    for name, label in mentions:
        names[label].append(name)
    often = [
        (name, label)
        for (name, label), count in mentions.items()
        if count >= FEWEST_KNOWN_MENTIONS and label in ("LOC", "ORG") and 1 < len(name) <= LONGEST
    ]
    distinct = sorted({name for name, _ in often})
    found = Phrases.of(pa.array(distinct, pa.string()), np.arange(len(distinct)), CHINESE).find(examples.tokens)
    found = found.take(~examples.spans.strictly_hold(found.start) & ~examples.spans.strictly_hold(found.stop))
    occurrences = dict(zip(distinct, np.bincount(found.type, minlength=len(distinct)), strict=True))
    known = {name: label for name, label in often if mentions[name, label] > LEAST_KNOWN_SHARE * occurrences[name]}
    return Statistics.fit(names, known)
