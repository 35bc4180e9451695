from dataclasses import replace
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.hanviet.lexicons import Lexicons, ranked_entries, word_list
from onoma.methods.hanviet.paper import STAGES, PaperMethod

pytest.importorskip("opencc")

PRECISION = dict.fromkeys(STAGES, 0.5)


def entries(**senses):
    return ranked_entries([(zh, vi) for zh, own in senses.items() for vi in own.split(",")], decay=1)


@pytest.fixture(scope="module")
def lexicons():
    return Lexicons(
        entries(
            銀="ngân", 行="hành,hạnh,hàng,hạng", 零="linh", 钱="tiền", 假="giả,giá", 使="sử,sứ", 地="địa", 点="điểm",
            好="hảo", 的="đích", 市="thị", 大="đại",
        ),
        entries(零="0,không,lẻ", 钱="tiền", 好="tốt", 的="của", 地="đất", 点="giờ", 市="thành phố", 大="lớn"),
        word_list(["ngân hạnh", "ngân hàng", "tiền lẻ", "giả sử", "địa điểm", "thành phố lớn"], everyday=False),
        entries(银行="ngân hàng", 白果="ngân hạnh", 零钱="tiền lẻ"),
    )  # fmt: skip


@pytest.mark.parametrize(
    ("zh", "vi", "stage"),
    [
        ("银行", "ngân hàng", "svbut"),
        ("零钱", "tiền lẻ", "pvbut"),
        ("假使", "giả sử", "svbut"),
        ("地点", "địa điểm", "svbut"),
        ("好的", "hảo đích", "name"),
        ("大市", "thành phố lớn", "pvbut"),
    ],
)
def test_the_papers_examples(lexicons, zh, vi, stage):
    assert PaperMethod(lexicons, PRECISION).translate([zh], top=1) == [[(vi, stage, 0.5)]]


def test_without_the_reverse_look_up_the_first_real_word_wins(lexicons):
    unaided = PaperMethod(replace(lexicons, dictionary=entries()), PRECISION)
    assert [answer.vi for answer in unaided.translate(["银行"], top=5)[0]] == ["ngân hạnh", "ngân hàng"]


def test_a_long_word_does_not_explode(lexicons):
    assert PaperMethod(lexicons, PRECISION).translate(["行" * 50], top=1)[0][0].vi == " ".join(["hành"] * 50)


PHRASES = st.lists(st.sampled_from(["a", "b", "c"]), min_size=1, max_size=4).map(" ".join)
SENSES = st.lists(st.sampled_from(["a", "b", "c", "a b"]), min_size=1, max_size=3, unique=True)


@given(st.text("一二三", min_size=1, max_size=3), st.tuples(SENSES, SENSES, SENSES), st.lists(PHRASES, max_size=30))
def test_pruning_finds_what_listing_every_combination_finds(word, senses, words):
    meanings = dict(zip("一二三", senses, strict=True))
    own = Lexicons(
        entries(一="x", 二="x", 三="x"),
        entries(**{zh: ",".join(vi) for zh, vi in meanings.items()}),
        word_list(words, everyday=False),
    )
    every = [" ".join(choice) for order in permutations(word) for choice in product(*map(meanings.get, order))]
    real = [phrase for phrase in every if phrase in words]
    found = [answer.vi for answer in PaperMethod(own, PRECISION).translate([word], 100)[0] if answer.stage == "pvbut"]
    assert set(found) == set(real)
    in_order = [phrase for phrase in map(" ".join, product(*map(meanings.get, word))) if phrase in words]
    assert found[:1] == in_order[:1] or not in_order
