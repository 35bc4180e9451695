"""Decides, from a sample of each table, which fields its records are compared on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.scripts import count_scripts
from onoma.methods.linkage.columns import MOST, PROFILED_VALUES, TITLE_WORDS, Column
from onoma.methods.linkage.fields import DEFINING, HEADINGS, KEYS, PERSONAL_NAMES, Field, Fields, Kind, Part
from onoma.methods.linkage.pairing import Group, pair_columns
from onoma.methods.linkage.standardization import plain_words, remove_words, standardize_column, without_placeholders

MOST_FIELDS = 40
LEAST_KEY_VARIETY = 0.4  # distinct values for each that is looked at
FEWEST_ROWS = 20  # to learn anything from how often values repeat
FEW_ADDED_WORDS = 0.02  # the share of rows below which a column adds nothing to those that it contains
OTHER_SCRIPTS = 0.03  # the share of names from which they are compared by sound
VARIED = 0.02  # the share of distinct values from which a column of text can name things

_CONTAINERS = (Kind.PERSON_NAME, Kind.ADDRESS, Kind.TEXT, Kind.LONG_TEXT)


@dataclass
class Profile:
    fields: Fields = ()
    skipped: dict[str, str] = field(default_factory=dict)  # why, by column
    notes: list[str] = field(default_factory=list)


def profile_tables(samples: Sequence[pa.Table], on: Sequence[Sequence[str]] = ()) -> Profile:
    """`samples` holds one table, or the two to link. Each entry of `on` names one column of each."""
    profile = Profile()
    tables = [{name: Column(name, rows[name].combine_chunks()) for name in rows.column_names} for rows in samples]
    if on:
        groups = [Group.of(*(table[name] for table, name in zip(tables, names, strict=True))) for names in on]
    else:
        groups = _group_columns([list(table.values()) for table in tables], profile)
    groups = _remove_contained(_join_coordinates(groups), profile)
    if not on:
        groups = _skip_unrepeated(groups, profile)
    profile.skipped |= {group.name: f"only {MOST_FIELDS} columns are compared" for group in groups[MOST_FIELDS:]}
    groups = _assign_roles(groups[:MOST_FIELDS])
    profile.fields = _pair_swaps(_named_apart([field for group in groups for field in _fields_of(group, groups)]))
    profile.fields = _with_key(profile.fields, groups)
    profile.notes = [
        f"No date in column {column.name!r} shows whether day or month comes first. They are read day first; "
        "dates that agree when the two are swapped still count as evidence."
        for group in groups
        for column, *_ in group.columns
        if group.kind in (Kind.DATE, Kind.BIRTH_DATE) and column.day_first is None
    ]
    return profile


def _named_apart(fields: list[Field]) -> list[Field]:
    """--on may pair one column with several."""
    names = [field.name for field in fields]
    repeats = [names[:at].count(name) for at, name in enumerate(names)]
    return [replace(one, name=f"{one.name} ({n + 1})") if n else one for one, n in zip(fields, repeats, strict=True)]


def _with_key(fields: Fields, groups: list[Group]) -> Fields:
    """Without a name or a title, the most varied code says what a record is. So does an only field."""
    if len(fields) == 1:
        return (replace(fields[0], is_key=fields[0].kind not in HEADINGS),)
    if any(field.kind in DEFINING for field in fields):
        return fields
    variety = [group.first.distinct / max(len(group.first.typed), 1) * (group.kind in KEYS) for group in groups]
    key = variety.index(max(variety)) if max(variety, default=0) >= LEAST_KEY_VARIETY else None
    return tuple(replace(field, is_key=at == key) for at, field in enumerate(fields))


def _group_columns(tables: list[list[Column]], profile: Profile) -> list[Group]:
    for columns in tables:
        for column in list(columns):
            if reason := _why_useless(column):
                profile.skipped[column.name] = reason
                columns[:] = [other for other in columns if other is not column]
    groups = [Group.of(column) for column in tables[0]] if len(tables) == 1 else pair_columns(*tables)
    used = {id(column) for group in groups for columns in group.columns for column in columns}
    for column in (column for columns in tables for column in columns if id(column) not in used):
        profile.skipped[column.name] = f"the other table has no such {column.kind}"
    return groups


def _why_useless(column: Column) -> str | None:
    if column.kind is None:
        return "empty, or only placeholders"
    if column.is_called("label"):
        return "its header says that it holds labels"
    if column.is_called("position") and column.distinct == len(column.typed):
        return "numbers the rows"
    if len(column.typed) >= FEWEST_ROWS and column.distinct == 1 and len(column.sample.drop_null().unique()) < 3:
        return "one value throughout"
    return None


def _join_coordinates(groups: list[Group]) -> list[Group]:
    latitudes = [at for at, group in enumerate(groups) if group.hints("latitude") and group.first.holds_degrees(90)]
    longitudes = [at for at, group in enumerate(groups) if group.hints("longitude") and group.first.holds_degrees(180)]
    if not (latitudes and longitudes):  # two neighbouring columns of fine decimals
        fine = [group.first.holds_degrees(180) and group.first.share(r"[.,]\d{4}") > 0.5 for group in groups]
        latitudes = [at for at in range(len(groups) - 1) if fine[at] and fine[at + 1]]
        longitudes = [at + 1 for at in latitudes]
    if not latitudes or latitudes[0] == longitudes[0]:
        return groups
    latitude, longitude = groups[latitudes[0]], groups[longitudes[0]]
    joined = Group(Kind.COORDINATES, tuple(a + b for a, b in zip(latitude.columns, longitude.columns, strict=True)))
    return [joined if group is latitude else group for group in groups if group is not longitude]


def _remove_contained(groups: list[Group], profile: Profile) -> list[Group]:
    """Where a column contains others, as a full name does a surname, keep only the words that it adds."""
    words = {
        id(group): [plain_words(without_placeholders(columns[0].sample[:PROFILED_VALUES])) for columns in group.columns]
        for group in groups
    }
    kept: list[Group] = []
    results: dict[int, Group] = {}
    for group in sorted(groups, key=lambda group: group.first.mean_words if len(group.first.typed) else 0):
        own = words[id(group)]
        inside = [other for other in kept if any(map(_contains, own, words[id(other)]))]
        rests = [remove_words(values, [words[id(other)][side] for other in inside]) for side, values in enumerate(own)]
        if inside and _count_present(*rests) < FEW_ADDED_WORDS * _count_present(*own):
            profile.skipped[group.name] = f"repeats {' and '.join(other.name for other in inside)}"
            continue
        kept.append(group)
        results[id(group)] = group
        if inside and (group.kind in _CONTAINERS or any(other.kind in PERSONAL_NAMES for other in inside)):
            is_name = all(other.kind in PERSONAL_NAMES for other in inside) and group.kind != Kind.LONG_TEXT
            has_given = any(other.kind == Kind.GIVEN_NAME for other in inside)
            has_family = any(other.kind == Kind.FAMILY_NAME for other in inside)
            name_kind = Kind.GIVEN_NAME if not has_given else Kind.MIDDLE_NAME if has_family else Kind.FAMILY_NAME
            if group.kind != Kind.EMAIL:
                results[id(group)] = Group(name_kind if is_name else group.kind, group.columns, tuple(inside))
    return [results[id(group)] for group in groups if id(group) in results]


def _contains(values: pa.Array, parts: pa.Array) -> bool:
    both = pc.and_(pc.not_equal(values, ""), pc.not_equal(parts, "")).fill_null(False)
    if both.true_count <= _count_present(values) / 2 or both.true_count < 3:
        return False
    uncontained = _count_present(remove_words(parts.filter(both), [values.filter(both)]))
    return bool(uncontained < (1 - MOST) / 2 * both.true_count)


def _count_present(*columns: pa.Array) -> int:
    return sum(pc.not_equal(values, "").true_count for values in columns)


def _skip_unrepeated(groups: list[Group], profile: Profile) -> list[Group]:
    """A code that no two records share belongs to the row, not to what the row is about."""

    def is_unrepeated(group: Group) -> bool:
        if group.kind not in (Kind.IDENTIFIER, Kind.NUMBER, Kind.POSTCODE) or group.hints("postcode"):
            return False
        sides = [
            (pa.chunked_array([first.sample]), group.kind, first.source(group.kind)) for first, *_ in group.columns
        ]
        values = pa.concat_arrays([standardize_column(*side).drop_null() for side in sides])
        return len(values.unique()) == len(values)

    kept = [group for group in groups if not is_unrepeated(group)] or groups
    names = {group.name for group in kept}
    profile.skipped |= {group.name: "no two records share a value" for group in groups if group.name not in names}
    return kept


def _assign_roles(groups: list[Group]) -> list[Group]:
    """Settle what the table is about. People have one given name and one birth date; things have one heading."""
    is_born = any(group.kind == Kind.BIRTH_DATE for group in groups)
    person = next((at for at, group in enumerate(groups) if group.kind in PERSONAL_NAMES), None)
    heading = _find_heading(groups)
    if person is None and heading is not None and groups[heading].first.is_called("name"):
        is_gendered = any(group.hints("sex") for group in groups)
        if (is_born or is_gendered) and groups[heading].first.mean_words > 1.5:
            groups[heading] = replace(groups[heading], kind=Kind.PERSON_NAME)
            person, heading = heading, None
    if person is not None and (is_born or heading is None or _is_about_person(groups, person, heading)):
        return _person_roles(groups, is_born)
    return [replace(group, kind=_kind_for_thing(group, at == heading)) for at, group in enumerate(groups)]


def _find_heading(groups: list[Group]) -> int | None:
    def claim(group: Group) -> tuple[bool, bool, float]:
        variety = group.first.distinct / len(group.first.typed)
        return group.kind in HEADINGS and variety > VARIED, group.kind != Kind.LONG_TEXT, round(variety, 1)

    kinds = (*HEADINGS, Kind.TEXT, Kind.LONG_TEXT, Kind.WORD)
    has_name = any(group.kind in PERSONAL_NAMES for group in groups)
    candidates = [
        at
        for at, group in enumerate(groups)
        if group.kind in kinds and len(group.first.typed) and not group.hints("place") and not group.without
        if group.kind in HEADINGS or not has_name or group.first.mean_words > TITLE_WORDS
    ]
    return max(candidates, key=lambda at: claim(groups[at]), default=None)


def _is_about_person(groups: list[Group], person: int, heading: int) -> bool:
    """Contacts have a company, and papers an author."""
    if sum(group.kind in (Kind.GIVEN_NAME, Kind.FAMILY_NAME) for group in groups) > 1:
        return True
    return groups[heading].first.mean_words <= TITLE_WORDS and person < heading


def _kind_for_thing(group: Group, is_heading: bool) -> Kind:
    if is_heading:
        is_title = group.kind == Kind.TITLE or (
            group.kind != Kind.COMPANY_NAME and group.first.mean_words > TITLE_WORDS
        )
        return Kind.TITLE if is_title else Kind.COMPANY_NAME
    if group.kind in (Kind.GIVEN_NAME, Kind.MIDDLE_NAME, Kind.FAMILY_NAME):
        return Kind.WORD
    return Kind.TEXT if group.kind in HEADINGS else group.kind


def _person_roles(groups: list[Group], is_born: bool) -> list[Group]:
    kinds = [Kind.TEXT if group.kind in HEADINGS else group.kind for group in groups]
    given = [at for at, kind in enumerate(kinds) if kind == Kind.GIVEN_NAME]
    for at in sorted(given, key=lambda at: not groups[at].hints("given"))[1:]:
        kinds[at] = Kind.MIDDLE_NAME
    if given and Kind.FAMILY_NAME not in kinds:  # the nearest column of unknown words
        nearby = [at for at in (given[-1] + 1, given[0] - 1, given[-1] + 2) if 0 <= at < len(kinds)]
        for at in [at for at in nearby if kinds[at] == Kind.WORD and not groups[at].hints("place")][:1]:
            kinds[at] = Kind.FAMILY_NAME
    elif not given and Kind.FAMILY_NAME in kinds and Kind.PERSON_NAME not in kinds:
        family = kinds.index(Kind.FAMILY_NAME)
        for at in [at for at in (family - 1, family + 1) if 0 <= at < len(kinds) and kinds[at] == Kind.WORD][:1]:
            kinds[at] = Kind.GIVEN_NAME
    dates = [at for at, kind in enumerate(kinds) if kind == Kind.DATE and not groups[at].hints("event")]
    if dates and not is_born:
        kinds[dates[0]] = Kind.BIRTH_DATE
    if Kind.GIVEN_NAME not in kinds and Kind.PERSON_NAME in kinds:
        kinds[kinds.index(Kind.PERSON_NAME)] = Kind.GIVEN_NAME  # it is split
    return [replace(group, kind=kind) for group, kind in zip(groups, kinds, strict=True)]


def _fields_of(group: Group, groups: list[Group]) -> list[Field]:
    """A person's whole name makes two fields, since relatives share the one and not the other."""
    sources = tuple(group.source(side) for side in range(len(group.columns)))
    by_sound = group.kind in PERSONAL_NAMES and _mixes_scripts(group)
    is_whole_name = group.kind == Kind.GIVEN_NAME and not group.without and _is_whole_name(group, groups)
    if not is_whole_name:
        return [Field(group.name, group.kind, sources, by_sound=by_sound)]
    if len(groups) == 1:  # nothing else could show relatives
        return [Field(group.name, Kind.PERSON_NAME, sources, by_sound=by_sound)]
    reverse = [len(columns) == 1 and columns[0].puts_family_name_first() for columns in group.columns]
    given = tuple(
        replace(s, part=Part.LAST_WORD if r else Part.FIRST_WORD) for s, r in zip(sources, reverse, strict=True)
    )
    rest = tuple(
        replace(s, part=Part.BEFORE_LAST_WORD if r else Part.AFTER_FIRST_WORD)
        for s, r in zip(sources, reverse, strict=True)
    )
    return [
        Field(f"{group.name} (given)", Kind.GIVEN_NAME, given, by_sound=by_sound),
        Field(f"{group.name} (rest)", Kind.FAMILY_NAME, rest, by_sound=by_sound),
    ]


def _mixes_scripts(group: Group) -> bool:
    counts = count_scripts(pa.concat_arrays([columns[0].typed for columns in group.columns]))
    return counts.total() - max(counts.values(), default=0) > max(OTHER_SCRIPTS * counts.total(), 1)


def _is_whole_name(group: Group, groups: list[Group]) -> bool:
    if any(other.kind == Kind.FAMILY_NAME for other in groups):
        return False
    return any(len(columns) > 1 or columns[0].kind != Kind.GIVEN_NAME for columns in group.columns)


def _pair_swaps(fields: list[Field]) -> Fields:
    """Given and family names are entered in each other's place, and so are two lines of address or two phones."""
    for kinds in ((Kind.GIVEN_NAME, Kind.FAMILY_NAME), (Kind.ADDRESS,) * 2, (Kind.PHONE,) * 2, (Kind.EMAIL,) * 2):
        first = next((at for at, field in enumerate(fields) if field.kind == kinds[0]), None)
        second = next((at for at, field in enumerate(fields) if field.kind == kinds[1] and at != first), None)
        if first is not None and second is not None:
            fields[first] = replace(fields[first], swaps_with=fields[second].name)
    return tuple(fields)
