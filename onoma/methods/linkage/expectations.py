"""What training starts from, and falls back on where a table is too small to teach it better."""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.fields import Field
from onoma.methods.linkage.levels import LEVELS, PARTIAL_LEVELS, Level

Table = NDArray[np.float64]

# Of all pairs whose headings agree so far, the share taken to be matches. One field of text cannot show it: random
# pairs hold the matches and the look-alikes together. Other fields, and competition for a record, then move each pair.
_HEADING_MATCHES = {
    Level.EQUAL: 0.95,
    Level.ONE_EDIT: 0.9,
    Level.OVERLAP_90: 0.9,
    Level.SAME_CODE: 0.7,
    Level.OVERLAP_80: 0.8,
    Level.OVERLAP_70: 0.65,
    Level.CONTAINED: 0.4,
    Level.OVERLAP_60: 0.4,
    Level.OVERLAP_50: 0.25,
    Level.OVERLAP_40: 0.1,
    Level.OVERLAP_30: 0.03,
    Level.OVERLAP_20: 0.005,
    Level.OVERLAP_10: 0.0005,
    Level.OTHER_WORD_80: 0.35,
    Level.OTHER_WORD_70: 0.25,
    Level.OTHER_WORD_60: 0.17,
    Level.OTHER_WORD_50: 0.1,
    Level.OTHER_WORD_40: 0.05,
    Level.OTHER_NUMBER_80: 0.12,
    Level.OTHER_NUMBER_70: 0.09,
    Level.OTHER_NUMBER_60: 0.06,
    Level.OTHER_NUMBER_50: 0.04,
    Level.OTHER_NUMBER_40: 0.03,
}
HEADING_MATCHES = np.array([_HEADING_MATCHES.get(level, 0) for level in Level])
# The same for a key. One that is only nearly equal needs the support of other fields.
KEY_MATCHES = HEADING_MATCHES * (np.arange(LEVELS) == Level.EQUAL)
LOOKS_ALIKE = _HEADING_MATCHES[Level.OVERLAP_30] <= HEADING_MATCHES


def usual_m(field: Field) -> Table:
    """Each level's share of matches."""
    m = np.zeros(LEVELS)
    for level, (part, _) in PARTIAL_LEVELS[field.comparator].items():
        m[level] = part
    m *= (1 - field.traits.equal - field.traits.different) / m.sum()
    m[Level.EQUAL], m[Level.DIFFERENT] = field.traits.equal, field.traits.different
    return m


def usual_u(field: Field) -> Table:
    """Each level's share of strangers."""
    u = np.zeros(LEVELS)
    for level, (_, share) in PARTIAL_LEVELS[field.comparator].items():
        u[level] = share
    u[Level.EQUAL] = field.traits.frequency
    u[Level.DIFFERENT] = 1 - u.sum()
    return u


def usual_weights(field: Field) -> Table:
    return log_ratio(usual_m(field), usual_u(field))


def log_ratio(m: Table, u: Table) -> Table:
    """0 for the levels that a field cannot have."""
    return np.log2(np.divide(m, u, out=np.ones_like(m), where=m > 0))
