"""Finds which columns of two tables hold the same thing, by their values, their kinds and their headers."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import pyarrow as pa

from onoma.methods.linkage.columns import Column
from onoma.methods.linkage.fields import DATES, HEADINGS, PERSONAL_NAMES, TRAITS, Kind, Source
from onoma.methods.linkage.levels import Comparator

LEAST_AFFINITY = 0.3
SAME_HEADER = 0.6
SAME_TELLING_KIND = 0.3  # enough alone: two e-mail columns belong together though they share no value
SAME_VAGUE_KIND = 0.1

_VAGUE_KINDS = (Kind.IDENTIFIER, Kind.NUMBER, Kind.CATEGORY, Kind.WORD, Kind.TEXT, Kind.LONG_TEXT, Kind.DATE)
_PATTERNED_KINDS = (Kind.EMAIL, Kind.PHONE, Kind.COORDINATES, *DATES)
_NAME_PARTS = (Kind.GIVEN_NAME, Kind.MIDDLE_NAME, Kind.FAMILY_NAME)


@dataclass(frozen=True)
class Group:
    """The columns that become one field: for each table, one or several that are joined."""

    kind: Kind
    columns: tuple[tuple[Column, ...], ...]
    without: tuple["Group", ...] = ()

    @classmethod
    def of(cls, *columns: Column) -> "Group":
        """One column of each table. Where their kinds differ, their values together decide."""
        kinds = {column.kind for column in columns} - {None}
        if len(kinds) > 1 and kinds <= set(DATES):
            kinds = {Kind.BIRTH_DATE}
        if len(kinds) > 1 and len(patterned := kinds.intersection(_PATTERNED_KINDS)) == 1:
            kinds = set(patterned)
        if len(kinds) > 1:
            size = min(len(column.typed) for column in columns)
            values = pa.concat_arrays([column.typed[: min(size, 1_000)] for column in columns])
            kinds = {Column(" ".join(column.name for column in columns), values).kind}
        return cls(next(iter(kinds), None) or Kind.WORD, tuple((column,) for column in columns))

    @property
    def first(self) -> Column:
        return self.columns[0][0]

    @property
    def name(self) -> str:
        return "+".join(column.name for column in min(self.columns, key=len))

    def hints(self, hint: str) -> bool:
        return any(column.hints(hint) for columns in self.columns for column in columns)

    def source(self, side: int) -> Source:
        columns = self.columns[side]
        first = columns[0].source(self.kind)
        return Source(
            tuple(column.name for column in columns),
            without=tuple(column.name for group in self.without for column in group.columns[side]),
            day_first=first.day_first,
            decimal_comma=first.decimal_comma,
        )


def pair_columns(left: Sequence[Column], right: Sequence[Column]) -> list[Group]:
    """The groups, in the order of the left table. No column is in two."""
    groups = _whole_names(left, right)
    taken = {id(column) for group in groups for columns in group.columns for column in columns}
    words = {id(column): _word_vector(column) for column in (*left, *right)}
    affinities = [(_affinity(a, b, words[id(a)], words[id(b)]), a, b) for a, b in product(left, right)]
    for affinity, a, b in sorted(affinities, key=lambda entry: -entry[0]):
        if affinity >= LEAST_AFFINITY and taken.isdisjoint((id(a), id(b))):
            taken |= {id(a), id(b)}
            groups.append(Group.of(a, b))
    groups = [_whole_address(group, (left, right), taken) for group in groups]
    order = [column.name for column in left]
    return sorted(groups, key=lambda group: order.index(group.first.name))


def _whole_names(left: Sequence[Column], right: Sequence[Column]) -> list[Group]:
    """Where one table has a person's name in one column and the other in several, join those."""
    sides = []
    for columns in (left, right):
        parts = [next((column for column in columns if column.kind == kind), None) for kind in _NAME_PARTS]
        whole = [column for column in columns if column.kind == Kind.PERSON_NAME]
        whole += [column for column in columns if column.kind in HEADINGS and column.is_called("name")]
        sides.append(tuple(part for part in parts if part) if parts[0] and parts[-1] else tuple(whole[:1]))
    sizes = sorted(map(len, sides))
    return [Group(Kind.PERSON_NAME, tuple(sides))] if sizes[0] == 1 < sizes[1] else []


def _whole_address(group: Group, tables: Sequence[Sequence[Column]], taken: set[int]) -> Group:
    """Join to an address the unpaired columns of its table whose words the other table has inside its address."""
    if group.kind != Kind.ADDRESS:
        return group
    sides = []
    for own, other, columns in zip(group.columns, group.columns[::-1], tables, strict=True):
        known = frozenset(word for words in other[0].words for word in words)
        inside = [
            column
            for column in columns
            if id(column) not in taken
            and column.kind not in (*PERSONAL_NAMES, Kind.CATEGORY)
            and (column.hints("address") or (column.kind != Kind.NUMBER and column.share_with(known) > 0.5))
        ]
        taken.update(map(id, inside))
        sides.append(tuple(column for column in columns if any(column is each for each in (*own, *inside))))
    return Group(group.kind, tuple(sides))


def _affinity(a: Column, b: Column, a_words: dict[str, float], b_words: dict[str, float]) -> float:
    assert a.kind
    assert b.kind
    is_date = [TRAITS[column.kind or Kind.WORD].comparator == Comparator.DATE for column in (a, b)]
    same_kind = a.kind == b.kind or all(is_date) or {a.kind, b.kind} <= set(HEADINGS)
    affinity = sum(weight * b_words.get(word, 0) for word, weight in a_words.items())
    if Kind.NUMBER in (a.kind, b.kind) or any(is_date):  # small numbers are in every such column
        affinity *= 0.5 if same_kind else 0
    if same_kind:
        affinity += SAME_VAGUE_KIND if {a.kind, b.kind} <= set(_VAGUE_KINDS) else SAME_TELLING_KIND
    headers = [{*column.header_words, "".join(column.header_words)} - {""} for column in (a, b)]
    shared = len(headers[0] & headers[1]) / max(len(headers[0] | headers[1]), 1)
    is_generated = a.header_words in (["column"], ["col"], ["field"], [])
    if not is_generated:
        affinity += SAME_HEADER * (shared + 0.1 * (a.name.casefold() == b.name.casefold()))
    return affinity


def _word_vector(column: Column) -> dict[str, float]:
    """Unit length. Roots of the counts keep one common word from making two columns alike."""
    counts = Counter(word for words in column.words for word in words)
    total = counts.total()
    return {word: math.sqrt(count / total) for word, count in counts.items()}
