"""Synthetic hearts of many pitches, rates and murmurs, with the place of each moment in its beat.

They stand for what CirCor lacks: simulators, teaching recordings and stethoscopes that favour high
sounds. No patient is behind any of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft

from ..systole.clips import UNKNOWN
from ..systole.mixer import murmur_envelope
from ..systole.noises import RATE, SAMPLES, TIME, hiss, log_uniform
from .mixer import diastolic_envelope

# A sound is drawn this far to each side of its middle.
_REACH = RATE // 5
_AROUND = np.arange(-_REACH, _REACH) / RATE


class DrawnHeart(NamedTuple):
    """One value for each sample. A position runs from 0 to 4, through the beat's four states."""

    sound: np.ndarray
    position: np.ndarray
    murmur_envelope: np.ndarray
    # 1, 0, or UNKNOWN for a heart with an extra sound and no murmur.
    murmur: int


def band_noise(rng: Generator, hertz: float, octaves: float, samples: int = SAMPLES) -> np.ndarray:
    away = np.log2(fft.rfftfreq(samples, 1 / RATE).clip(1) / hertz) / octaves
    noise = fft.irfft(fft.rfft(rng.standard_normal(samples)) * np.exp(-0.5 * away**2), samples)
    return noise / noise.std()


def _thump(rng: Generator, hertz: float, width: float) -> np.ndarray:
    """A tone or a burst of noise that swells and fades, or is struck and rings."""
    body = np.sin(2 * np.pi * hertz * _AROUND * (1 - rng.choice([0, 3]) * _AROUND) + rng.random())
    if rng.random() < 0.4:
        body = 0.7 * band_noise(rng, hertz, rng.uniform(0.3, 1), len(_AROUND))
    if rng.random() < 0.6:
        return body * np.exp(-0.5 * (_AROUND / width) ** 2)
    since = (_AROUND + width).clip(0)
    return 1.5 * body * (1 - np.exp(-since / rng.uniform(0.002, 0.01))) * np.exp(-since / width)


def _sound(rng: Generator, hertz: float, width: float, split: float) -> np.ndarray:
    """The closing of two valves, `split` seconds apart."""
    first = _thump(rng, hertz, width)
    if not split:
        return first
    second = first if rng.random() < 0.5 else _thump(rng, hertz * rng.uniform(0.8, 1.2), width)
    half = round(split * RATE / 2)
    return np.roll(first, -half) + rng.uniform(0.4, 1.1) * np.roll(second, half)


def _played(rng: Generator, sound: np.ndarray, times: np.ndarray, unevenness: float) -> np.ndarray:
    track = np.zeros(SAMPLES + 4 * _REACH)
    for at in np.rint(times * RATE).astype(int):
        if -_REACH <= at < SAMPLES + _REACH:
            track[at + _REACH : at + 3 * _REACH] += sound * np.exp(unevenness * rng.normal())
    return track[2 * _REACH : -2 * _REACH]


def draw_heart(diastolic_share: float, rng: Generator) -> DrawnHeart:
    period = 60 / (rng.uniform(55, 100) if rng.random() < 0.6 else log_uniform(rng, 38, 180))
    systole = min(rng.uniform(0.27, 0.42) * np.sqrt(period), 0.47 * period)
    jitter = rng.choice([0, 0, 0.03, 0.06, 0.3])
    rests = (period - systole) * np.exp(jitter * rng.standard_normal(30)).clip(0.75, 2)
    s1 = np.cumsum(systole + rests) - period * rng.uniform(3, 4)
    s2, half = s1 + systole, min(0.055, 0.3 * systole)
    edges = np.column_stack([s1 - half, s1 + half, s2 - 0.9 * half, s2 + 0.9 * half])
    position = np.interp(TIME, edges.ravel(), np.arange(edges.size)) % 4

    hertz, width = log_uniform(rng, 30, 260), log_uniform(rng, 0.008, 0.028) * min(1, half / 0.05)
    splits = rng.uniform(0.02, [0.05, 0.09]) * (rng.random(2) < [0.2, 0.4]) * half / 0.055
    first = _sound(rng, hertz, width, splits[0])
    second = _sound(rng, hertz * rng.uniform(0.95, 1.7), width * rng.uniform(0.55, 1), splits[1])
    unevenness = rng.choice([0, 0.1, 0.25])
    sound = _played(rng, first, s1, unevenness)
    sound += log_uniform(rng, 0.3, 2) * _played(rng, second, s2, unevenness)

    murmur, envelope = 0, np.zeros(SAMPLES)
    if rng.random() < 0.2:
        # A third sound, a fourth, or a click.
        times = (s2 + rng.uniform(0.12, 0.18), s1 - rng.uniform(0.08, 0.13), s1 + 0.55 * systole)
        extra = _thump(rng, hertz * rng.uniform(0.6, 1.3), width)
        sound += rng.uniform(0.2, 0.8) * _played(rng, extra, times[rng.integers(3)], unevenness)
        murmur = UNKNOWN
    floor = log_uniform(rng, 1e-4, 0.08)
    if rng.random() < 0.4:
        diastolic = rng.random() < diastolic_share
        pitch = log_uniform(rng, 45, 350) if diastolic else log_uniform(rng, 70, 500)
        rush = band_noise(rng, pitch, log_uniform(rng, 0.15, 1))
        if rng.random() < 0.3:
            # A simulator plays one beat over and over.
            rush = rush[np.rint((TIME - s1[np.searchsorted(s1, TIME) - 1]) * RATE).astype(int)]
        murmur, envelope = 1, (diastolic_envelope if diastolic else murmur_envelope)(position, rng)
        if rng.random() < 0.2:
            envelope = np.maximum(envelope, rng.random() * murmur_envelope(position, rng))
        sound += log_uniform(rng, max(0.05, 5 * floor), 1.2) * envelope * rush
    noise = hiss(rng) if rng.random() < 0.6 else rng.standard_normal(SAMPLES)
    sound += floor * noise / noise.std()
    return DrawnHeart((sound / sound.std()).astype(np.float32), position, envelope, murmur)
