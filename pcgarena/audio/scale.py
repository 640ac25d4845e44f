"""Bring samples in a unit of their own to full scale at 1."""

import math

import numpy as np

from pcgarena.audio.sound import Sound


def within_full_scale(sound: Sound) -> Sound:
    """Scale down a float file that holds, say, 16-bit values. A filter's overshoot is left."""
    peak = float(np.abs(sound.samples).max(initial=0))
    if not 2 < peak < np.inf:
        return sound
    scale = 2.0 ** math.ceil(math.log2(peak))
    if peak > 256 or np.array_equal(sound.samples, np.rint(sound.samples)):
        # Filtered 16-bit values may overshoot too.
        scale = next((full for full in (2.0**15, 2.0**23, 2.0**31) if peak <= 2 * full), scale)
    return sound._replace(samples=sound.samples * np.float32(1 / scale)).noting(
        f"its samples reach {peak:,.0f} where full scale is 1, so they were divided by {scale:,.0f}"
    )


def from_any_unit(samples: np.ndarray) -> np.ndarray:
    """Float32 samples from volts or a converter's counts, as text and MATLAB files hold them."""
    if not np.isfinite(samples).all():
        return np.full(len(samples), np.nan, np.float32)
    if samples.min() >= 0 or samples.max() <= 0:  # An unsigned converter rests at mid-range.
        samples = samples - np.median(samples)
    if 0 < (peak := np.abs(samples).max()) < 2**-8 or peak > 2**32:
        samples = samples / 2.0 ** math.ceil(math.log2(peak))
    return within_full_scale(Sound(samples.astype(np.float32), 1)).samples
