from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.methods.common.chinese_folding import fold_chinese, is_han, to_codes


def test_widths_dots_and_script_are_folded():
    assert fold_chinese("湯姆‧瓊斯，２０２４年ＮＢＡ") == "汤姆·琼斯,2024年NBA"


def test_a_phrase_keeps_its_character():
    assert fold_chinese("乾隆說乾燥") == "乾隆说干燥"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(st.characters(codec="utf-8") | st.sampled_from("國臺\0\r\n㈱ﬁ😀\u0301\ufeff")))
def test_offsets_survive_any_text(text):
    assert fold_chinese(text + "國")[len(text) :] == "国"


def test_han_is_told_from_kana_letters_and_emoji():
    assert is_han(to_codes("名〇𠮷のa😀。")).tolist() == [True] * 3 + [False] * 4
