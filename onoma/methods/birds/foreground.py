"""A window's spectrogram with the steady noise taken out, on the same scale for any sample rate and any gain."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from onoma.methods.common.spectrogram import LEAST_POWER, Floats, power_spectrogram, triangles

FRAME_SECONDS = 0.010  # short enough to resolve a buzz
FRAMES_PER_SECOND = 160
BAND_COUNT = 56
LOWEST_HZ, HIGHEST_HZ = 150, 11_000
CORNER_HZ = 1500  # bands are even below it and widen above; the mel scale's 700 Hz spends too many under birdsong

NOISE_QUANTILE = 0.3
NOISE_SAMPLING = 4  # every fourth frame is enough for a quantile
NOISE_MARGIN = 2.0  # power that is subtracted, in noise floors
CLEAR_MARGIN = 8.0  # power that is surely no noise
HELD_NOTE_MARGIN = 100.0  # a band that stays this far above its neighbours holds a note, not noise
HELD_NOTE_REACH = 7


@dataclass(frozen=True)
class Foreground:
    power: Floats  # (frames, bands), above the noise
    noise: Floats  # (bands,)
    peak: float  # the highest power that stands clear of the noise

    def at_half_rate(self) -> "Foreground":
        later = self.power[1::2]
        return Foreground(self.power[::2][: len(later)] + later, 2 * self.noise, 2 * self.peak)

    def relative(self, decibels: float) -> Floats:
        """Power over a floor that is the noise, or so far below the peak: so clean and noisy sound look alike."""
        return self.power * (1 / (self.noise + np.float32(self.peak * 10 ** (-decibels / 10))))


def find_foreground(samples: Floats, rate: int) -> Foreground:
    """The frames are cut at the recording's own rate, since resampling would cost more than all that follows."""
    window, fft_size, filters = _analysis(rate)
    power = power_spectrogram(samples, window, rate / FRAMES_PER_SECOND, fft_size)[:, : len(filters)] @ filters
    floor = _noise_floor(power)
    power -= NOISE_MARGIN * floor
    loudest = power.max(axis=0)
    peak = float((loudest * (loudest > CLEAR_MARGIN * floor)).max())
    return Foreground(np.maximum(power, 0, out=power), NOISE_MARGIN * floor, peak)


def _noise_floor(power: Floats) -> Floats:
    sampled = power[::NOISE_SAMPLING]
    sounding = sampled[:, 0] > 0  # digital silence is padding, and says nothing of the noise
    if 0 < np.count_nonzero(sounding) < len(sampled):
        sampled = sampled[sounding]
    floor = np.sort(sampled.T.copy())[:, int(NOISE_QUANTILE * len(sampled))]
    around = np.sort(floor[_neighbours()])[:, HELD_NOTE_REACH]
    capped: Floats = np.minimum(floor, HELD_NOTE_MARGIN * around) + np.float32(LEAST_POWER**2)
    return capped


@functools.cache
def _neighbours() -> np.ndarray:
    bands = np.pad(np.arange(BAND_COUNT), HELD_NOTE_REACH, mode="reflect")
    return sliding_window_view(bands, 2 * HELD_NOTE_REACH + 1).copy()


@functools.lru_cache(maxsize=32)
def _analysis(rate: int) -> tuple[Floats, int, Floats]:
    window = np.hanning(round(FRAME_SECONDS * rate))
    fft_size = scipy.fft.next_fast_len(len(window), real=True)
    hertz = scipy.fft.rfftfreq(fft_size, 1 / rate)
    edges = np.linspace(np.log1p(LOWEST_HZ / CORNER_HZ), np.log1p(HIGHEST_HZ / CORNER_HZ), BAND_COUNT + 2)
    filters = triangles(np.log1p(hertz[hertz < HIGHEST_HZ] / CORNER_HZ), edges)
    filters /= np.maximum(filters.sum(axis=0), LEAST_POWER)  # bands above half the rate stay empty
    return (window / window.sum()).astype(np.float32), fft_size, filters


def even_triangles(points: np.ndarray, count: int) -> Floats:
    """Weights that share each point between the two nearest of `count` centres, spread from the first to the last."""
    step = (points[-1] - points[0]) / (count - 1)
    return triangles(points, points[0] + step * np.arange(-1, count + 1))
