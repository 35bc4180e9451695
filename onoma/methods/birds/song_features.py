"""The default method's features: three views of a window's foreground, none of which is learnt from data."""

import numpy as np

from onoma.methods.birds.foreground import FRAMES_PER_SECOND, find_foreground
from onoma.methods.birds.modulation import ModulationSpectrum
from onoma.methods.birds.note_shapes import NoteShapes, unit_rows
from onoma.methods.common.spectrogram import LEAST_POWER, Floats

WHOLE_SOUND_DECIBELS = 40
LEADING_VOICE_DECIBELS = 28
LOUDNESS_POWER = 0.25  # of the peak power: a window's weight when windows are pooled


class SongFeatures:
    def __init__(self) -> None:
        self._texture = ModulationSpectrum(FRAMES_PER_SECOND // 2, width=32, step=12, ripples=(1, 2, 3, 5, 8, 12))
        self._melody = ModulationSpectrum(FRAMES_PER_SECOND, width=16, step=6, ripples=(1, 2, 3.5, 6))
        self._notes = NoteShapes()

    def __call__(self, samples: Floats, rate: int) -> tuple[Floats, float]:
        foreground = find_foreground(samples, rate)
        whole_sound = _log_level(foreground.at_half_rate().relative(WHOLE_SOUND_DECIBELS))
        voice = foreground.relative(LEADING_VOICE_DECIBELS)
        views = (self._texture(whole_sound), self._melody(_ridge(voice)), self._notes(_log_level(voice)))
        return unit_rows(np.concatenate([unit_rows(view) for view in views])), foreground.peak**LOUDNESS_POWER


def _log_level(power: Floats) -> Floats:
    level = power + 1  # log1p is several times slower
    return np.log(level, out=level)


def _ridge(power: Floats) -> Floats:
    """Each frame's strongest band at its log level, and the others in linear proportion, which all but removes them."""
    strongest = power[np.arange(len(power)), power.argmax(axis=1)]
    ridge: Floats = power * (np.log1p(strongest) / (strongest + np.float32(LEAST_POWER)))[:, None]
    return ridge
