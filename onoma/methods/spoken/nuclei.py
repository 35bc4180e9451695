"""Counts the syllables in speech by the peaks of its loudness in the band of vowels."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from onoma.methods.common.spectrogram import LEAST_POWER, Floats, power_spectrogram

RATE = 16_000
FRAME, HOP = 512, 160
VOWEL_BAND = slice(250 * FRAME // RATE, 2000 * FRAME // RATE)
SMOOTHING = 2.0  # frames
LEAST_DIP_DB, QUIETEST_DB = 9.0, -25.0  # between two syllables, and against the loudest
SHORTEST_SYLLABLE = 12  # frames


def count_syllables(samples: Floats) -> int:
    """Syllables that run into each other count as one. Steady noise, and silence, have none."""
    power = power_spectrogram(samples, np.hanning(FRAME).astype(np.float32), HOP, FRAME)[:, VOWEL_BAND].sum(axis=1)
    loudness = 10 * np.log10(np.maximum(gaussian_filter1d(power, SMOOTHING), LEAST_POWER))
    floored = np.pad(loudness, 1, constant_values=loudness.min())
    least = loudness.max() + QUIETEST_DB
    return len(find_peaks(floored, height=least, prominence=LEAST_DIP_DB, distance=SHORTEST_SYLLABLE)[0])
