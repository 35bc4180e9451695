"""Tells what one column holds, from a sample of its values. Its header only settles what the values leave open."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.folding import fold, fold_text
from onoma.methods.linkage import dates, numbers, vocabulary
from onoma.methods.linkage.fields import Kind, Source
from onoma.methods.linkage.standardization import plain_words, without_placeholders
from onoma.methods.names.standardization import standardize as standardize_names

PROFILED_VALUES = 2_000
PROFILED_LENGTH = 300  # characters of a value
MOST = 0.7  # the share of values that must fit a pattern
KNOWN_NAMES = 0.08  # the share of values that the short lists of names cover in a column of names
LONG_TEXT_WORDS = 14
TITLE_WORDS = 4.5
MOST_CATEGORIES = 30

_POSTCODE = r"^(\d{4,6}|\d{5}-\d{3,4}|[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|\d{4} ?[a-z]{2})$"
_PHONE = r"^(\+|00?|\()[\d ()./-]{7,18}$|^(\d[ .-])?\d{3}[ ./-]+\d{3}[ .-]+\d{4}$|^\d{3}[ .-]\d{4}$"
_POSITION = r"^\(?-?\d{1,2}\.\d{2,}[,; ] ?-?\d{1,3}\.\d{2,}\)?$"
_HOUSE_NUMBER = r"^\d{1,5}[a-z]?,? \pL|^\D{5,} \d{1,3}[a-z]?(,|$)"


@dataclass(frozen=True)
class Column:
    name: str
    sample: pa.Array  # as typed, with its nulls

    @cached_property
    def typed(self) -> pa.Array:
        """The values that are looked at: the first that are there and no placeholder."""
        values = pc.utf8_slice_codeunits(self.sample.drop_null()[: 4 * PROFILED_VALUES], 0, PROFILED_LENGTH)
        values = without_placeholders(values)
        return values.filter(pc.not_equal(plain_words(values), ""))[:PROFILED_VALUES]

    @cached_property
    def folded(self) -> pa.Array:
        return fold(self.typed)

    @cached_property
    def words(self) -> list[list[str]]:
        return [text.split() for text in plain_words(self.typed).to_pylist()]

    @cached_property
    def name_words(self) -> list[list[str]]:
        names = pc.replace_substring_regex(standardize_names(self.typed), r"^(\p{Han})(\p{Han}{1,2})$", r"\1 \2")
        return [text.split() for text in names.to_pylist()]

    @cached_property
    def mean_words(self) -> float:
        return sum(map(len, self.words)) / max(len(self.words), 1)

    @cached_property
    def distinct(self) -> int:
        return len(self.folded.unique())

    @cached_property
    def header_words(self) -> list[str]:
        return re.findall(r"[^\W\d_]+", fold_text(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)))

    @cached_property
    def day_first(self) -> bool | None:
        return dates.day_comes_first(fold(self.sample.drop_null().unique()[: 10 * PROFILED_VALUES]).to_pylist())

    @cached_property
    def decimal_comma(self) -> bool:
        return numbers.has_decimal_comma(self.folded.to_pylist())

    @cached_property
    def numbers(self) -> pa.Array:
        return numbers.standardize_numbers(self.folded, self.decimal_comma)

    @cached_property
    def kind(self) -> Kind | None:
        """None if it is empty."""
        if not len(self.typed):
            return None
        if self.share("@") > MOST and self.share(" .* ") < 1 - MOST:
            return Kind.EMAIL
        if self._holds_dates():
            return Kind.BIRTH_DATE if self.hints("birth") else Kind.DATE
        if self.share(_POSITION) > MOST:
            return Kind.COORDINATES
        if self.share(r"^(https?://|www\.)\S+$") > MOST:
            return Kind.IDENTIFIER
        is_code = self.share(r"\d") > MOST and self.share(r"\pL{3}.* | .*\pL{4}") < 1 - MOST
        return self._kind_of_code() if is_code and self.share(r"[*|;]") < 1 - MOST else self._kind_of_text()

    def hints(self, hint: str) -> bool:
        return not vocabulary.HEADER_HINTS[hint].isdisjoint([*self.header_words, "".join(self.header_words)])

    def is_called(self, hint: str) -> bool:
        """Whether the whole header is one of the hint's words."""
        return "".join(self.header_words) in vocabulary.HEADER_HINTS[hint]

    def share(self, pattern: str, values: pa.Array | None = None) -> float:
        matched = pc.match_substring_regex(self.folded if values is None else values, pattern)
        return float(matched.true_count / max(len(self.folded), 1))

    def share_named(self, place: int, names: Collection[str]) -> float:
        return sum(words[place] in names for words in self.name_words if words) / max(len(self.name_words), 1)

    def share_with(self, known: frozenset[str]) -> float:
        return sum(not known.isdisjoint(words) for words in self.words) / max(len(self.words), 1)

    def source(self, kind: Kind) -> Source:
        if kind in (Kind.DATE, Kind.BIRTH_DATE):
            return Source((self.name,), day_first=self.day_first is not False)
        return Source((self.name,), decimal_comma=kind in (Kind.NUMBER, Kind.COORDINATES) and self.decimal_comma)

    def holds_degrees(self, limit: int) -> bool:
        if self.kind != Kind.NUMBER:
            return False
        values = self.numbers.filter(pc.match_substring_regex(self.numbers, numbers.PLAIN)).cast(pa.float64())
        return bool(pc.less_equal(pc.abs(values), limit).true_count > 0.98 * len(values))

    def puts_family_name_first(self) -> bool:
        family_names = vocabulary.FAMILY_NAMES
        return self.share_named(0, family_names) > self.share_named(-1, family_names) + self.share_named(
            0, vocabulary.GIVEN_NAMES
        )

    def _holds_dates(self) -> bool:
        is_hinted = self.hints("date") or self.hints("birth")
        if self.share(r"\d") < MOST or self.mean_words > 9 or (self.share(r"^\d{5}$") > MOST and not is_hinted):
            return False
        read = dates.standardize_dates(self.folded, self.day_first is not False)
        whole = read.filter(pc.equal(pc.utf8_length(read), 8))
        if is_hinted:
            return self.share(dates.PLAUSIBLE, read) > 0.5 and len(whole) > 0
        return self.share(dates.PLAUSIBLE, whole) > MOST and self.share(r"^(\S+ ){6}") < 1 - MOST

    def _kind_of_code(self) -> Kind:
        for hint, kind in (("phone", Kind.PHONE), ("postcode", Kind.POSTCODE)):
            if self.hints(hint):
                return kind
        if self.share(r"^\W*(1[5-9]|20)\d\d(\.0)?\W*$") > 0.9:
            return Kind.YEAR
        is_numeric = self.share(numbers.PLAIN, self.numbers) > MOST
        if is_numeric and (self.hints("number") or self.share(r"^\d+$") < MOST) and self.share(_PHONE) < MOST:
            return Kind.IDENTIFIER if self.share(r"^\d+( \d+){2,}$") > MOST else Kind.NUMBER
        if self.share(_PHONE) > MOST and not self.hints("identifier"):
            return Kind.PHONE
        if is_numeric and self.share(r"^\d{1,3}$") > 1 - MOST:
            return Kind.NUMBER
        if self._has_few_values():
            return Kind.CATEGORY
        return Kind.POSTCODE if self.share(_POSTCODE) > MOST and not self.hints("identifier") else Kind.IDENTIFIER

    def _kind_of_text(self) -> Kind:
        if self.mean_words > LONG_TEXT_WORDS and not (self.hints("title") or self.hints("name")):
            return Kind.LONG_TEXT
        if self._holds_addresses():
            return Kind.ADDRESS
        if kind := self._kind_of_personal_name():
            return kind
        if self._has_few_values():
            return Kind.CATEGORY
        if self.hints("place"):
            return Kind.WORD
        if self.hints("company") or (self.share_with(vocabulary.COMPANY_WORDS) > 0.2 and not self.hints("title")):
            return Kind.COMPANY_NAME
        if self.hints("title") or self.hints("name"):
            return Kind.TITLE if self.hints("title") or self.mean_words > TITLE_WORDS else Kind.COMPANY_NAME
        return Kind.TEXT if self.mean_words >= 1.8 else Kind.WORD

    def _has_few_values(self) -> bool:
        return self.distinct <= min(MOST_CATEGORIES, len(self.folded) / 20)

    def _holds_addresses(self) -> bool:
        if self.hints("address") and not self._has_few_values():
            return True
        if self.hints("name") or self.hints("title") or self.mean_words < 1.8:
            return False
        return self.share(_HOUSE_NUMBER) > MOST or self.share_with(vocabulary.STREET_WORDS) > 0.5

    def _kind_of_personal_name(self) -> Kind | None:
        words = sum(map(len, self.name_words)) / max(len(self.name_words), 1)
        if self.share(r"[\d@]") > 0.2 or words > 5.5 or self.share(",.*,|;| and | & ") > 0.15 or self.hints("place"):
            return None
        if self.hints("company") or self.share_with(vocabulary.COMPANY_WORDS) > 0.15:
            return None
        for hint, kind in (("middle", Kind.MIDDLE_NAME), ("family", Kind.FAMILY_NAME), ("given", Kind.GIVEN_NAME)):
            if self.hints(hint) and words < (2.5 if kind != Kind.GIVEN_NAME else 1.6):
                return kind
        given = self.share_named(0, vocabulary.GIVEN_NAMES)
        family = max(self.share_named(place, vocabulary.FAMILY_NAMES) for place in (0, -1))
        if (given < KNOWN_NAMES and family < KNOWN_NAMES / 2) or (self.distinct < 10 and self._has_few_values()):
            return None
        if words >= 1.6:
            return Kind.PERSON_NAME
        return Kind.GIVEN_NAME if given > 2 * family else Kind.FAMILY_NAME
