"""The method of Tsai and Xue (2014): timbre by MFCCs and adapted Gaussian mixtures, pitch by bigrams of MIDI notes.

Equation numbers are the paper's. Constants marked as open are ones that it does not give.
"""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.fft
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from onoma.methods.birds.windows import WINDOW_SECONDS
from onoma.methods.common.spectrogram import LEAST_POWER, Floats, mel_filters, mfcc, power_spectrogram

RATE = 22_050
FRAME, HOP, FFT_SIZE = round(0.030 * RATE), 0.015 * RATE, 2048
FRAME_COUNT = int((WINDOW_SECONDS * RATE - FRAME) // HOP) + 1
COEFFICIENT_COUNT = 20
FILTER_COUNT = 40  # open
MIXTURE_COUNT = 64
RELEVANCE = 16.0  # open; the usual factor of MAP adaptation
MAX_UNIVERSAL_FRAMES, MAX_EM_STEPS = 20_000, 25  # open

LOWEST_NOTE, HIGHEST_NOTE = 60, 120
NOTE_COUNT = HIGHEST_NOTE - LOWEST_NOTE + 1
OCTAVE = 12
HARMONIC_COUNT, HARMONIC_DISCOUNT, NEIGHBOUR_FRAMES = 2, 0.8, 2  # C, h and W; open
ADDED_COUNT = 0.5  # open; smooths the bigrams

TIMBRE_WEIGHT, PITCH_WEIGHT = 0.4, 0.6


class PaperFeatures:
    """A window's frames, each its MFCCs and then its note. Frames past the end of a short clip are NaN."""

    def __init__(self) -> None:
        self._window = np.hamming(FRAME).astype(np.float32)
        self._filters = mel_filters(RATE, FFT_SIZE, FILTER_COUNT)

    def __call__(self, samples: Floats, rate: int) -> tuple[Floats, float]:
        power = power_spectrogram(soxr.resample(samples, rate, RATE), self._window, HOP, FFT_SIZE)[:FRAME_COUNT]
        frames = np.full((FRAME_COUNT, COEFFICIENT_COUNT + 1), np.nan, np.float32)
        frames[: len(power)] = np.column_stack([mfcc(power @ self._filters, COEFFICIENT_COUNT), midi_notes(power)])
        return frames.ravel(), float(power.any())


def midi_notes(power: Floats) -> NDArray[np.int64]:
    """The note of each frame, by sub-harmonic summation (equations 4 to 7) and a median filter."""
    note_of_bin = np.floor(OCTAVE * np.log2(scipy.fft.rfftfreq(FFT_SIZE, 1 / RATE)[1:] / 440) + 69.5)
    first_bins = 1 + np.searchsorted(note_of_bin, np.arange(LOWEST_NOTE, note_of_bin[-1] + 1))
    energy = np.zeros((len(power), NOTE_COUNT + OCTAVE * HARMONIC_COUNT))
    energy[:, : len(first_bins)] = np.maximum.reduceat(power, first_bins, axis=1) / (power.max() + LEAST_POWER)
    strength = np.sum(
        [HARMONIC_DISCOUNT**c * energy[:, OCTAVE * c :][:, :NOTE_COUNT] for c in range(HARMONIC_COUNT + 1)], axis=0
    )
    span = 2 * NEIGHBOUR_FRAMES + 1
    padded = np.pad(strength, ((NEIGHBOUR_FRAMES, NEIGHBOUR_FRAMES), (0, 0)))
    notes = sliding_window_view(padded, span, axis=0).sum(axis=2).argmax(axis=1)
    median = np.median(sliding_window_view(np.pad(notes, NEIGHBOUR_FRAMES, mode="edge"), span), axis=1)
    return LOWEST_NOTE + np.asarray(median, np.int64)


@dataclass(frozen=True)
class PaperScorer:
    """One mixture and one bigram model for each class. The mixtures share all but their means."""

    log_weights: Floats  # (mixtures,)
    variances: Floats  # (mixtures, coefficients)
    means: Floats  # (classes, mixtures, coefficients)
    log_unigrams: Floats  # (classes, notes)
    log_bigrams: Floats  # (classes, previous note, note)

    @classmethod
    def fit(cls, features: Floats, labels: NDArray[np.int64], class_count: int, seed: int) -> Self:
        """The last class is the background, which the universal mixture leaves out as the paper has none."""
        windows = [_frames(row) for row in features]
        by_class = [[windows[row] for row in np.flatnonzero(labels == label)] for label in range(class_count)]
        cepstra = [np.concatenate([windows[0][0][:0], *(cepstrum for cepstrum, _ in each)]) for each in by_class]
        weights, means, variances = _universal_mixture(np.concatenate(cepstra[:-1]), seed)
        log_weights = np.log(weights)
        adapted = [_adapt_means(cepstrum, log_weights, means, variances) for cepstrum in cepstra]
        unigrams, bigrams = zip(*(_note_model([notes for _, notes in each]) for each in by_class), strict=True)
        return cls(log_weights, variances, np.stack(adapted), np.stack(unigrams), np.stack(bigrams))

    def scores(self, features: Floats) -> Floats:
        return fuse(self.cues(features))

    def cues(self, features: Floats) -> dict[str, Floats]:
        """Each window's log likelihood a frame under each class (equations 3 and 8), less the mean over the classes."""
        timbre, pitch = np.zeros((2, len(features), len(self.means)), np.float32)
        for row, (cepstra, notes) in enumerate(map(_frames, features)):
            densities = _log_densities(cepstra, self.log_weights, self.means, self.variances)
            highest = densities.max(axis=2, keepdims=True)
            timbre[row] = (highest[..., 0] + np.log(np.exp(densities - highest).sum(axis=2))).mean(axis=1)
            transitions = self.log_bigrams[:, notes[:-1], notes[1:]].sum(axis=1)
            pitch[row] = (self.log_unigrams[:, notes[0]] + transitions) / len(notes)
        return {name: cue - cue.mean(axis=1, keepdims=True) for name, cue in (("timbre", timbre), ("pitch", pitch))}


def fuse(cues: dict[str, Floats]) -> Floats:
    """Equation 1."""
    return np.float32(TIMBRE_WEIGHT) * cues["timbre"] + np.float32(PITCH_WEIGHT) * cues["pitch"]


def _frames(features: Floats) -> tuple[Floats, NDArray[np.int64]]:
    frames = features.reshape(FRAME_COUNT, -1)
    frames = frames[~np.isnan(frames[:, -1])]
    return frames[:, :-1], frames[:, -1].astype(np.int64) - LOWEST_NOTE


def _universal_mixture(cepstra: Floats, seed: int) -> tuple[Floats, Floats, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    sample = np.random.default_rng(seed).permutation(cepstra)[:MAX_UNIVERSAL_FRAMES].astype(np.float64)
    sample = np.resize(sample, (max(len(sample), MIXTURE_COUNT), COEFFICIENT_COUNT))  # a frame for each mixture
    mixture = GaussianMixture(MIXTURE_COUNT, covariance_type="diag", reg_covar=1e-3, max_iter=MAX_EM_STEPS)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        mixture.set_params(init_params="k-means++", random_state=seed).fit(sample)
    weights, means, variances = mixture.weights_, mixture.means_, mixture.covariances_
    return weights.astype(np.float32), means.astype(np.float32), variances.astype(np.float32)


def _log_densities(cepstra: Floats, log_weights: Floats, means: Floats, variances: Floats) -> Floats:
    """Of shape (frames, mixtures), after any leading axes of `means`."""
    constant = log_weights - 0.5 * (np.log(2 * np.pi * variances) + means**2 / variances).sum(axis=-1)
    linear = cepstra @ np.swapaxes(means / variances, -1, -2)
    densities: Floats = linear + constant[..., None, :] - cepstra**2 @ (0.5 / variances).T
    return densities


def _adapt_means(cepstra: Floats, log_weights: Floats, means: Floats, variances: Floats) -> Floats:
    densities = _log_densities(cepstra, log_weights, means, variances)
    shares = np.exp(densities - densities.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    adapted: Floats = (shares.T @ cepstra + RELEVANCE * means) / (shares.sum(axis=0)[:, None] + RELEVANCE)
    return adapted


def _note_model(sequences: list[NDArray[np.int64]]) -> tuple[Floats, Floats]:
    unigrams = np.full(NOTE_COUNT, ADDED_COUNT, np.float32)
    bigrams = np.full((NOTE_COUNT, NOTE_COUNT), ADDED_COUNT, np.float32)
    for notes in sequences:
        np.add.at(unigrams, notes, 1)
        np.add.at(bigrams, (notes[:-1], notes[1:]), 1)
    return np.log(unigrams / unigrams.sum()), np.log(bigrams / bigrams.sum(axis=1, keepdims=True))
