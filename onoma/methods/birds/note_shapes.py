"""Which shapes of note a spectrogram holds, and at what pitch.

Small patches around its loudest points are matched with a dictionary of drawn notes: whistles, sweeps, hooks, clicks,
trembles and buzzes. The dictionary is drawn and not learnt, so features need no training data and no second pass.
"""

import numpy as np

from onoma.methods.birds.foreground import BAND_COUNT, even_triangles
from onoma.methods.common.spectrogram import LEAST_POWER, Floats

TIME_REACH, BAND_REACH = 7, 6  # of a patch, on either side of its centre
FRAMES_PER_PATCH = 5
FAINTEST_PATCH = 0.3  # of the loudest's level; fainter ones would weigh next to nothing
SHAPE_COUNT = 384
COMPONENT_COUNT = 48
WHITENING = 0.3  # 0.5 would be whole, and would raise noise with the detail
LEAST_MATCH = 0.25
REGISTER_COUNT = 5
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)


class NoteShapes:
    def __init__(self) -> None:
        shapes = _draw_shapes()
        shapes = unit_rows(shapes - shapes.mean(axis=1, keepdims=True))
        variances, axes = np.linalg.eigh(np.cov(shapes.T))
        whitening = axes[:, -COMPONENT_COUNT:] / variances[-COMPONENT_COUNT:] ** WHITENING
        self._whitening = whitening.astype(np.float32)
        self._centre = shapes.mean(axis=0) @ self._whitening
        self._shapes = unit_rows(shapes @ self._whitening - self._centre).T.copy()
        self._registers = even_triangles(np.arange(BAND_COUNT), REGISTER_COUNT)

    def __call__(self, spectrogram: Floats) -> Floats:
        patches, bands, levels = _loudest_patches(spectrogram)
        patches = unit_rows(patches - patches.mean(axis=1, keepdims=True))
        matches = unit_rows(patches @ self._whitening - self._centre) @ self._shapes
        matches -= LEAST_MATCH
        np.maximum(matches, 0, out=matches)
        matches *= matches
        pooled: Floats = np.sqrt((self._registers[bands].T * levels**2) @ matches).ravel()
        return pooled


def unit_rows(rows: Floats) -> Floats:
    """Rows of length 1; a row of zeros stays as it is."""
    scaled: Floats = rows / (np.sqrt(np.vecdot(rows, rows))[..., None] + np.float32(LEAST_POWER))
    return scaled


def _loudest_patches(spectrogram: Floats) -> tuple[Floats, np.ndarray, Floats]:
    """The patch around the loudest point of each few frames, with that point's band and level."""
    count = len(spectrogram) // FRAMES_PER_PATCH
    stretches = spectrogram[: count * FRAMES_PER_PATCH].reshape(count, FRAMES_PER_PATCH * BAND_COUNT)
    frames, bands = np.divmod(stretches.argmax(axis=1), BAND_COUNT)
    frames += np.arange(count) * FRAMES_PER_PATCH
    levels = spectrogram[frames, bands]
    loud = levels > FAINTEST_PATCH * levels.max(initial=0)
    padded = np.zeros((len(spectrogram) + 2 * TIME_REACH, BAND_COUNT + 2 * BAND_REACH), np.float32)
    padded[TIME_REACH:-TIME_REACH, BAND_REACH:-BAND_REACH] = spectrogram
    height, width = 2 * TIME_REACH + 1, 2 * BAND_REACH + 1
    around_each_point = np.ndarray((*spectrogram.shape, height, width), np.float32, padded, 0, padded.strides * 2)
    return around_each_point[frames[loud], bands[loud]].reshape(-1, height * width), bands[loud], levels[loud]


def _draw_shapes() -> Floats:
    """Each shape is a ridge through the patch's centre, in frames and bands.

    Its settings come from a Kronecker sequence, which covers their ranges evenly and, unlike a random generator, is the
    same in every version of NumPy: saved models depend on it.
    """
    spread = np.outer(np.sqrt(_PRIMES), np.arange(1, SHAPE_COUNT + 1)) % 1
    angle, bend, thickness, before, after, kind, speed, depth, phase = spread[..., None, None]
    time = np.arange(-TIME_REACH, TIME_REACH + 1)[:, None]
    band = np.arange(-BAND_REACH, BAND_REACH + 1)

    slope = 0.4 * np.tan(2.8 * (angle - 0.5))
    curvature = 0.04 * np.tan(2.8 * (bend - 0.5))
    cycle = time * (0.6 + 2.4 * speed)
    tremble = (kind < 0.25) * (0.5 + 1.5 * depth) * np.sin(cycle + 2 * np.pi * phase)
    buzz = np.where(kind > 0.75, 0.6 + 0.4 * np.cos(cycle), 1)
    distance = (band - slope * time - curvature * time**2 - tremble) / (
        np.exp(1.6 * thickness - 0.3) * np.hypot(1, slope)
    )
    age = time / np.exp(2.7 * np.where(time < 0, before, after))
    shapes: Floats = (buzz * np.exp(-(distance**2 + age**2) / 2)).reshape(SHAPE_COUNT, -1).astype(np.float32)
    return shapes
