from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.spoken.lattice import UnreadableError
from onoma.methods.spoken.pinyin import read_pinyin
from onoma.methods.spoken.syllables import SYLLABLE_IDS, SYLLABLES, distances


def paths(lattice):
    found = {0: [""]}
    for start, stop, scores in lattice.arcs():
        sounds = [SYLLABLES[at] for at in np.flatnonzero(scores > -100)]
        found.setdefault(stop, []).extend(f"{path} {sound}".strip() for path in found[start] for sound in sounds)
    return set(found[lattice.last])


@pytest.mark.parametrize(
    "typed",
    [
        "lv xi an na",
        "Lǚ Xī'ānnà",
        "Lu\u0308\u030c Xi\u0304’a\u0304nna\u0300",
        "lu:3 xi1 an1 na4",
        "LÜ3XI1AN1NA5",
        "lv-xi·an_na",
        "ｌｖ\u00a0ｘｉ\u3000ａｎ\u200e ｎａ",
        "吕西安纳",
        "呂 xi 安納",
    ],
)
def test_every_usual_way_to_type_pinyin_gives_the_same_syllables(readings, typed):
    assert read_pinyin(typed, readings).best_path() == ["lv", "xi", "an", "na"]


@pytest.mark.parametrize(("typed", "meant"), [("nue lue", "nve lve"), ("jv xve yvan", "ju xue yuan"), ("Nüè", "nve")])
def test_u_and_v_are_one_where_only_one_can_be_meant(readings, typed, meant):
    assert read_pinyin(typed, readings).best_path() == meant.split()


def test_letters_without_spaces_are_cut_in_every_way_but_spaced_syllables_are_not(readings):
    assert {"lu xian na", "lu xi an na"} <= paths(read_pinyin("luxianna", readings))
    assert read_pinyin("luxianna", readings).best_path() == ["lu", "xian", "na"]
    assert paths(read_pinyin("lu xian na", readings)) == {"lu xian na"}


def test_a_character_stands_for_all_its_readings(readings):
    assert {"bu shi", "bu shen"} <= paths(read_pinyin("布什", readings))


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("tang mu kruz", "'kruz' is no syllable"),
        ("Том", "has no Mandarin reading"),
        ("ma7", "'7' is no syllable"),
        ("…", "neither pinyin nor"),
        ("ma " * 25, "limit of 24"),
        ("a" * 100_000, "limit of 24"),
    ],
    ids=range(6),
)
def test_what_is_no_name_says_why(readings, typed, reason):
    with pytest.raises(UnreadableError, match=reason):
        read_pinyin(typed, readings)


@given(st.lists(st.sampled_from(SYLLABLES), min_size=1, max_size=4))
def test_joined_syllables_are_among_the_readings(readings, syllables):
    assert " ".join(syllables) in paths(read_pinyin("".join(syllables), readings))


@given(st.text())
def test_any_text_gives_a_lattice_or_our_error(readings, text):
    with suppress(UnreadableError):
        assert read_pinyin(text, readings).best_path()


def test_the_usual_slips_are_the_nearest_syllables():
    def distance(first, second):
        return distances()[SYLLABLE_IDS[first], SYLLABLE_IDS[second]]

    assert (distances() == distances().T).all()
    slips = [("zi", "zhi"), ("lin", "ling"), ("nan", "lan"), ("yi", "yu")]
    assert max(distance(*pair) for pair in slips) < distance("ba", "la") < distance("ba", "liu")
    assert distance("si", "xi") > distance("si", "shi")
