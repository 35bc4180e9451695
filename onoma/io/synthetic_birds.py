"""Writes the synthetic songs and recordings of `onoma demo birds`. They imitate no real species."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray

from onoma.methods.birds.synthetic_noise import RATE, hiss, synthetic_noise

Wave = NDArray[np.float64]

CLIPS_PER_SPECIES = 6
CLIP_SECONDS = 4.0
SONG_SECONDS = 2.0
NOISE_LEVEL = 0.01


def _note(seconds: float, contour: list[float], harmonics: int = 1) -> Wave:
    """A note whose pitch runs through `contour`, in Hz."""
    progress = np.linspace(0, 1, round(seconds * RATE))
    phase = 2 * np.pi * np.cumsum(np.interp(progress, np.linspace(0, 1, len(contour)), contour)) / RATE
    tone = np.sum([np.sin(number * phase) / number for number in range(1, harmonics + 1)], axis=0)
    return np.asarray(tone * np.sin(np.pi * progress) ** 0.5)


def _rest(seconds: float) -> Wave:
    return np.zeros(round(seconds * RATE))


# Each gives one phrase, from a singer's pitch and tempo, both near 1.
SINGERS: dict[str, Callable[[float, float], list[Wave]]] = {
    "synthetic whistler": lambda p, t: [
        _note(0.4 * t, [2900 * p] * 2),
        _rest(0.1),
        _note(0.4 * t, [2300 * p] * 2),
        _rest(0.2),
    ],
    "synthetic triller": lambda p, t: [_note(0.04 * t, [6500 * p, 4000 * p]), _rest(0.03 * t)],
    "synthetic warbler": lambda p, t: [_note(0.25 * t, [3000 * p, 4800 * p, 3400 * p, 5200 * p]), _rest(0.08 * t)],
    "synthetic croaker": lambda p, t: [_note(0.2 * t, [900 * p, 1100 * p, 800 * p], harmonics=5), _rest(0.35 * t)],
}


def recording(seconds: float, songs: Iterable[tuple[float, str]], random: Generator) -> Wave:
    """Hiss, with a song of about two seconds from each given time and singer."""
    wave = NOISE_LEVEL * hiss(random, round(seconds * RATE))
    for start, singer in songs:
        phrase = np.concatenate(SINGERS[singer](*random.uniform(0.92, 1.08, 2)))
        song = np.tile(phrase, max(1, round(SONG_SECONDS * RATE / len(phrase))))
        place = wave[round(start * RATE) :][: len(song)]
        place += random.uniform(0.1, 0.4) * song[: len(place)]
    return wave


def write_example(folder: Path) -> tuple[str, str]:
    """A folder of clips to learn from, with a subfolder a species, and a folder of recordings to identify."""
    random = np.random.default_rng(0)
    clips, recordings = folder / "clips", folder / "recordings"
    for singer in SINGERS:
        for number in range(CLIPS_PER_SPECIES):
            _write(clips / singer / f"{number}.wav", recording(CLIP_SECONDS, [(random.uniform(0, 2), singer)], random))
    whistler, triller, warbler, croaker = SINGERS
    _write(recordings / "synthetic dawn.wav", recording(45, [(6.5, warbler), (9.5, warbler), (33.5, whistler)], random))
    _write(recordings / "synthetic hedge.wav", recording(6, [(0.5, triller), (3.5, triller)], random))
    _write(recordings / "synthetic marsh.wav", recording(9, [(3.5, croaker)], random))
    _write(recordings / "synthetic wind.wav", synthetic_noise(1, 6, seed=1))
    return str(clips), str(recordings)


def _write(path: Path, wave: NDArray[np.floating]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, wave, RATE)
