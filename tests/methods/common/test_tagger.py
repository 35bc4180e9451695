"""The tagger learns, and its lattice agrees with listing every path."""

import itertools
from collections import Counter

import numpy as np
import pytest

from onoma.methods.common.feature_keys import EDGE, KeyIndex, joined, shifted
from onoma.methods.common.span_lattice import SpanLattice, Spans, keep_disjoint, label_tokens
from onoma.methods.common.tagger import Features, Tagger


def every_tagging(length, type_count, start=0):
    if start == length:
        yield ()
        return
    yield from every_tagging(length, type_count, start + 1)
    for stop, kind in itertools.product(range(start + 1, length + 1), range(type_count)):
        for rest in every_tagging(length, type_count, stop):
            yield ((start, stop, kind), *rest)


def as_spans(triples):
    return Spans(*np.array(triples, np.int64).reshape(-1, 3).T.copy())


def as_triples(spans):
    return list(zip(*(part.tolist() for part in spans), strict=True))


def plain_span_probabilities(scores, transitions, shift):
    mass, total = Counter(), 0.0
    for tagging in every_tagging(len(scores), 2):
        labels = label_tokens(as_spans(tagging), len(scores))
        moves = sum(transitions[pair] for pair in itertools.pairwise([0, *labels, 0]))
        weight = np.exp(scores[np.arange(len(scores)), labels].sum() + moves)
        total += weight
        mass.update({(start + shift, stop + shift, kind): weight for start, stop, kind in tagging})
    return {span: weight / total for span, weight in mass.items()}


@pytest.mark.parametrize("seed", range(5))
def test_span_probabilities_equal_the_sum_over_all_taggings(seed):
    random = np.random.default_rng(seed)
    offsets = np.array([0, 4, 4, 5, 10])
    scores, transitions = random.normal(0, 2, (10, 9)), random.normal(0, 1, (9, 9))
    expected = {}
    for start, stop in itertools.pairwise(offsets.tolist()):
        expected |= plain_span_probabilities(scores[start:stop], transitions, start)

    lattice = SpanLattice.from_scores(scores, transitions, offsets)

    assert lattice.probability(as_spans(list(expected))) == pytest.approx(list(expected.values()))
    assert set(as_triples(lattice.likely_spans(0.02)[0])) == {span for span, p in expected.items() if p >= 0.02}
    assert lattice.probability(as_spans([(3, 6, 0)])) == [0]


def test_the_better_of_two_overlapping_spans_is_kept():
    kept = keep_disjoint(np.array([0, 1, 3]), np.array([2, 3, 4]), np.array([0.4, 0.5, 0.1]))
    assert kept.tolist() == [False, True, True]


def titled_names(seed):
    """Sequences of ten numbers in which the two that follow a 1 are a name."""
    words = np.random.default_rng(seed).integers(2, 500, 2000)
    titles = np.arange(0, 2000, 10) + np.random.default_rng(seed).integers(0, 8, 200)
    words[titles] = 1
    offsets = np.arange(0, 2001, 10)
    features = Features(offsets, [shifted(words, offsets, by) for by in (-2, -1, 0)])
    return features, Spans(titles + 1, titles + 3, np.zeros(200, np.int64))


def test_unseen_names_are_found_from_their_context_also_after_saving():
    tagger = Tagger.fit(*titled_names(0), type_count=1)
    features, truth = titled_names(1)
    found, probability = tagger.lattice(features).likely_spans(0.5)
    assert as_triples(found) == as_triples(truth)
    assert Tagger.from_parts(tagger.to_parts()).lattice(features).probability(found).tolist() == probability.tolist()


def test_types_are_learnt_from_vectors_alone():
    kinds = np.random.default_rng(0).integers(0, 2, 300)
    features = Features(np.arange(301), [np.ones(300, np.uint64)], np.eye(2, dtype=np.float32)[kinds])
    truth = Spans(np.arange(300), np.arange(1, 301), kinds)
    assert Tagger.fit(features, truth, 2).lattice(features).likely_spans(0.5)[0].type.tolist() == kinds.tolist()


def test_weights_that_do_not_fit_together_are_refused():
    parts = dict(Tagger.fit(*titled_names(0), type_count=1).to_parts())
    with pytest.raises(ValueError, match="do not fit"):
        Tagger.from_parts(parts | {"key_weights": parts["key_weights"][:1]})


def test_a_shift_never_looks_into_another_sequence():
    assert shifted([1, 2, 3], np.array([0, 2, 3]), 1).tolist() == [2, EDGE, EDGE]


def test_keys_tell_order_apart_and_are_found_again():
    assert joined([1], [2]) != joined([2], [1])
    assert KeyIndex(joined([5, 6, 7])).find(joined([7, 5, 8])).tolist() == [2, 0, -1]
