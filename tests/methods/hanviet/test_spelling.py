import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.hanviet.replacement import replace_spans
from onoma.methods.hanviet.spelling import fold_vietnamese, spell_syllable


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("hoà bình", "hòa bình"),
        ("thuỷ thủ", "thủy thủ"),
        ("khoẻ", "khỏe"),
        ("lý do", "lí do"),
        ("quý", "quí"),
        ("Mỹ  Thuật", "mĩ thuật"),
        (unicodedata.normalize("NFD", "ngoại tuyến"), "ngoại tuyến"),
    ],
)
def test_spellings_of_one_word_compare_equal(one, other):
    assert fold_vietnamese(one) == fold_vietnamese(other)


@pytest.mark.parametrize(("one", "other"), [("tay", "tai"), ("túy", "túi"), ("hàng", "hạng"), ("đa", "da")])
def test_different_words_stay_different(one, other):
    assert fold_vietnamese(one) != fold_vietnamese(other)


def test_the_tone_moves_only_where_both_places_are_in_use():
    assert list(map(spell_syllable, ["hoà", "quý", "hoàn", "huỳnh", "Lý"])) == ["hòa", "quý", "hoàn", "huỳnh", "lý"]


@given(st.text("qutlhaoeyiàòỳýậĐ \u0300\u0323"))
def test_folding_twice_changes_nothing(text):
    assert fold_vietnamese(fold_vietnamese(text)) == fold_vietnamese(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("đến银đổi", "đến X đổi"),
        ("đến 银  đổi", "đến X  đổi"),
        ("(银), “银”.", "(X), “X”."),
        ("a,银(b)银", "a, X (b) X"),
        ("银银3银", "X X 3 X"),
        ("<b>银</b>\n银/银", "<b>X</b>\nX/X"),
        ("ve\u0302\u0300银", "ve\u0302\u0300 X"),
    ],
)
def test_a_replaced_word_is_spaced_as_in_vietnamese(text, expected):
    assert replace_spans(text, [(at, at + 1, "X") for at, each in enumerate(text) if each == "银"]) == expected
