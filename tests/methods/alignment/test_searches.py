from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.alignment import mert
from onoma.methods.alignment.beam_search import best_pairs
from onoma.methods.alignment.expansion import CHINESE_MOVES, ENGLISH_MOVES, Units, expand
from onoma.methods.alignment.mapping import UNMAPPED, map_spans
from onoma.methods.alignment.names import Names


def spans(size):
    return st.tuples(st.integers(0, size - 1), st.integers(1, 3)).map(lambda span: (span[0], min(sum(span), size)))


def subsets(items, most=None):
    return (
        subset for size in range(len(items) + 1) if most is None or size <= most for subset in combinations(items, size)
    )


def disjoint(pairs):
    return not any(
        one[s] < other[s + 1] and other[s] < one[s + 1] for one, other in combinations(pairs, 2) for s in (0, 2)
    )


@given(st.lists(st.tuples(spans(8), spans(8), st.integers(-3, 20)), min_size=1, max_size=7), st.integers(1, 4))
def test_a_wide_beam_finds_what_exhaustive_search_finds(candidates, most):
    items = [(*zh, *en, gain) for zh, en, gain in candidates]
    table = np.array([(0, *item) for item in items])
    best = max(sum(item[4] for item in subset) for subset in subsets(items, most) if disjoint(subset))
    for width in (1, 2**7):
        chosen = [
            items[at] for at in best_pairs(table[:, :5].copy(), table[:, 5].astype(float), np.array([most]), width)
        ]
        assert disjoint(chosen)
        assert len(chosen) <= most
    assert sum(item[4] for item in chosen) == best


def test_the_beam_gives_up_the_best_pair_for_two_that_are_better_together():
    bounds, gains = np.array([[0, 0, 4, 0, 4], [0, 0, 2, 0, 2], [0, 2, 4, 2, 4]]), np.array([3.0, 2, 2])
    assert [list(best_pairs(bounds, gains, np.array([3]), width)) for width in (1, 4)] == [[0], [1, 2]]


@given(st.lists(st.tuples(spans(6), spans(4), st.floats(-20, 0)), max_size=6))
def test_the_shared_search_gives_every_span_its_best_mapping(drawn):
    links = [(*zh, *en, chance) for zh, en, chance in drawn]
    wanted = np.array([(*zh, *en) for zh in combinations(range(7), 2) for en in combinations(range(5), 2)])
    table = np.array([(*link[:4], 0) for link in links], np.int64).reshape(-1, 5)
    found = map_spans(
        table, np.array([link[4] for link in links]), np.array([0, len(links)]), wanted, np.array([0, len(wanted)])
    )

    def units(span):
        return span[1] - span[0] + span[3] - span[2]

    for span, (score, *_) in zip(wanted, found, strict=True):
        inside = [link for link in links if all(span[s] <= link[s] and link[s + 1] <= span[s + 1] for s in (0, 2))]
        gains = (sum(link[4] - UNMAPPED * units(link) for link in each) for each in subsets(inside) if disjoint(each))
        assert score == pytest.approx(max(gains) + UNMAPPED * units(span))


def test_the_mapping_type_ratio_of_lake_constance_is_a_half():
    links, whole = np.array([[0, 4, 1, 2, 0], [4, 5, 0, 1, 1]]), np.array([[0, 5, 0, 2]])
    assert map_spans(links, np.array([-9.0, -1]), np.array([0, 2]), whole, np.array([0, 1])).tolist() == [[-10, 2, 0.5]]


@given(st.integers(0, 10**6))
def test_no_step_along_the_line_has_fewer_errors_than_the_line_search_finds(seed):
    random = np.random.default_rng(seed)
    sentences = [mert.Hypotheses(random.normal(size=(5, 3)), random.integers(0, 4, 5)) for _ in range(6)]
    weights, direction = random.normal(size=(2, 3))
    step, errors = mert.line_search(sentences, weights, direction)
    assert errors == mert.errors_of(sentences, weights + step * direction)
    assert errors <= min(mert.errors_of(sentences, weights + at * direction) for at in np.linspace(-20, 20, 101))


def test_boundaries_move_four_characters_and_two_words_in_or_three_out():
    zh, en = ["一二三四五北韩中央六七八九十"], ["one two three four North Korea Central five six seven eight"]
    chinese = expand(Names.of([0], [5], [9]), Units.characters(zh), CHINESE_MOVES).names.texts(zh)
    english = expand(Names.of([0], [19], [38]), Units.words(en), ENGLISH_MOVES).names.texts(en)
    assert {"二三四五北韩中央六七八九", "韩中央六七八", "央", "六"} <= set(chinese)
    assert not any("一" in text or "十" in text for text in chinese)
    assert {"two three four North Korea Central five six seven", "North", "Central"} <= set(english)
    assert not {"five", "four"} & set(english)
    assert not any("one" in text or "eight" in text for text in english)
