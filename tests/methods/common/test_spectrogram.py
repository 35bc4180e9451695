import librosa
import numpy as np
import pytest

from onoma.methods.common.spectrogram import mel_filters, mfcc, power_spectrogram

NOISE = np.random.default_rng(0).normal(size=8000).astype(np.float32)
WINDOW = np.hamming(400).astype(np.float32)


def test_the_spectrogram_equals_librosas():
    expected = np.abs(librosa.stft(NOISE, n_fft=400, hop_length=160, window=WINDOW, center=False)).T ** 2
    np.testing.assert_allclose(power_spectrogram(NOISE, WINDOW, 160, 400), expected, rtol=1e-3, atol=1e-3)


def test_a_fractional_hop_does_not_drift():
    power = power_spectrogram(NOISE, WINDOW, 110.25, 512)
    assert len(power) == 69
    np.testing.assert_allclose(power[68], np.abs(np.fft.rfft(NOISE[7497:7897] * WINDOW, 512)) ** 2, rtol=1e-3)


def test_a_sound_shorter_than_the_window_has_one_frame():
    assert power_spectrogram(NOISE[:10], WINDOW, 160, 512).shape == (1, 257)


@pytest.mark.parametrize(("rate", "fft_size", "bands"), [(16_000, 400, 80), (22_050, 2048, 40)])
def test_mel_filters_equal_librosas(rate, fft_size, bands):
    expected = librosa.filters.mel(sr=rate, n_fft=fft_size, n_mels=bands).T
    np.testing.assert_allclose(mel_filters(rate, fft_size, bands), expected, atol=1e-7)


def test_mfccs_equal_librosas():
    mel_power = power_spectrogram(NOISE, WINDOW, 160, 512) @ mel_filters(16_000, 512, 40)
    expected = librosa.feature.mfcc(S=np.log(mel_power.T), n_mfcc=21)[1:].T
    np.testing.assert_allclose(mfcc(mel_power, 20), expected, atol=1e-4)
