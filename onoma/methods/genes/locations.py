"""Cytogenetic locations, as a knowledge base and an abstract write them: `11p13`, `17q21.1-q22`, `chromosome 5`."""

import re
from functools import lru_cache
from typing import NamedTuple

ARM_LENGTH = 100.0
CACHED_LOCATIONS = 1 << 13

_BAND = r"(\d{1,2}(?:\.\d{1,2})?)?"
_LOCATION = re.compile(
    rf"(?<![\w.])(\d{{1,2}}|[XY])([pq])(?:ter|{_BAND})(?:(?:-+>?|–|→| to )\1?(?:([pq])(?:ter)?)?{_BAND})?(?![a-z])"
    r"|[Cc]hromosomes? (\d{1,2}|[XY])\b|\b([XY])[ -](?:chromosome|linked)"
)
_CHROMOSOME = re.compile(r"\d{1,2}|[XY]")


class Location(NamedTuple):
    """A stretch of a chromosome, on an axis of band numbers on which the short arm is negative."""

    chromosome: str
    low: float = -ARM_LENGTH
    high: float = ARM_LENGTH

    @property
    def is_band(self) -> bool:
        return self.high - self.low < 2 * ARM_LENGTH

    def overlaps(self, other: "Location") -> bool:
        return self.chromosome == other.chromosome and self.low < other.high and other.low < self.high


def find_locations(text: str) -> set[Location]:
    found = set()
    for match in _LOCATION.finditer(text):
        chromosome, arm, band, last_arm, last_band, *whole = match.groups()
        if not chromosome:
            found.add(Location(whole[0] or whole[1]))
            continue
        ends = _ends(arm, band) + (_ends(last_arm or arm, last_band) if last_arm or last_band else ())
        found.add(Location(chromosome, min(ends), max(ends)))
    return found


@lru_cache(CACHED_LOCATIONS)
def gene_locations(location: str) -> set[Location]:
    """A knowledge base may also give a bare chromosome, or a place on a genetic map."""
    chromosome = _CHROMOSOME.match(location)
    return find_locations(location) or ({Location(chromosome[0])} if chromosome else set())


def _ends(arm: str, band: str | None) -> tuple[float, ...]:
    """Sub-bands are left out: they have often been renumbered since an abstract was written."""
    major = (band or "").partition(".")[0]
    width = ARM_LENGTH / 10 ** len(major)
    low = int(major or 0) * width
    return (low, low + width) if arm == "q" else (-low - width, -low)
