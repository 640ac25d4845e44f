"""Synthetic sounds of a clinic, to add to a recording. None is a recording of the real thing.

Each function gives so many samples at a rate, at no particular level.
"""

import numpy as np
from numpy.random import Generator

from pcgarena.frontend.degrade import band_filter, coloured_noise


def _bursts(
    samples: int, rate: int, rng: Generator, lasts: tuple[float, float], rests: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's burst, and how far through it that is, from 0 to 1. It stays at 1 in a rest."""
    count = int(samples / rate / (lasts[0] + rests[0])) + 2
    lengths = rng.uniform(*lasts, count)
    starts = np.cumsum([0, *(lengths + rng.uniform(*rests, count))[:-1]])
    # It begins inside a burst, so that the shortest recording gets some.
    times = np.arange(samples) / rate + rng.uniform(0, 0.7) * lengths[0]
    burst = np.searchsorted(starts, times, "right") - 1
    return burst, ((times - starts[burst]) / lengths[burst]).clip(max=1).astype(np.float32)


def _swell(through: np.ndarray) -> np.ndarray:
    return np.sin(np.pi * through).clip(0)


def _voiced(pitch: np.ndarray, formant: np.ndarray, rate: int) -> np.ndarray:
    """Overtones of each sample's pitch, loudest near its formant, up to 2 kHz."""
    top = min(0.48 * rate, 2000)
    angle = (2 * np.pi * (np.cumsum(pitch / rate) % 1)).astype(np.float32)
    pitch, formant = pitch.astype(np.float32), formant.astype(np.float32)
    sound = np.zeros(len(pitch), np.float32)
    for n in range(1, int(top / pitch.min()) + 1):
        resonance = 1 + 3 / (1 + ((n * pitch - formant) / 100) ** 2)
        sound += (n * pitch < top) * resonance / n * np.sin(n * angle)
    return sound


def breathing(samples: int, rate: int, rng: Generator) -> np.ndarray:
    """A rush of 100 to 600 Hz, in and then more softly out, 12 to 30 times a minute."""
    pace = rng.uniform(0.8, 2)
    burst, through = _bursts(samples, rate, rng, (0.9 * pace, 1.1 * pace), (0.1 * pace, 0.4 * pace))
    rush = band_filter(coloured_noise(samples, rate, 1, rng), rate, 100, 600)
    return rush * _swell(through) * np.where(burst % 2, 0.5, 1)


def voices(samples: int, rate: int, rng: Generator) -> np.ndarray:
    """A man and a woman talking at once, in vowels."""
    sound = np.zeros(samples, np.float32)
    for low, high in ((95, 140), (170, 240)):
        burst, through = _bursts(samples, rate, rng, (0.1, 0.35), (0.02, 0.3))
        pitch, formant, level = rng.uniform([low, 300, 0], [high, 800, 1], (burst[-1] + 1, 3)).T
        glide = pitch[burst] * (1.05 - 0.1 * through)
        sound += _voiced(glide, formant[burst], rate) * _swell(through) * level[burst]
    return sound


def crying(samples: int, rate: int, rng: Generator) -> np.ndarray:
    """A baby's wails, which rise and fall around 400 Hz."""
    burst, through = _bursts(samples, rate, rng, (0.6, 1.6), (0.3, 0.9))
    pitch = rng.uniform(300, 420, burst[-1] + 1)[burst] * (1 + 0.25 * _swell(through))
    return _voiced(pitch, np.full(samples, 1100), rate) * np.sqrt(_swell(through))


def mains_hum(samples: int, rate: int, rng: Generator) -> np.ndarray:
    """50 or 60 Hz, with the overtones of a transformer's buzz."""
    hertz, times = rng.choice([50, 60]), np.arange(samples) / rate
    overtones = [n for n in range(1, 8) if n * hertz < rate / 2]
    return np.sum(
        [np.sin(2 * np.pi * (n * hertz * times + rng.random())) / n for n in overtones], 0
    )


def rubbing(samples: int, rate: int, rng: Generator) -> np.ndarray:
    """Short, rough scrapes, as of cloth or a finger on the chest piece."""
    burst, through = _bursts(samples, rate, rng, (0.08, 0.6), (0.1, 1.5))
    grain = np.abs(band_filter(coloured_noise(samples, rate, 0, rng), rate, None, 40))
    level = rng.uniform(0.2, 1, burst[-1] + 1)[burst]
    return coloured_noise(samples, rate, 1, rng) * grain * _swell(through) * level
