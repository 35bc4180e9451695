"""Finds the fields that others imply, as a postcode does a city, so that one fact is not counted twice."""

from dataclasses import replace

import numpy as np

from onoma.methods.linkage.comparison import Layout, compare
from onoma.methods.linkage.fields import HEADINGS, Fields, Kind
from onoma.methods.linkage.levels import LEVELS, RARITIES, Level
from onoma.methods.linkage.records import Records

PAIRS = 3_000  # that share a value, for each field
FEWEST_PAIRS = 20
IMPLIED = 0.7  # the share of those pairs, short of a match, in which the other field is equal too

_IMPLIABLE = (
    Kind.CATEGORY,
    Kind.WORD,
    Kind.POSTCODE,
    Kind.TEXT,
    Kind.LONG_TEXT,
    Kind.NUMBER,
    Kind.COORDINATES,
    Kind.DATE,
)
_UNLIKE = (Level.SAME_FIRST_LETTER, *range(Level.OVERLAP_30, Level.OVERLAP_10 + 1), *range(Level.OTHER_WORD_50, LEVELS))
_NAMING = (Kind.GIVEN_NAME, Kind.FAMILY_NAME, Kind.BIRTH_DATE, Kind.ADDRESS, *HEADINGS)


def with_implications(fields: Fields, sample: Records, typical: tuple[float, ...]) -> Fields:
    """A field is implied by one other at most, which has the finer values of the two."""
    if not any(field.kind in _IMPLIABLE for field in fields):
        return fields
    layout = Layout.of(fields)
    finest_last = sorted(range(len(fields)), key=lambda at: -typical[at])
    implied_by: dict[int, str] = {}
    for rank, parent in enumerate(finest_last):
        coarser = [at for at in finest_last[:rank] if fields[at].kind in _IMPLIABLE and at not in implied_by]
        naming = [at for at, field in enumerate(fields) if field.kind in _NAMING and at != parent]
        if not coarser or not naming:
            continue
        levels = compare(layout, sample, sample, *_pairs_sharing(sample, parent)) // RARITIES
        differing = np.isin(levels[:, naming], _UNLIKE).sum(axis=1)
        levels = levels[(differing > 0) & (2 * differing >= (levels[:, naming] > 0).sum(axis=1))]
        for child in coarser:
            compared, equal = (levels[:, child] > 0).sum(), (levels[:, child] == Level.EQUAL).sum()
            if compared >= FEWEST_PAIRS and equal / compared > max(IMPLIED, (1 + typical[child]) / 2):
                implied_by[child] = fields[parent].name
    return tuple(replace(field, implied_by=implied_by.get(at)) for at, field in enumerate(fields))


def _pairs_sharing(sample: Records, field: int) -> tuple[np.ndarray, np.ndarray]:
    rows = np.flatnonzero(sample.cells["length"][:, field])
    hashes = sample.cells["hash"][rows, field]
    order = np.argsort(hashes, kind="stable")
    same = np.flatnonzero(np.diff(hashes[order]) == 0)
    same = same[:: len(same) // PAIRS + 1]
    return rows[order[same]], rows[order[same + 1]]
