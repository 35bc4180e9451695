"""Power spectrograms, mel filter banks and MFCCs, in float32. Rows are frames.

librosa computes the same and is the reference in the tests, but it takes seconds to load and is slower for each frame.
"""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# Slaney's mel scale is linear below 1 kHz and logarithmic above.
_LINEAR_HZ_PER_MEL = 200 / 3
_KNEE_HZ = 1000.0
_KNEE_MEL = _KNEE_HZ / _LINEAR_HZ_PER_MEL
_LOG_STEP = np.log(6.4) / 27
LEAST_POWER = 1e-10  # keeps the logarithm of silence finite


def power_spectrogram(samples: Floats, window: Floats, hop: float, fft_size: int) -> Floats:
    """The squared spectrum of each whole frame. Frame `t` starts at sample `t * hop`, rounded down.

    Frames are not centred. A sound shorter than the window is padded to one frame.
    """
    if len(samples) < len(window):
        samples = np.pad(samples, (0, len(window) - len(samples)))
    samples = np.ascontiguousarray(samples, np.float32)
    # As sliding_window_view would give it, whose checks take a tenth of the time for a few seconds of sound.
    every_frame = np.ndarray((len(samples) - len(window) + 1, len(window)), np.float32, samples, 0, samples.strides * 2)
    if hop == int(hop):
        frames = every_frame[:: int(hop)] * window
    else:
        frames = every_frame[(np.arange((len(every_frame) - 1) // hop + 1) * hop).astype(np.intp)]
        frames *= window
    power: Floats = np.abs(scipy.fft.rfft(frames, fft_size))
    power *= power
    return power


def triangles(points: NDArray[np.floating], edges: NDArray[np.floating]) -> Floats:
    """Weights of shape (points, bands): band `b` rises from `edges[b]` to 1 at the next edge, then falls to 0."""
    rising = (points[:, None] - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - points[:, None]) / (edges[2:] - edges[1:-1])
    weights: Floats = np.maximum(0, np.minimum(rising, falling)).astype(np.float32)
    return weights


def mel_filters(rate: int, fft_size: int, band_count: int) -> Floats:
    """Slaney's filters of equal area up to half the rate, of shape (bins, bands), to multiply a spectrogram by."""
    mels = np.linspace(0, _KNEE_MEL + np.log(rate / 2 / _KNEE_HZ) / _LOG_STEP, band_count + 2)
    edges = np.where(mels < _KNEE_MEL, mels * _LINEAR_HZ_PER_MEL, _KNEE_HZ * np.exp((mels - _KNEE_MEL) * _LOG_STEP))
    filters = triangles(scipy.fft.rfftfreq(fft_size, 1 / rate), edges)
    filters *= 2 / (edges[2:] - edges[:-2])
    return filters


def mfcc(mel_power: Floats, count: int) -> Floats:
    """Cepstral coefficients 1 to `count` of each frame. Coefficient 0, which is only the loudness, is left out."""
    cepstrum: Floats = scipy.fft.dct(np.log(np.maximum(mel_power, LEAST_POWER)), norm="ortho")
    return cepstrum[:, 1 : count + 1]
