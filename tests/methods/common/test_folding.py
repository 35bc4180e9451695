import sys
import unicodedata

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.methods.common.folding import code_points, fold, fold_text, utf8_buffers


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("  José\u00a0\tÁLVAREZ ", "jose alvarez"),
        ("Straße Łódź Đức Søren İpek", "strasse lodz duc soren ipek"),
        ("\u200fمُحَمَّـــد\u200e ٠١٢ ۳", "محمد 012 3"),
        ("أحمد إبراهيم آمنة مصطفى", "احمد ابراهيم امنه مصطفي"),
        ("کریم ﻋﻠﻲ", "كريم علي"),
        ("Ｏ’Ｂｒｉｅｎ", "o'brien"),
        ("किरण 王小明", "किरण 王小明"),
    ],
)
def test_spellings_that_read_the_same_become_equal(typed, plain):
    assert fold(pa.array([typed, unicodedata.normalize("NFD", typed)])).to_pylist() == [plain, plain]


def test_every_character_folds_like_its_decomposition_and_only_once():
    assigned = [c for c in map(chr, range(sys.maxunicode + 1)) if unicodedata.category(c) not in ("Cs", "Cn", "Co")]
    composed = fold(pa.array([unicodedata.normalize("NFC", c) for c in assigned]))
    assert composed == fold(pa.array([unicodedata.normalize("NFD", c) for c in assigned]))
    assert fold(composed) == composed


@settings(derandomize=True, deadline=None)
@given(st.lists(st.none() | st.text()))
def test_the_kernel_agrees_with_folding_one_text_at_a_time(texts):
    column = pa.chunked_array([["skipped", *texts[:1]], texts[1:]], pa.string())[1:]
    assert fold(column).to_pylist() == [None if text is None else fold_text(text) for text in texts]


def test_code_points_follow_a_sliced_column():
    offsets, codes = code_points(pa.array(["skipped", "aع", None, "𠀀"])[1:])
    assert offsets.tolist() == [0, 2, 2, 3]
    assert "".join(map(chr, codes)) == "aع𠀀"


def test_bytes_that_lie_under_a_null_are_no_text():
    _, offsets, data = pa.array(["Ab", "Cd", "Ef"]).buffers()
    texts = pa.Array.from_buffers(pa.string(), 3, [pa.py_buffer(bytes([0b101])), offsets, data])
    bounds, read = utf8_buffers(texts)
    assert (list(bounds), bytes(read)) == ([0, 2, 2, 4], b"AbEf")
