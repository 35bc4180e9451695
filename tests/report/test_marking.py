import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.report.linkage_pairs import terms_of
from onoma.report.page.blocks import Marked, Span
from onoma.report.page.layouts import waterfall
from onoma.report.page.marking import MOST_PASSAGE_CHARACTERS, differences, pieces


@pytest.mark.parametrize(
    ("text", "other", "marked"),
    [
        ("Lindqvist", "Lindquist", ["v"]),
        ("FERREIRA, Jose", "jose Ferreira", []),
        ("LS6 2QT", "LS62QT", []),
        ("1972-05-12", "1972-12-05", ["05", "12"]),
        ("Flat 2, 5 Harbour View", "5 Harbour View", ["Flat", "2"]),
        ("Jose\u0301", "Jose", ["e\u0301"]),
        ("王小明", "王晓明", ["小"]),
        ("Omar", "عمر", []),
    ],
)
def test_only_what_differs_is_marked(text, other, marked):
    assert [piece for piece, differs in differences(text, other) if differs] == marked


@given(st.text(min_size=1), st.text(min_size=1))
def test_marking_differences_loses_no_character(text, other):
    assert "".join(piece for piece, _ in differences(text, other)) == text


@given(st.text(min_size=20, max_size=30), st.lists(st.tuples(st.integers(0, 15), st.integers(1, 5))))
def test_overlapping_spans_neither_lose_nor_repeat_text(text, places):
    cut = list(pieces(Marked(text, [Span(start, start + length, 0) for start, length in places])))
    assert "".join(piece for piece, _ in cut) == text
    is_marked = [span is not None for piece, span in cut for _ in piece]
    assert is_marked == [any(start <= at < start + length for start, length in places) for at in range(len(text))]


def test_a_long_text_is_shown_from_near_its_first_span():
    cut = list(pieces(Marked("x" * 50_000 + "Oslo" + "x" * 50_000, [Span(50_000, 50_004, "LOC")])))
    assert [piece for piece, span in cut if span] == ["Oslo"]
    assert sum(len(piece) for piece, _ in cut) == MOST_PASSAGE_CHARACTERS + len("……")


def test_a_waterfall_starts_at_the_prior_and_ends_at_the_score():
    steps = waterfall(terms_of("first_name one_edit +12.0; a; b -1 equal +8.0; prior -10.0; relatives -5.0"))
    assert [(step.name, step.bits, step.start, step.width) for step in steps] == [
        ("prior", -10, 0, 50),
        ("first_name one edit", 12, 0, 60),
        ("a; b -1 equal", 8, 60, 40),
        ("relatives", -5, 75, 25),
        ("score", 5, 50, 25),
    ]
