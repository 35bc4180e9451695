"""Synthetic sounds that are no birds. Training adds them to the background, so a model can say no without examples."""

from collections.abc import Callable

import numpy as np
import scipy.fft
from numpy.random import Generator
from numpy.typing import NDArray

from onoma.methods.common.spectrogram import Floats

RATE = 24_000
Wave = NDArray[np.float64]


def _log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _wander(random: Generator, count: int, hertz: float) -> Wave:
    """A line that takes a new normal value so many times a second."""
    knots = random.normal(size=int(count / RATE * hertz) + 2)
    return np.interp(np.arange(count) / RATE * hertz, np.arange(len(knots)), knots)


def _coloured(random: Generator, wave: Wave) -> Wave:
    """The wave with a random tilt and broad resonances, at a power of 1."""
    octaves = np.log2(scipy.fft.rfftfreq(len(wave), 1 / RATE) + 100)
    resonances = np.interp(octaves, np.linspace(octaves[0], octaves[-1], 12), random.normal(0, 1, 12))
    filtered = scipy.fft.irfft(scipy.fft.rfft(wave) * 2 ** (resonances - random.uniform(0, 1.2) * octaves), len(wave))
    return np.asarray(filtered / (filtered.std() + 1e-12))


def hiss(random: Generator, count: int) -> Wave:
    return _coloured(random, random.normal(size=count))


def gusts(random: Generator, count: int) -> Wave:
    return hiss(random, count) * np.exp(random.uniform(0.3, 1.5) * _wander(random, count, _log_uniform(random, 0.7, 8)))


def _struck(random: Generator, count: int, starts: NDArray[np.int64], decay_seconds: float) -> Wave:
    strikes = np.zeros(count)
    strikes[starts] = random.lognormal(0, 0.7, len(starts))
    decay = scipy.fft.rfft(np.exp(-np.arange(count) / (decay_seconds * RATE)))
    return _coloured(random, scipy.fft.irfft(scipy.fft.rfft(strikes) * decay, count) * random.normal(size=count))


def patter(random: Generator, count: int) -> Wave:
    starts = random.integers(count, size=round(_log_uniform(random, 5, 300)))
    return _struck(random, count, starts, _log_uniform(random, 0.0005, 0.005))


def knocks(random: Generator, count: int) -> Wave:
    period = round(RATE * _log_uniform(random, 0.25, 3))
    starts = np.arange(random.integers(min(period, count)), count, period)
    return _struck(random, count, starts, _log_uniform(random, 0.003, 0.15))


def _harmonics(random: Generator, hertz: Wave) -> Wave:
    """A sawtooth, which has every harmonic."""
    return _coloured(random, np.gradient(np.cumsum(hertz) / RATE % 1))


def engine(random: Generator, count: int) -> Wave:
    return _harmonics(random, _log_uniform(random, 15, 200) * np.exp(0.1 * _wander(random, count, 1)))


def voice(random: Generator, count: int) -> Wave:
    syllables = np.maximum(_wander(random, count, _log_uniform(random, 1.5, 8)), 0.01)
    return syllables * _harmonics(random, _log_uniform(random, 90, 500) * np.exp(0.12 * _wander(random, count, 5)))


KINDS: tuple[Callable[[Generator, int], Wave], ...] = (hiss, gusts, patter, knocks, engine, voice)


def synthetic_noise(number: int, seconds: float, seed: int = 0) -> Floats:
    """One of an endless series, which takes the kinds in turn and lays each over some hiss."""
    random = np.random.default_rng([seed, number])
    count = round(seconds * RATE)
    wave = KINDS[number % len(KINDS)](random, count) + _log_uniform(random, 0.003, 0.3) * hiss(random, count)
    return np.asarray(0.5 * wave / np.abs(wave).max(), np.float32)
