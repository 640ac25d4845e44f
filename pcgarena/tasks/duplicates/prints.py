"""Give each peak of a recording's loudness a 64-bit print of how the loudness goes on from there.

The idea is Haitsma and Kalker's (2002). A print follows two bands. One kind of print takes the
sound as it is, which lasts best through noise and codecs. The other kinds first flatten the
spectrum, which undoes a filter, and each needs only a part of it, since a filter may leave no more.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

# Lengths are in samples at this rate. Heart sounds lie under half of it, which codecs keep.
RATE = 500
_BANDS = ((35, 100), (100, 220))
# The middles of the flattened bands, each of which fades to nothing this many hertz either side.
_MIDDLES, _REACH = ((50, 95), (105, 150), (160, 205)), 38
_SMOOTHING, _PEAK_SPACING, _STEP = 21, 41, 12
_FLATTEN_OVER_HERTZ, _FADE = 10, 25


class Prints(NamedTuple):
    places: np.ndarray
    bits: np.ndarray


def prints(samples: np.ndarray) -> list[Prints]:
    """The prints of each kind, for samples at `RATE`."""
    if len(samples) < RATE:
        return [Prints(np.empty(0, np.int32), np.empty(0, np.uint64))] * (1 + len(_MIDDLES))
    samples = samples - samples.mean()
    spectrum = _flat_spectrum(samples)
    low, high = (_loudness(samples, band) for band in _BANDS)
    kinds = [_prints(low, high, every=1)]
    for middles in _MIDDLES:
        low, high = (_flat_loudness(spectrum, each)[: len(samples) // 2] for each in middles)
        kinds.append(_prints(low, high, every=2))
    return kinds


@cache
def _taps(band: tuple[int, int]) -> np.ndarray:
    from scipy.signal import firwin

    return firwin(41, band, pass_zero=False, fs=RATE).astype(np.float32)


def _loudness(samples: np.ndarray, band: tuple[int, int]) -> np.ndarray:
    from scipy.ndimage import correlate1d

    window = np.hanning(_SMOOTHING + 2)[1:-1]
    return correlate1d(correlate1d(samples, _taps(band)) ** 2, window, output=float)


def _flat_spectrum(samples: np.ndarray) -> np.ndarray:
    """The spectrum of the same sound, made equally loud at every frequency."""
    from scipy.fft import rfft
    from scipy.ndimage import uniform_filter1d

    # An abrupt start or end would drown the frequencies that a filter made faint.
    faded, fade = samples.copy(), np.hanning(2 * _FADE)
    faded[:_FADE] *= fade[:_FADE]
    faded[-_FADE:] *= fade[_FADE:]
    # SciPy keeps a table for each length, so few lengths are used.
    size = 1 << (len(samples) - 1).bit_length()
    spectrum = rfft(faded, size)
    level = np.log(np.abs(spectrum) + np.float32(1e-12))
    return spectrum * np.exp(-uniform_filter1d(level, size * _FLATTEN_OVER_HERTZ // RATE | 1))


def _flat_loudness(spectrum: np.ndarray, middle: int) -> np.ndarray:
    """A band's loudness at every second sample, which is quicker than filtering."""
    from scipy.fft import ifft

    size = 2 * (len(spectrum) - 1)
    start, width = (middle - _REACH) * size // RATE, 2 * _REACH * size // RATE
    return np.abs(ifft(spectrum[start : start + width] * _taper(width), size // 2))


@cache
def _taper(width: int) -> np.ndarray:
    return np.hanning(width).astype(np.float32)


def _prints(low: np.ndarray, high: np.ndarray, every: int) -> Prints:
    """The prints of two bands' loudness, which is given at every sample or every second one."""
    from scipy.ndimage import maximum_filter1d

    both, step = low * high, _STEP // every
    tops = maximum_filter1d(both, _PEAK_SPACING // every | 1)
    places = np.flatnonzero(((both == tops) & (both > 1e-16 * both.max()))[: -33 * step])
    # From one step past the peak, since every peak begins by falling.
    steps = places[:, None] + np.arange(1, 34) * step
    rising = np.hstack([heard[:, 1:] > heard[:, :-1] for heard in (low[steps], high[steps])])
    bits = np.packbits(rising, axis=1).view(np.uint64).ravel()
    return Prints(every * places.astype(np.int32), bits)
