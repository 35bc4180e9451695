"""Gives each field's values one spelling. A value that does not parse as its kind stays text; a placeholder goes."""

import html
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.bilingual.comparison import sound_keys
from onoma.methods.common.folding import fold, fold_character, translate
from onoma.methods.common.ragged import owners
from onoma.methods.common.threads import map_threads
from onoma.methods.linkage import vocabulary
from onoma.methods.linkage.dates import standardize_dates
from onoma.methods.linkage.fields import DATES, PERSONAL_NAMES, Field, Fields, Kind, Part, Source
from onoma.methods.linkage.numbers import standardize_numbers
from onoma.methods.linkage.texts import distinct_texts, take_texts
from onoma.methods.names.standardization import standardize as standardize_names
from onoma.methods.names.tokens import Tokens

PHONE_DIGITS = 9  # the end of a number, which a country code or trunk prefix does not change
LONGEST_PLACEHOLDER = 24  # bytes

_UNSEEN = " \u00a0\u200e\u200f\u061c\u202a\u202b\u202c"  # spaces and direction marks
_PLACEHOLDERS = pa.array(sorted(vocabulary.PLACEHOLDERS))
_PLACEHOLDERS_AS_TYPED = pa.array(sorted(vocabulary.PLACEHOLDERS_AS_TYPED))
_PLACEHOLDER_DATES = pa.array(sorted(vocabulary.PLACEHOLDER_DATES))
_FILLERS = pa.array(
    ["", "123456789", "1234567890", "234567890", "0 0"]
    + [
        filler * length
        for filler, shortest in (("0", 3), ("9", 5), ("1", 7), ("x", 3))
        for length in range(shortest, 21)
    ]
)
_PARTS = {
    Part.FIRST_WORD: r" .*",
    Part.AFTER_FIRST_WORD: r"^\S+ ?",
    Part.LAST_WORD: r"^.* ",
    Part.BEFORE_LAST_WORD: r" ?\S+$",
}


def standardize_fields(fields: Fields, rows: pa.Table, side: int) -> list[pa.Array]:
    """One column for each field, null where a record gives no evidence; then the names of those that go by sound."""
    columns = map_threads(lambda field: standardize_field(field, rows, side), fields)
    values = [
        _by_sound(names, field) if field.by_sound else names for field, names in zip(fields, columns, strict=True)
    ]
    return values + [names for field, names in zip(fields, columns, strict=True) if field.by_sound]


def _by_sound(names: pa.Array, field: Field) -> pa.Array:
    keys = sound_keys(names).cast(pa.string())
    return _null_fillers(pc.replace_substring(keys, " ", "") if field.kind == Kind.GIVEN_NAME else keys)


def standardize_field(field: Field, rows: pa.Table, side: int) -> pa.Array:
    source = field.sources[side]
    columns = [standardize_column(rows[name], field.kind, source) for name in source.columns]
    values = columns[0] if len(columns) == 1 else _join(columns, field.kind)
    if source.without:
        values = remove_words(values, [standardize_column(rows[name], field.kind, source) for name in source.without])
    if source.part != Part.ALL:
        values = pc.replace_substring_regex(values, r"^(\p{Han})(\p{Han})", r"\1 \2")
        values = pc.replace_substring_regex(values, _PARTS[source.part], "", max_replacements=1)
    return values if len(columns) == 1 and not source.without and source.part == Part.ALL else _null_fillers(values)


def without_placeholders(values: pa.Array) -> pa.Array:
    short = pc.less_equal(pc.binary_length(values), LONGEST_PLACEHOLDER).fill_null(False)
    candidates = values.filter(short)
    found = pc.or_(
        pc.is_in(fold(candidates), _PLACEHOLDERS), pc.is_in(pc.utf8_trim(candidates, _UNSEEN), _PLACEHOLDERS_AS_TYPED)
    )
    return pc.if_else(pc.replace_with_mask(short, short, found), None, values) if found.true_count else values


def is_placeholder(values: pa.Array) -> np.ndarray:
    """Whether a value would count as missing, told without knowing its kind."""
    dates = [form for date in vocabulary.PLACEHOLDER_DATES for form in (date, date[4:] + date[:4])]
    dates += [date[6:] + date[4:6] + date[:4] for date in vocabulary.PLACEHOLDER_DATES]
    codes = _null_fillers(_codes(without_placeholders(values)))
    return np.asarray(pc.or_(codes.is_null(), pc.is_in(codes, pa.array(dates))))


def plain_words(values: pa.Array) -> pa.Array:
    """Folded words without punctuation."""
    return translate(_unescape(values), partial(_plain_character, dropped="'"))


def remove_words(values: pa.Array, others: list[pa.Array]) -> pa.Array:
    """Each value without the words that the same row has in `others`."""
    tokens = Tokens.of(values)
    size = len(tokens.vocabulary)
    rows = owners(tokens.offsets)
    kept = np.ones(len(rows), bool)
    for other in map(Tokens.of, others):
        ids = pc.index_in(other.vocabulary, tokens.vocabulary).fill_null(-1).to_numpy()[other.ids]
        places = owners(other.offsets) * size + ids
        kept &= ~np.isin(rows * size + tokens.ids, places[ids >= 0], kind="sort")
    return _rejoin(tokens, tokens.vocabulary, kept)


def standardize_column(column: pa.ChunkedArray, kind: Kind, source: Source) -> pa.Array:
    distinct, places = distinct_texts(column.combine_chunks())
    return take_texts(_null_fillers(_standardizer(kind, source)(without_placeholders(distinct))), places)


def _standardizer(kind: Kind, source: Source) -> Callable[[pa.Array], pa.Array]:
    if kind in PERSONAL_NAMES:
        return lambda values: standardize_names(_unescape(values))
    if kind in DATES:
        return partial(_dates, day_first=source.day_first)
    if kind == Kind.COORDINATES and len(source.columns) == 1:
        return lambda values: pc.replace_substring_regex(fold(values), r"^\(|\)$|[,;] ?", " ")
    if kind in (Kind.NUMBER, Kind.COORDINATES):
        return lambda values: standardize_numbers(fold(values), source.decimal_comma)
    return {
        Kind.COMPANY_NAME: _company_names,
        Kind.TITLE: _titles,
        Kind.LONG_TEXT: _titles,
        Kind.ADDRESS: lambda values: _shorten(plain_words(values), vocabulary.ADDRESS_SHORT_FORMS),
        Kind.POSTCODE: _postcodes,
        Kind.YEAR: _codes,
        Kind.IDENTIFIER: _identifiers,
        Kind.PHONE: _phones,
        Kind.EMAIL: _emails,
    }.get(kind, plain_words)


def _dates(values: pa.Array, day_first: bool) -> pa.Array:
    dates = standardize_dates(fold(values), day_first)
    return pc.if_else(pc.is_in(dates, _PLACEHOLDER_DATES), None, dates)


def _company_names(values: pa.Array) -> pa.Array:
    words = translate(_unescape(values), partial(_plain_character, dropped="'."))
    short = _shorten(words, vocabulary.COMPANY_SHORT_FORMS)
    return pc.if_else(pc.equal(short, ""), words, short)


def _titles(values: pa.Array) -> pa.Array:
    """A model number is one word however it is punctuated: KX-TG4321 is KXTG4321."""
    return translate(_unescape(values), partial(_plain_character, dropped="'.-"))


def _codes(values: pa.Array) -> pa.Array:
    """Letters and digits only, and without the .0 that a spreadsheet gives a whole number."""
    if pc.ends_with(values, ".0").true_count:
        values = pc.replace_substring_regex(values, r"^(\d+)\.0$", r"\1")
    return translate(values, _letters_and_digits)


def _postcodes(values: pa.Array) -> pa.Array:
    return _codes(pc.replace_substring_regex(fold(values), r"^(\d{5})\p{Pd}\d{4}$", r"\1"))


def _identifiers(values: pa.Array) -> pa.Array:
    return _codes(pc.replace_substring_regex(fold(values), r"^(https?://)?(www\.)?", "", max_replacements=1))


def _phones(values: pa.Array) -> pa.Array:
    codes = pc.replace_substring_regex(_codes(values), r"(\d{7})(x|ext)\d+$", r"\1")
    return pc.if_else(pc.ascii_is_decimal(codes), pc.utf8_slice_codeunits(codes, -PHONE_DIGITS), codes)


def _emails(values: pa.Array) -> pa.Array:
    addresses = pc.replace_substring_regex(fold(values), r"^mailto:|^.*<|>$| ", "")
    is_filler = pc.match_substring_regex(addresses, r"^(no-?e?mail|no-?reply|none|unknown|n/?a|null|test)@")
    return pc.if_else(is_filler, None, addresses)


def _shorten(values: pa.Array, short_forms: Mapping[str, str]) -> pa.Array:
    """Replace words by their short forms. An empty short form drops the word."""
    tokens = Tokens.of(values)
    found = pc.index_in(tokens.vocabulary, pa.array(list(short_forms)))
    words = pc.coalesce(pa.array(list(short_forms.values())).take(found), tokens.vocabulary)
    return _rejoin(tokens, words, pc.not_equal(words, "").to_numpy(zero_copy_only=False)[tokens.ids])


def _rejoin(tokens: Tokens, words: pa.Array, kept: np.ndarray) -> pa.Array:
    offsets = np.concatenate([[0], np.cumsum(kept)])[tokens.offsets].astype(np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, words.take(tokens.ids[kept])), " ")


def _join(columns: list[pa.Array], kind: Kind) -> pa.Array:
    if kind == Kind.COORDINATES:  # half a position is none
        return pc.binary_join_element_wise(*columns, " ")
    return fold(pc.binary_join_element_wise(*columns, " ", null_handling="replace"))


def _null_fillers(values: pa.Array) -> pa.Array:
    return pc.if_else(pc.is_in(values, _FILLERS), None, values)


def _unescape(values: pa.Array) -> pa.Array:
    """Undo the HTML entities that scraped text is left with."""
    if not pc.match_substring(values, "&").true_count:
        return values
    escaped = pc.match_substring_regex(values, r"&#?\w+;").fill_null(False)
    plain = [html.unescape(value) for value in values.filter(escaped).to_pylist()]
    return pc.replace_with_mask(values, escaped, pa.array(plain, pa.string()))


@cache
def _plain_character(character: str, dropped: str) -> str:
    folded = (plain for plain in fold_character(character) if plain not in dropped)
    return "".join(plain if unicodedata.category(plain)[0] in "LMN" else " " for plain in folded)


def _letters_and_digits(character: str) -> str:
    return _plain_character(character, "").replace(" ", "")
