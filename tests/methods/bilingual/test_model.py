import numpy as np
import pyarrow as pa
import pytest

from onoma.methods.bilingual.model import BilingualModel
from onoma.pipelines.bilingual_models import ARABIC_LATIN, CHINESE_ENGLISH
from tests.methods.bilingual.aligning import align


def parts_of(model: BilingualModel, native: str, latin: str) -> list[tuple[str, str, str]]:
    _, parts = align(model, pa.array([native]), pa.array([latin]))
    return [
        (
            native[part["native_start"] or 0 : part["native_end"] or 0],
            latin[part["latin_start"] or 0 : part["latin_end"] or 0],
            part["how"],
        )
        for part in parts.to_pylist()
    ]


def weights(model: BilingualModel, native: str, *latins: str) -> np.ndarray:
    return align(model, pa.array([native] * len(latins)), pa.array(latins))[0]


def test_a_name_is_split_into_what_is_sounded_and_what_is_translated_in_any_order():
    assert parts_of(CHINESE_ENGLISH.load(), "格伦维克湖", "Lake Glenvik") == [
        ("格伦维克", "Glenvik", "transliterated"),
        ("湖", "Lake", "translated"),
    ]


def test_offsets_point_into_the_text_as_it_was_given():
    assert parts_of(CHINESE_ENGLISH.load(), " 約翰‧穆勒", "Mu\u0308ller,  John") == [
        ("約翰", "John", "transliterated"),
        ("穆勒", "Mu\u0308ller", "transliterated"),
    ]


def test_latin_letters_in_a_chinese_name_are_copied():
    assert ("ＱＸＲ", "QXR", "copied") in parts_of(CHINESE_ENGLISH.load(), "ＱＸＲ学院", "QXR Academy")


@pytest.mark.parametrize("spelling", ["Ouyang Wenjie", "Wenjie Ouyang", "OUYANG, Wen-jie", "Ou-yang Wen-chieh"])
def test_a_chinese_name_is_known_in_either_order_and_romanization(spelling):
    right, wrong = weights(CHINESE_ENGLISH.load(), "欧阳文杰", spelling, "Ouyang Wenlan")
    assert right > max(wrong, 8)


@pytest.mark.parametrize(
    "spelling", ["Abdulrahman Al-Khatib", "Abdel Rahman El Khatib", "Abd al-Rahman Khateeb", "Abdur Rahman Alkhatib"]
)
@pytest.mark.parametrize("arabic", ["عبد الرحمن الخطيب", "عبدالرحمن الخطيب"])
def test_articles_and_compounds_may_be_written_in_any_way(arabic, spelling):
    right, wrong = weights(ARABIC_LATIN.load(), arabic, spelling, "Abdul Karim Al-Khatib")
    assert right > max(wrong, 10)


def test_unrelated_names_weigh_against_being_one():
    assert weights(CHINESE_ENGLISH.load(), "格伦维克湖", "Port Sudbury", "", "?").max() < 0


def test_names_past_the_limits_are_compared_by_their_beginnings():
    weight = weights(CHINESE_ENGLISH.load(), "马丁" * 1000, "Martin " * 1000)
    assert np.isfinite(weight).all()
