from functools import cache

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.names import spelling
from onoma.methods.names.habits import COPY, INITIAL, LATIN, OMISSION, TYPO, USUAL_HABITS, VARIANT, WRITTEN_OUT
from onoma.methods.names.variants import VariantFinder
from onoma.methods.names.vocabulary import Vocabulary, count_tokens

CHANGES = [
    ("maria", "maria", COPY),
    ("m", "maria", INITIAL),
    ("maria", "m", WRITTEN_OUT),
    ("mria", "maria", OMISSION),
    ("mraia", "maria", TYPO),
    ("marka", "maria", TYPO),
    ("chris", "christopher", VARIANT),
    ("christopher", "chris", VARIANT),
    ("peggy", "margaret", VARIANT),
    ("muhamad", "mohammed", VARIANT),
    ("berg", "vanderberg", VARIANT),
    ("beth", "marybeth", VARIANT),
    ("حسامالدين", "حسام", VARIANT),
]


def likelihood(typed, listed, typing=USUAL_HABITS.typing[LATIN]):
    tokens, codes = Vocabulary.of(count_tokens(pa.array([typed, listed]))).spell(pa.array([typed, listed]))
    return spelling.token_likelihood(tokens[0], codes, tokens[1], codes, typing, spelling.edit_rows())


@pytest.mark.parametrize(("typed", "listed", "kind"), CHANGES)
def test_each_kind_of_change_is_recognized_and_found_among_the_listed_tokens(typed, listed, kind):
    assert likelihood(typed, listed)[1] == kind
    vocabulary = Vocabulary.of(count_tokens(pa.array([listed, "zygmunt"])))
    variants, _ = VariantFinder(vocabulary).find(vocabulary.spell(pa.array([typed])), USUAL_HABITS.typing[[LATIN]])
    found = {vocabulary.texts[at].as_py() for low, high, _ in variants.ranges for at in range(low, high)}
    assert listed in found
    assert "zygmunt" not in found


def plain_edits(typed, listed):
    """For words of letters that are not weak, doubled or alike."""

    @cache
    def best(i, j):
        ways = [1.0] if i == j == 0 else []
        if i:
            ways.append(best(i - 1, j) * spelling.INSERTION)
        if j:
            ways.append(best(i, j - 1) * spelling.DELETION)
        if i and j:
            ways.append(best(i - 1, j - 1) * (1 if typed[i - 1] == listed[j - 1] else spelling.SUBSTITUTION))
        if i > 1 and j > 1 and typed[i - 2 : i] == listed[j - 2 : j][::-1]:
            ways.append(best(i - 2, j - 2) * spelling.TRANSPOSITION)
        return max(ways)

    return best(len(typed), len(listed))


WORDS = st.lists(st.sampled_from("blmnr"), min_size=2, max_size=5, unique=True).map("".join)


@given(WORDS, WORDS)
def test_the_edit_kernel_agrees_with_plain_recursion(typed, listed):
    typing = USUAL_HABITS.typing[LATIN] * 0
    typing[TYPO] = 1
    rest = iter(listed)
    only_omits = all(letter in rest for letter in typed)
    expected = 0 if only_omits else spelling.FIRST_EDIT * plain_edits(typed, listed)
    assert likelihood(typed, listed, typing)[0] == pytest.approx(expected, abs=0)
