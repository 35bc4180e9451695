"""The classes of pair that a table may hold besides matches and strangers, given the kinds of its fields.

Each is defined by what its pairs do not share. Whether it occurs, and what else it shares, is learned.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from onoma.methods.linkage.fields import HEADINGS, LOCATIONS, Fields, Kind
from onoma.methods.linkage.weights import PairClass

TWINS = 0.02  # of pairs of relatives, those with one birth date
JUNIORS = 0.002  # and with one given name


@dataclass(frozen=True)
class Template:
    name: str
    is_match: bool
    pairs_per_record: float  # where learning starts
    fixed: Mapping[Kind, float]  # shares
    likely: Mapping[Kind, float]  # where the learned shares start
    otherwise: float  # the same for all other kinds; a share of 0 or 1 never moves

    def first_class(self, fields: Fields) -> PairClass:
        shares = {**self.likely, **self.fixed}
        first = tuple(shares.get(field.kind, self.otherwise) for field in fields)
        return PairClass(self.name, self.is_match, self.pairs_per_record, first)


_HOME = dict.fromkeys(LOCATIONS, 0.9) | {Kind.WORD: 0.7, Kind.PHONE: 0.5, Kind.NUMBER: 0.5}

MATCHES = Template("matches", True, 0.3, {}, {}, 1.0)
MOVERS = Template(
    "movers",
    True,
    0.03,
    dict.fromkeys(LOCATIONS, 0.0),
    {Kind.WORD: 0.5, Kind.PHONE: 0.5, Kind.NUMBER: 0.5},
    1.0,
)
RELATIVES = Template(
    "relatives",
    False,
    0.3,
    {Kind.GIVEN_NAME: JUNIORS, Kind.BIRTH_DATE: TWINS},
    _HOME | {Kind.FAMILY_NAME: 0.9, Kind.IDENTIFIER: 0.02, Kind.EMAIL: 0.05},
    0.3,
)
BRANCHES = Template(
    "branches", False, 0.05, {Kind.ADDRESS: 0.0, Kind.COORDINATES: 0.0} | dict.fromkeys(HEADINGS, 1.0), {}, 0.3
)
EDITIONS = Template("editions", False, 0.02, {Kind.YEAR: 0.0, Kind.TITLE: 1.0}, {}, 0.3)
NEIGHBOURS = Template("neighbours", False, 0.1, dict.fromkeys(HEADINGS, 0.0), _HOME, 0.3)


def templates_for(fields: Fields) -> list[Template]:
    kinds = [field.kind for field in fields]
    templates = [MATCHES]
    if len(kinds) > 1 and Kind.GIVEN_NAME in kinds:
        templates.append(RELATIVES)
        if sum(kind in LOCATIONS for kind in kinds) > 1:
            templates.append(MOVERS)
    elif len(kinds) > 1 and any(kind in HEADINGS for kind in kinds):
        templates.append(NEIGHBOURS)
        if Kind.ADDRESS in kinds:
            templates.append(BRANCHES)
        if Kind.TITLE in kinds and Kind.YEAR in kinds:
            templates.append(EDITIONS)
    return templates
