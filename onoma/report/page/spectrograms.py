"""Draws a few seconds of a recording as a spectrogram."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from onoma.io.audio import open_audio
from onoma.methods.common.spectrogram import LEAST_POWER, power_spectrogram

WIDTH, HEIGHT = 360, 180  # in pixels
HIGHEST_HZ = 12_000
RUMBLE_HZ = 500  # wind and traffic below it must not darken the song
DECIBELS_SHOWN = 55  # below the loudest point
SHADES = 64
INKS = ((12, 16, 40), (44, 62, 148), (150, 62, 150), (240, 130, 60), (255, 246, 190))  # from quiet to loud


def spectrogram(path: str, start_s: float, seconds: float) -> bytes:
    """A PNG file, with time to the right and pitch upward. What the recording lacks of either is dark."""
    with open_audio(path) as recording:
        rate, length = recording.rate, max(round(seconds * recording.rate), WIDTH)
        (samples,) = recording.excerpts([min(round(start_s * rate), recording.frame_count - 1)], length)
    size = round(rate * HEIGHT / HIGHEST_HZ)  # which gives each row of pixels one frequency
    padded = np.pad(samples, (size // 2, length - len(samples) + size))
    power = power_spectrogram(padded, np.hanning(size).astype(np.float32), length / WIDTH, size)[:WIDTH, :HEIGHT]
    decibels = 10 * np.log10(np.pad(power, ((0, 0), (0, HEIGHT - power.shape[1]))) + LEAST_POWER)
    loudest = decibels[:, RUMBLE_HZ * HEIGHT // HIGHEST_HZ :].max()
    floor = max(np.median(decibels), loudest - DECIBELS_SHOWN)
    shades = np.interp(decibels, (floor, max(loudest, floor + 1)), (0, SHADES - 1))
    return _png(shades.T[::-1].astype(np.uint8))


def _png(shades: NDArray[np.uint8]) -> bytes:
    """With a palette, and no filter on any row. An imaging library would be installed for these lines alone."""
    steps = np.linspace(0, len(INKS) - 1, SHADES)
    palette = np.stack([np.interp(steps, range(len(INKS)), channel) for channel in zip(*INKS, strict=True)], axis=1)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", *shades.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE" + palette.astype(np.uint8).tobytes(),
        b"IDAT" + zlib.compress(np.pad(shades, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
