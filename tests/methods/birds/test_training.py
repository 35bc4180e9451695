import numpy as np
import pytest
from scipy.special import softmax
from sklearn.linear_model import Ridge

from onoma.methods.birds import linear
from onoma.methods.birds.calibration import Calibration
from onoma.methods.birds.model import Windows
from onoma.methods.birds.note_shapes import unit_rows
from onoma.methods.birds.species_names import tidy_labels
from onoma.methods.birds.training import Clip, deal_folds, even_sample, train


def clip(species, group, features):
    return Clip(species, group, Windows(np.array([features], np.float32), np.ones(1, np.float32)))


def test_folds_keep_groups_whole_and_spread_each_species():
    labels, groups = np.repeat([0, 1], 15), [f"outing {at // 3}" for at in range(30)]
    folds = deal_folds(labels, groups, seed=3)
    assert (folds.reshape(10, 3) == folds[::3, None]).all()
    assert set(folds[:15]) == set(folds[15:]) == set(range(5))


def test_what_only_an_outing_shares_earns_no_accuracy():
    outings = np.random.default_rng(0).normal(size=(24, 200))
    background = [clip(None, f"noise {at}", outings[20 + at]) for at in range(4)]

    def accuracy(group):
        clips = [clip(f"species {at // 3 % 4}", str(group(at)), outings[at // 3]) for at in range(60)]
        return train("default", clips + background)[1].accuracy["all"]

    assert accuracy(lambda at: at) > 0.9
    assert accuracy(lambda at: at // 3) < 0.6


def test_one_clip_a_species_gives_a_model_and_claims_no_accuracy():
    clips = [clip("wren", "a", [1, 0, 0]), clip("robin", "b", [0, 1, 0]), clip(None, "c", [0, 0, 1])]
    model, validation = train("default", clips)
    assert (validation.accuracy, validation.untested_species) == ({}, ["robin", "wren"])
    assert model.passage_probabilities(clips[0].windows, np.array([0, 1]))[0, 1] > model.threshold


def test_a_sample_keeps_the_rare_species():
    labels = ["crow"] * 100 + ["wren"] * 3 + [None] * 2
    assert even_sample(labels, 20, seed=0)[-5:] == [100, 101, 102, 103, 104]


@pytest.mark.parametrize("width", [5, 80])
def test_the_classifier_is_ridge_regression(width):
    random = np.random.default_rng(0)
    features, weights = unit_rows(random.random((30, width), np.float32)), random.random(30, np.float32)
    labels = np.arange(30) % 3
    variance = np.trace(np.cov(features.T, aweights=weights, bias=True))
    plain = Ridge(linear.PENALTY * variance).fit(features, np.eye(3)[labels], weights)
    scores = linear.LinearScorer.fit(features, labels, 3, weights).scores(features)
    np.testing.assert_allclose(scores, plain.predict(features), atol=1e-3)


def test_calibration_recovers_the_probabilities_that_made_the_labels():
    random = np.random.default_rng(0)
    scores = random.random((4000, 4), np.float32)
    true = softmax(scores * [4, 4, 4, 2] + [0, 0, 0, 1.5], axis=1)
    labels = (true.cumsum(axis=1) < random.random((4000, 1))).sum(axis=1)
    fitted = Calibration.fit(scores, labels, np.ones(4000, np.float32))
    assert np.abs(fitted.probabilities(scores) - true).mean() < 0.015


def test_names_that_differ_only_in_their_vowel_signs_are_two_species():
    assert tidy_labels(["तोता", "तूती", "Noise"]) == ["तोता", "तूती", None]
