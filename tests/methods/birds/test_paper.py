from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from onoma.io.synthetic_birds import RATE, SINGERS, recording
from onoma.methods.birds import paper
from onoma.methods.common.spectrogram import power_spectrogram

TIME = np.arange(paper.RATE) / paper.RATE


def notes(wave):
    window = np.hamming(paper.FRAME).astype(np.float32)
    return paper.midi_notes(power_spectrogram(wave.astype(np.float32), window, paper.HOP, paper.FFT_SIZE))


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIME)


@pytest.mark.parametrize(("hertz", "note"), [(261.6, 60), (440, 69), (3520, 105), (8372, 120)])
def test_a_tone_gets_its_midi_note(hertz, note):
    assert set(notes(tone(hertz))) == {note}


def test_a_louder_harmonic_does_not_hide_the_fundamental():
    assert set(notes(0.7 * tone(880) + tone(1760))) == {81}


def test_a_stray_frame_is_smoothed_away():
    blip = 1.5 * tone(3000) * (np.abs(TIME - 0.5) < 0.01)
    assert set(notes(tone(880) + blip)) == {81}


def test_scores_are_the_papers_likelihoods_fused():
    random, extract = np.random.default_rng(0), paper.PaperFeatures()
    waves = [recording(1, [(0, singer)], random) for singer in SINGERS]
    features = np.stack([extract(wave.astype(np.float32), RATE)[0] for wave in waves])
    scorer = paper.PaperScorer.fit(features, np.arange(4), 4, seed=0)

    frames = features[1].reshape(paper.FRAME_COUNT, -1)[:65]
    cepstra, sung = frames[:, :20], frames[:, 20].astype(int) - 60
    fused = []
    for means, unigrams, bigrams in zip(scorer.means, scorer.log_unigrams, scorer.log_bigrams, strict=True):
        parts = [
            multivariate_normal(mean, np.diag(variance)).logpdf(cepstra)
            for mean, variance in zip(means, scorer.variances, strict=True)
        ]
        timbre = np.logaddexp.reduce(np.transpose(parts) + scorer.log_weights, axis=1).sum()
        pitch = unigrams[sung[0]] + sum(bigrams[before, after] for before, after in pairwise(sung))
        fused.append((0.4 * timbre + 0.6 * pitch) / 65)
    np.testing.assert_allclose(scorer.scores(features)[1], fused - np.mean(fused), atol=0.02)
    assert np.argmax(fused) == 1
