"""A field is one thing that records are compared on: its kind, and the columns that it is read from."""

from dataclasses import dataclass
from enum import StrEnum

from onoma.methods.linkage.levels import Comparator


class Kind(StrEnum):
    GIVEN_NAME = "given name"
    MIDDLE_NAME = "middle name"
    FAMILY_NAME = "family name"
    PERSON_NAME = "person name"
    COMPANY_NAME = "company name"
    TITLE = "title"
    BIRTH_DATE = "birth date"
    DATE = "date"
    ADDRESS = "address"
    POSTCODE = "postcode"
    COORDINATES = "coordinates"
    EMAIL = "e-mail"
    PHONE = "phone"
    IDENTIFIER = "identifier"
    NUMBER = "number"
    YEAR = "year"
    CATEGORY = "category"
    WORD = "word"
    TEXT = "text"
    LONG_TEXT = "long text"


@dataclass(frozen=True)
class Traits:
    """What is expected of a kind before any data is seen."""

    comparator: Comparator
    equal: float  # the share of matches whose values are equal
    different: float  # and whose values have nothing in common
    frequency: float  # the chance that two unrelated records have the same value


TRAITS = {
    Kind.GIVEN_NAME: Traits(Comparator.NAME, 0.72, 0.02, 5e-3),
    Kind.MIDDLE_NAME: Traits(Comparator.NAME, 0.6, 0.06, 5e-3),
    Kind.FAMILY_NAME: Traits(Comparator.NAME, 0.75, 0.04, 1e-3),
    Kind.PERSON_NAME: Traits(Comparator.TEXT, 0.55, 0.05, 1e-4),
    Kind.COMPANY_NAME: Traits(Comparator.TEXT, 0.45, 0.01, 1e-4),
    Kind.TITLE: Traits(Comparator.TEXT, 0.45, 0.01, 1e-4),
    Kind.BIRTH_DATE: Traits(Comparator.DATE, 0.8, 0.02, 1e-4),
    Kind.DATE: Traits(Comparator.DATE, 0.4, 0.45, 1e-3),
    Kind.ADDRESS: Traits(Comparator.TEXT, 0.5, 0.1, 1e-4),
    Kind.POSTCODE: Traits(Comparator.SPELLING, 0.78, 0.1, 5e-3),
    Kind.COORDINATES: Traits(Comparator.PLACE, 0.4, 0.1, 1e-3),
    Kind.EMAIL: Traits(Comparator.CODE, 0.65, 0.15, 2e-5),
    Kind.PHONE: Traits(Comparator.CODE, 0.7, 0.18, 5e-5),
    Kind.IDENTIFIER: Traits(Comparator.CODE, 0.75, 0.12, 2e-5),
    Kind.NUMBER: Traits(Comparator.NUMBER, 0.6, 0.12, 2e-2),
    Kind.YEAR: Traits(Comparator.NUMBER, 0.9, 0.02, 5e-2),
    Kind.CATEGORY: Traits(Comparator.SPELLING, 0.8, 0.12, 2e-1),
    Kind.WORD: Traits(Comparator.SPELLING, 0.72, 0.1, 2e-2),
    Kind.TEXT: Traits(Comparator.TEXT, 0.45, 0.12, 2e-3),
    Kind.LONG_TEXT: Traits(Comparator.TEXT, 0.25, 0.25, 1e-3),
}

PERSONAL_NAMES = (Kind.GIVEN_NAME, Kind.MIDDLE_NAME, Kind.FAMILY_NAME, Kind.PERSON_NAME)
HEADINGS = (Kind.COMPANY_NAME, Kind.TITLE)  # text that names what a record is about
DEFINING = (Kind.GIVEN_NAME, Kind.FAMILY_NAME, Kind.PERSON_NAME, Kind.BIRTH_DATE, *HEADINGS)  # say who or what it is
KEYS = (Kind.EMAIL, Kind.IDENTIFIER, Kind.PHONE)
DATES = (Kind.BIRTH_DATE, Kind.DATE)
LOCATIONS = (Kind.ADDRESS, Kind.POSTCODE, Kind.COORDINATES)


class Part(StrEnum):
    """Which words of a person's full name a field takes."""

    ALL = "all"
    FIRST_WORD = "first word"
    AFTER_FIRST_WORD = "after first word"
    LAST_WORD = "last word"
    BEFORE_LAST_WORD = "before last word"


@dataclass(frozen=True)
class Source:
    """How one table gives a field its values."""

    columns: tuple[str, ...]  # joined by spaces
    part: Part = Part.ALL
    without: tuple[str, ...] = ()  # columns whose words are taken out, since they are compared on their own
    day_first: bool = True
    decimal_comma: bool = False


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    sources: tuple[Source, ...]  # one for each table
    swaps_with: str | None = None  # the field whose values are sometimes entered here
    implied_by: str | None = None  # where that field is equal, this one's agreement is no news
    by_sound: bool = False  # for names in more than one script
    is_key: bool = False  # a table's only field, or the code that stands in for a defining one

    @property
    def traits(self) -> Traits:
        return TRAITS[self.kind]

    @property
    def comparator(self) -> Comparator:
        return self.traits.comparator

    @property
    def is_aligned(self) -> bool:
        """Whether a name model weighs the values that agree in part."""
        return self.by_sound or self.kind == Kind.PERSON_NAME


Fields = tuple[Field, ...]


def name_columns(fields: Fields) -> dict[int, int]:
    """For each aligned field, the standardized column that holds its names as they are spelt."""
    by_sound = [at for at, field in enumerate(fields) if field.by_sound]
    return {
        at: len(fields) + by_sound.index(at) if field.by_sound else at
        for at, field in enumerate(fields)
        if field.is_aligned
    }
