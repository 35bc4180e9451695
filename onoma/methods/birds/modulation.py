"""The joint modulation spectrum of a spectrogram: how fast its sounds repeat and sweep, and how narrow they are.

It is a two-dimensional Fourier transform, over the whole window in time and over overlapping regions in frequency.
Only power is kept, so it does not matter when in the window a bird sings, nor its exact pitch.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from onoma.methods.birds.foreground import BAND_COUNT, even_triangles
from onoma.methods.common.spectrogram import Floats

SPAN_SECONDS = 3.2  # of the transform: a window, padded with silence to a quick length
RATE_COUNT = 16  # from a note in three seconds to half the frame rate, about evenly in octaves
RATE_OFFSET = 2.0  # keeps the slowest rates at least a bin apart
COMPRESSION = 0.4


class ModulationSpectrum:
    """Regions are `width` bands wide and `step` apart. `ripples` are the cycles across a region to measure."""

    def __init__(self, frames_per_second: int, width: int, step: int, ripples: Sequence[float]) -> None:
        cycles = np.array([0, *ripples, *(-ripple for ripple in ripples)])  # the sign tells rising from falling
        places = np.arange(BAND_COUNT)[:, None] - np.arange(-(width // 4), BAND_COUNT + width // 4 - width + 1, step)
        taper = np.where((places >= 0) & (places < width), np.sin(np.pi * (places + 1) / (width + 1)) ** 2, 0)
        waves = taper[..., None] * np.exp(2j * np.pi * places[..., None] * cycles / width)
        self._waves = waves.reshape(BAND_COUNT, -1).astype(np.complex64)
        self._fft_size = round(SPAN_SECONDS * frames_per_second)
        bins = np.arange(self._fft_size // 2 + 1) + RATE_OFFSET
        self._rates = even_triangles(np.log(bins), RATE_COUNT).T.copy()

    def __call__(self, spectrogram: Floats) -> Floats:
        power = np.abs(scipy.fft.rfft(spectrogram, self._fft_size, axis=0) @ self._waves)
        power *= power
        compressed: Floats = (self._rates @ power).ravel() ** np.float32(COMPRESSION)
        return compressed
