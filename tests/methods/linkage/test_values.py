import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.linkage.dates import day_comes_first
from onoma.methods.linkage.fields import Field, Kind, Source
from onoma.methods.linkage.numbers import has_decimal_comma
from onoma.methods.linkage.standardization import standardize_field


def standardized(kind, *values, **source):
    field = Field("x", kind, (Source(("x",), **source),))
    return standardize_field(field, pa.table({"x": pa.array(values, pa.string())}), 0).to_pylist()


@pytest.mark.parametrize(
    "text",
    [
        *("1985-03-07", "1985/3/7", "19850307", "1985-03-07T10:15:00Z", "1985-03-07 00:00:00", "07/03/1985", "7.3.85"),
        *("07031985", "7 March 1985", "March 7th, 1985", "Thu, 07 Mar 1985", "07-MAR-85", "7. März 1985", "31113"),
        *(
            "7 de marzo de 1985",
            "٧ مارس ١٩٨٥",
            "٠٧/٠٣/١٩٨٥",
            "1985年3月7日",
            "ngày 7 tháng 3 năm 1985",
            "7/3/1985 9:05 PM",
        ),
    ],
)
def test_a_date_reads_the_same_in_any_usual_spelling(text):
    assert standardized(Kind.DATE, text) == ["19850307"]


def test_day_and_month_order_is_decided_for_the_column():
    assert day_comes_first(["03/04/1985", "25/12/1990"]) is True
    assert day_comes_first(["03/04/1985", "12/25/1990"]) is False
    assert day_comes_first(["03/04/1985", "1990-12-25"]) is None
    assert standardized(Kind.DATE, "03/04/1985", "3/4/85", "3 April 1985", day_first=False) == [
        "19850304",
        "19850304",
        "19850403",
    ]


def test_what_does_not_parse_stays_text():
    assert standardized(Kind.DATE, "1730-81-01", "Spring", "May 1985") == ["17308101", "spring", "198505"]
    assert standardized(Kind.NUMBER, "on request") == ["on request"]


@pytest.mark.parametrize(
    ("values", "comma"),
    [(["1.234,50 €", "1234,5", "1 234,50"], True), (["$1,234.50", "1234.500", "1'234.5"], False)],
)
def test_decimal_commas_and_points_give_one_number(values, comma):
    assert has_decimal_comma(values) is comma
    assert standardized(Kind.NUMBER, *values, decimal_comma=comma) == ["1234.5"] * 3


def test_placeholders_go_but_the_surnames_null_and_na_stay():
    assert standardized(Kind.FAMILY_NAME, "N/A", " Unknown", "NULL", "-", "Null", "Na") == [None] * 4 + ["null", "na"]
    assert standardized(Kind.BIRTH_DATE, "1900-01-01", "01/01/1900", "0000-00-00") == [None] * 3
    assert standardized(Kind.WORD, "NULL", "NULL\u200f") == [None] * 2
    assert standardized(Kind.PHONE, "000000", "999-999-9999") == [None] * 2


@pytest.mark.parametrize(
    ("kind", "one", "other"),
    [
        (Kind.PHONE, "+44 (0)113 496-0114", "0113 4960114"),
        (Kind.ADDRESS, "12 North Main Street, Suite 4", "12 N. Main St ste 4"),
        (Kind.COMPANY_NAME, "The Acme Manufacturing Co., Ltd.", "ACME MFG"),
        (Kind.TITLE, "Caf&eacute; phone KX-TG4321", "cafe phone KXTG4321"),
        (Kind.POSTCODE, "60614-1234", "60614.0"),
        (Kind.POSTCODE, "90210-1234", "\u200e٩٠٢١٠–١٢٣٤"),
        (Kind.DATE, "15/03/1985", "15031985"),
        (Kind.IDENTIFIER, "https://example.org/1", "\u200ehttps://example.org/1"),
        (Kind.EMAIL, "Ann <Ann@Example.org>", "ann@example.org"),
        (Kind.GIVEN_NAME, "عبد الله", "عبدالله"),
    ],
)
def test_spellings_of_one_value_become_equal(kind, one, other):
    first, second = standardized(kind, one, other)
    assert first == second
    assert first


@given(st.sampled_from(Kind), st.lists(st.none() | st.text() | st.text("0123456789-/., :amy"), max_size=5))
def test_any_text_gives_a_value_or_none(kind, values):
    results = standardized(kind, *values)
    assert len(results) == len(values)
    assert "" not in results
