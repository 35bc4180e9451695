from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from onoma.methods.common.ragged import offsets_of
from onoma.methods.hanviet.alignment import split_entries, syllable_counts
from onoma.methods.hanviet.ranker import Examples, Ranker
from onoma.methods.hanviet.search import UNSEEN_WEIGHT, Beam, Options, Trie, compose
from onoma.methods.hanviet.sequences import Entries, Sequences
from onoma.methods.hanviet.sparse import largest


def sequences(rows):
    return Sequences(offsets_of(list(map(len, rows))), np.array([value for row in rows for value in row], np.int32))


def tuples(packed):
    return [tuple(packed.values[start:stop].tolist()) for start, stop in pairwise(packed.offsets)]


def entries(weights):
    return Entries(*map(sequences, zip(*weights, strict=True)), np.array(list(weights.values()), float))


def every_phrase(word, weights, head_first):
    """The plain twin of the search: the best score of each phrase that any cutting of the word gives."""
    if not word:
        return {(): 0.0}
    best = {}
    for (part, phrase), weight in weights.items():
        if (word[-len(part) :] if head_first else word[: len(part)]) == part:
            total = sum(each for (other, _), each in weights.items() if other == part) + UNSEEN_WEIGHT
            rest = word[: -len(part)] if head_first else word[len(part) :]
            for tail, score in every_phrase(rest, weights, head_first).items():
                best[phrase + tail] = max(best.get(phrase + tail, -np.inf), score + np.log(weight / total))
    return best


def short(longest):
    return st.lists(st.integers(0, 2), min_size=1, max_size=longest).map(tuple)


WEIGHTS = st.dictionaries(st.tuples(short(2), short(2)), st.floats(0.1, 5), min_size=5, max_size=10)


@given(st.lists(short(3), min_size=1, max_size=4), WEIGHTS, st.lists(short(4), min_size=1), st.booleans())
def test_a_wide_beam_finds_every_phrase_with_its_best_score(words, weights, known, head_first):
    found = compose(
        sequences(words), Options.of(entries(weights)), Trie.of(sequences(known)), Beam(99, 999), head_first
    )
    for row, word in enumerate(words):
        own = found.words == row
        scores = dict(zip(tuples(found.phrases.take(own)), found.scores[own], strict=True))
        assert own.sum() == len(scores)
        assert scores == pytest.approx(every_phrase(word, weights, head_first))


def test_a_narrow_beam_keeps_a_real_word_that_scores_below_free_phrases():
    weights = {((character,), (syllable,)): 1 / syllable for character in (1, 2) for syllable in range(1, 20)}
    found = compose(sequences([(1, 2)]), Options.of(entries(weights)), Trie.of(sequences([(19, 18)])), Beam(1, 1))
    assert tuples(found.phrases) == [(19, 18), (1, 1)]


@given(st.lists(st.lists(st.integers(-2, 6), min_size=8, max_size=8), min_size=1), st.integers(1, 9))
def test_largest_agrees_with_sorting(rows, count):
    dense = np.array(rows, np.float32)
    ranks = np.argsort(np.argsort(-dense, axis=1, kind="stable"), axis=1)
    assert (largest(csr_array(dense), count).toarray() == np.where((ranks < count) & (dense > 0), dense, 0)).all()


def test_the_meaning_of_a_head_and_its_place_are_learned_from_whole_words():
    head, meaning = 99, 199
    words = entries({((modifier, head), (meaning, 100 + modifier)): 1.0 for modifier in range(20)})
    splits = split_entries(words, known=entries({((modifier,), (100 + modifier,)): 1.0 for modifier in range(20)}))
    assert (splits.swapped > 2 * splits.in_order).all()
    commonest = splits.parts.take(np.argsort(-splits.parts.weights)[:1])
    assert (tuples(commonest.zh), tuples(commonest.vi)) == ([(head,)], [(meaning,)])
    assert syllable_counts(words.zh, words.vi, words.weights, (100, 200)).toarray()[head].argmax() == meaning


@pytest.mark.parametrize("hidden", [0, 4])
def test_the_ranker_recovers_known_probabilities(hidden):
    random = np.random.default_rng(0)
    words, (signal, noise) = np.repeat(np.arange(6000), 3), random.normal(size=(2, 18_000))
    truth = 1 / (1 + np.exp(1 - 2 * signal))
    features = {"signal": 50 + 10 * signal, "noise": noise, "constant": np.ones(len(words))}
    ranker = Ranker.fit(Examples(words, features, random.random(len(words)) < truth), hidden, seed=0)
    assert np.abs(ranker.probabilities(words, features) - truth).mean() < 0.03
