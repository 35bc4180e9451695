"""The 39 features of the paper's recognizer: 12 MFCCs and the energy, with their first and second differences."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from onoma.methods.common.spectrogram import Floats, mel_filters, mfcc, power_spectrogram
from onoma.methods.spoken.nuclei import RATE

FRAME, HOP, FFT_SIZE, BANDS, CEPSTRA = 400, 160, 512, 26, 12
STATICS = CEPSTRA + 1
FEATURES = 3 * STATICS
PRE_EMPHASIS = 0.97
FLOOR = 1e-5  # of the loudest frame's power: digital silence and a quiet room then look alike
SPEECH_LEVEL = np.log(1e-3)  # the least energy of speech, likewise
MARGIN = RATE // 20  # samples of silence on either side, so that a trimmed recording has some too
SLOPE = np.array([-2, -1, 0, 1, 2]) / 10
ENERGY = CEPSTRA  # its column


def static_features(samples: Floats) -> Floats:
    """A row for each 10 ms. The energy is relative to the loudest frame."""
    padded = np.pad(samples, MARGIN)
    emphasized = padded[1:] - PRE_EMPHASIS * padded[:-1]
    power = power_spectrogram(emphasized, np.hamming(FRAME).astype(np.float32), HOP, FFT_SIZE)
    bands = power @ mel_filters(RATE, FFT_SIZE, BANDS)
    bands /= max(bands.sum(axis=1).max(), np.finfo(np.float32).tiny)
    bands += FLOOR / BANDS
    return np.column_stack([mfcc(bands, CEPSTRA), np.log(bands.sum(axis=1))])


def is_speech(statics: Floats) -> NDArray[np.bool_]:
    return np.asarray(statics[:, ENERGY] > statics[:, ENERGY].max() + SPEECH_LEVEL)


def speech_frames(statics: Floats) -> Floats:
    """Those whose mean tells a voice and its microphone."""
    return np.asarray(statics[is_speech(statics)])


def with_differences(statics: Floats, voice: Floats) -> Floats:
    """All 39, after the mean of the `voice` is taken from the cepstra."""
    first = correlate1d(statics, SLOPE, axis=0, mode="nearest")
    centred = statics - np.append(voice[:CEPSTRA], 0)
    return np.column_stack([centred, first, correlate1d(first, SLOPE, axis=0, mode="nearest")]).astype(np.float32)
