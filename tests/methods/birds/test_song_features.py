import numpy as np
import pytest
import soxr

from onoma.io.synthetic_birds import RATE, SINGERS, recording
from onoma.methods.birds import modulation
from onoma.methods.birds.foreground import BAND_COUNT, even_triangles, find_foreground
from onoma.methods.birds.song_features import SongFeatures

FEATURES = SongFeatures()


def song(singer="synthetic warbler", start=0.5):
    return recording(3, [(start, singer)], np.random.default_rng(0)).astype(np.float32)


def distance(one, other, other_rate=RATE):
    return np.linalg.norm(FEATURES(one, RATE)[0] - FEATURES(other, other_rate)[0])


NEAREST_OTHER = min(distance(song(), song(singer)) for singer in SINGERS if singer != "synthetic warbler")


@pytest.mark.parametrize("rate", [16_000, 22_050, 44_100, 384_000])
def test_the_sample_rate_hardly_matters(rate):
    assert distance(song(), soxr.resample(song(), RATE, rate), rate) < NEAREST_OTHER / 4


def test_gain_and_the_moment_of_the_song_hardly_matter():
    assert distance(song(), song() / 10_000) < 0.001
    assert distance(song(), song(start=0.9)) < NEAREST_OTHER / 4


def test_a_note_held_through_the_window_is_not_taken_for_noise():
    tone = 0.3 * np.sin(2 * np.pi * 3000 * np.arange(3 * RATE) / RATE) + recording(3, [], np.random.default_rng(0))
    assert find_foreground(tone.astype(np.float32), RATE).peak > 1e-3


@pytest.mark.parametrize("length", [0, 1, 100, 3 * RATE])
def test_silence_of_any_length_has_no_weight(length):
    features, weight = FEATURES(np.zeros(length, np.float32), RATE)
    assert features.shape == FEATURES(song(), RATE)[0].shape
    assert np.isfinite(features).all()
    assert weight == 0


def test_the_modulation_spectrum_equals_a_plain_transform_of_each_region():
    spectrogram = np.random.default_rng(0).random((500, BAND_COUNT), np.float32)
    padded = np.pad(spectrogram, ((0, 0), (4, 4)))
    taper = np.hanning(18)[1:-1]
    regions = [padded[:, first : first + 16] * taper for first in range(0, padded.shape[1] - 15, 6)]
    power = np.hstack([np.abs(np.fft.fft2(each, (640, 16)))[:321, [0, -1, -2, 1, 2]] ** 2 for each in regions])
    rates = even_triangles(np.log(np.arange(321) + modulation.RATE_OFFSET), modulation.RATE_COUNT)
    measured = modulation.ModulationSpectrum(200, 16, 6, (1, 2))(spectrogram)
    np.testing.assert_allclose(measured, (rates.T @ power).ravel() ** modulation.COMPRESSION, rtol=1e-3)


def test_the_features_of_saved_models_do_not_drift():
    """A change here makes every saved model wrong: it needs a new method name or model format."""
    time = np.arange(3 * RATE) / RATE
    sound = np.sin(2 * np.pi * 3000 * time + 60 * np.sin(2 * np.pi * 7 * time)) * (time % 1 < 0.5)
    features, _ = FEATURES((sound + 0.01 * np.sin(1e6 * time**2)).astype(np.float32), RATE)
    probes = np.cos(np.outer([1, 2, 3], np.arange(len(features))))
    assert (len(features), *(probes @ features)) == pytest.approx((4048, 0.702, -0.154, -0.283), abs=2e-3)
