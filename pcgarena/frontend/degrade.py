"""Make a recording worse in one known way. Training's `[augment]` and `robustness` share these.

Each function takes a mono waveform, and returns a new one in float32.
"""

import numpy as np
import scipy

# Coloured noise is flat below this many hertz, or nearly all of its power would be inaudible.
_LOWEST_HERTZ = 20


def _shaped(waveform: np.ndarray, length: int, gains: np.ndarray) -> np.ndarray:
    spectrum = scipy.fft.rfft(np.asarray(waveform, np.float32), length) * gains.astype(np.float32)
    return scipy.fft.irfft(spectrum, length)[: len(waveform)]


def coloured_noise(samples: int, rate: int, slope: float, rng: np.random.Generator) -> np.ndarray:
    """Noise whose power falls as frequency ** -slope: 0 is white, 1 pink and 2 brown."""
    white = rng.standard_normal(samples, np.float32)
    if not slope:
        return white
    length = scipy.fft.next_fast_len(samples, real=True)
    hertz = scipy.fft.rfftfreq(length, 1 / rate).astype(np.float32).clip(_LOWEST_HERTZ)
    return _shaped(white, length, (hertz / _LOWEST_HERTZ) ** np.float32(-slope / 2))


def add_noise(waveform: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    """Add noise whose power is `snr_db` below the waveform's. A shorter noise is repeated."""
    if len(noise) != len(waveform):
        noise = np.resize(noise, len(waveform))
    scale = waveform.std() / max(noise.std(), 1e-12) * 10 ** (-snr_db / 20)
    return np.asarray(waveform + np.float32(scale) * noise, np.float32)


def band_filter(
    waveform: np.ndarray, rate: int, low: float | None, high: float | None, order: int = 2
) -> np.ndarray:
    """Pass `low` to `high` hertz, with a Butterworth filter's gain and no delay."""
    # The padding keeps the end of the sound from ringing into its start.
    length = scipy.fft.next_fast_len(len(waveform) + rate // 4, real=True)
    hertz = scipy.fft.rfftfreq(length, 1 / rate).clip(1e-3)
    loss = np.ones(len(hertz))
    if low:
        loss *= 1 + np.square(low / hertz) ** order
    if high:
        loss *= 1 + np.square(hertz / high) ** order
    return _shaped(waveform, length, 1 / np.sqrt(loss))


def change_tempo(waveform: np.ndarray, rate: int, factor: float) -> np.ndarray:
    """Play it `factor` times as fast, which raises its pitch by as much."""
    import soxr

    played = soxr.resample(waveform.astype(np.float32), rate * factor, rate, "LQ")
    return played if len(played) else waveform.astype(np.float32)


def change_gain(waveform: np.ndarray, decibels: float) -> np.ndarray:
    return (waveform * 10 ** (decibels / 20)).astype(np.float32)
