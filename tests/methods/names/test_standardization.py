import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.methods.names.standardization import standardize
from onoma.methods.names.tokens import Tokens
from onoma.methods.names.words import ROLES


@pytest.mark.parametrize(
    ("typed", "standard"),
    [
        ("أ.د/ إبراهيم  عبد الله", "ابراهيم عبدالله"),
        ("السيد/ نور الدين أبو زيد", "نورالدين ابوزيد"),
        ("السيد الدكتور سامي حنا", "سامي حنا"),
        ("السيد متولي", "السيد متولي"),
        ("فَاطِمَة بنت خالـــد ابن یحیی", "فاطمه خالد يحيي"),
        ("ﻣﺤﻤﺪ، كمال", "محمد كمال"),
        ("Dr. J.R. O'Neill-Núñez, Ph.D.", "j r oneill nunez"),
        ("Berg, Prof. Anna van der", "anna vanderberg"),
        ("van der Berg, Anna (retired)", "anna vanderberg"),
        ("Hale Jr., Tom", "tom hale jr"),
        ("Hale, Tom, Jr.", "tom hale jr"),
        ("Tom Hale, Jr.", "tom hale jr"),
        ("Hale, MD", "md hale"),
        ("Al Moreno", "al moreno"),
        ("Omar bin Said al-Harbi", "omar said alharbi"),
        ("Bin Wang", "bin wang"),
        ("Wang Bin", "wang bin"),
        ("(Mina Park)", "mina park"),
        ("Doctor", "doctor"),
        ("نور ال دين", "نورالدين"),
        (" -?, ", ""),
        (None, None),
    ],
)
def test_ways_of_writing_a_name_get_one_form(typed, standard):
    assert standardize(pa.array([typed], pa.string())).to_pylist() == [standard]


WORDS = st.sampled_from([*ROLES, "lena", "kurt", "حسن", ",", "(", ")"]) | st.text(max_size=3)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.lists(WORDS, max_size=6).map(" ".join), max_size=8))
def test_standardizing_twice_changes_nothing_and_no_name_is_lost(names):
    once = standardize(pa.array(names, pa.string()))
    assert standardize(once) == once
    assert all(standard for name, standard in zip(names, once.to_pylist(), strict=True) if "lena" in name)


def test_tokens_are_counted_and_empty_names_have_none():
    tokens = Tokens.of(pa.array(["ann lee", "", None, "lee"]))
    assert tokens.offsets.tolist() == [0, 2, 2, 2, 3]
    assert dict(zip(tokens.vocabulary.to_pylist(), np.bincount(tokens.ids), strict=True)) == {"ann": 1, "lee": 2}
