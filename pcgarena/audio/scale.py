"""Bring samples in a unit of their own to full scale at 1."""

import math

import numpy as np

from pcgarena.audio.sound import AS_BEFORE, Sound


def full_scale(samples: np.ndarray) -> float:
    """What to divide samples by, so that full scale is 1. It is 1 for ordinary sound.

    Floats may hold, say, 16-bit values, and so may the low bits of a 32-bit file. A filter's
    overshoot is left.
    """
    peak = float(np.abs(samples).max(initial=0))
    if 0 < peak < 2**-15 and not AS_BEFORE.get():
        return 2.0**-16
    if not 2 < peak < np.inf:
        return 1.0
    scale = 2.0 ** math.ceil(math.log2(peak))
    if peak > 256 or np.array_equal(samples, np.rint(samples)):
        # Filtered 16-bit values may overshoot too.
        return next((full for full in (2.0**15, 2.0**23, 2.0**31) if peak <= 2 * full), scale)
    return scale


def within_full_scale(sound: Sound) -> Sound:
    if len(sound.samples) and 0 < np.ptp(sound.samples) < 2**-16 < abs(sound.samples[0]) / 2:
        # A microphone's offset may be far larger than a sound in the low bits.
        sound = sound._replace(samples=sound.samples - np.median(sound.samples))
    if (scale := full_scale(sound.samples)) == 1:
        return sound
    peak = np.abs(sound.samples).max()
    note = f"its samples reach {peak:,.0f} where full scale is 1, so they were divided by "
    note += f"{scale:,.0f}"
    if scale < 1:
        note = "its sound lies below the first 16 bits, so it was made 65,536 times as loud"
    return sound._replace(samples=sound.samples * np.float32(1 / scale)).noting(note)


def from_any_unit(samples: np.ndarray) -> np.ndarray:
    """Float32 samples from volts or a converter's counts, as text and MATLAB files hold them."""
    if not np.isfinite(samples).all():
        return np.full(len(samples), np.nan, np.float32)
    if samples.min() >= 0 or samples.max() <= 0:  # An unsigned converter rests at mid-range.
        samples = samples - np.median(samples)
    if 0 < (peak := np.abs(samples).max()) < 2**-8 or peak > 2**32:
        samples = samples / 2.0 ** math.ceil(math.log2(peak))
    samples = samples.astype(np.float32)
    return samples * np.float32(1 / full_scale(samples))
