"""More changes to (frames, bands) powers: diastolic murmurs, loud noise and steep filters."""

import numpy as np
from numpy.random import Generator

from ..systole import mixer as systole
from ..systole.noises import log_uniform


def diastolic_envelope(position: np.ndarray, rng: Generator) -> np.ndarray:
    """From 0 to 1 in each frame. Diastole runs from position 3 to 4, where S1 starts."""
    kind = rng.integers(4)
    if kind == 0:
        # It rises into S1.
        knots = [rng.uniform(3.3, 3.8), rng.uniform(3.88, 4.1), rng.uniform(4.15, 4.5)]
        heights = [0.0, 1, 0]
    elif kind == 1:
        # A rumble in mid-diastole.
        start, length = rng.uniform(3.0, 3.35), rng.uniform(0.4, 0.75)
        knots = [start, start + length * rng.uniform(0.15, 0.7), start + length]
        heights = [0.0, 1, 0]
    elif kind == 2:
        # A rumble that fades, and rises again into S1.
        start = rng.uniform(3.0, 3.25)
        knots = [start, start + 0.1, rng.uniform(3.5, 3.75), rng.uniform(3.88, 4.1), 4.3]
        heights = [0.0, rng.uniform(0.4, 1), rng.uniform(0.1, 0.6), rng.uniform(0.5, 1), 0]
    else:
        # It dies away from S2.
        knots = [rng.uniform(2.5, 2.8), rng.uniform(2.85, 3.15), rng.uniform(3.5, 4.0)]
        heights = [0.0, 1, 0]
    shape = np.interp((position - knots[0]) % 4 + knots[0], knots, heights)
    return ((shape / max(heights)) ** rng.uniform(0.3, 1.2)).astype(np.float32)


def _decibels(rng: Generator, low: float, high: float) -> float:
    """A factor on power, of between so many decibels."""
    return float(10 ** (rng.uniform(low, high) / 10))


class Mixer(systole.Mixer):
    def with_rumble(self, power: np.ndarray, envelope: np.ndarray, rng: Generator) -> np.ndarray:
        """With a murmur that may be as low in pitch as the heart's sounds, and as loud."""
        centre, width = rng.uniform(0, 12), log_uniform(rng, 3, 16)
        hump = np.exp(-2 * ((self.bands - centre) / width) ** 2)
        level = power.mean(axis=0) * hump * log_uniform(rng, 0.7, 12)
        roughness = self._hiss(rng)[:, :1] ** rng.uniform(0, 0.7)
        return power + self._hiss(rng) * roughness * (envelope**2)[:, None] * level

    def drowned(self, power: np.ndarray, rng: Generator) -> np.ndarray:
        """With a noise that is set against the whole power, and so may cover the quiet bands."""
        noise = self._noise(rng) if rng.random() < 0.75 else self._hiss(rng)
        if rng.random() < 0.5:
            # The noise keeps its course in time, and gets any colour.
            colour = self._slope(rng) ** 2 if rng.random() < 0.5 else self._above(rng)
            noise = noise / (noise.mean(axis=0) + 1e-3 * noise.mean() + 1e-12) * colour
        return power + noise * (power.mean() / (noise.mean() + 1e-12) * _decibels(rng, -33, 0))

    def filtered(self, power: np.ndarray, low_pass: bool, rng: Generator) -> np.ndarray:
        """Through a filter that leaves only the recorder's own hiss beyond its edge."""
        beyond = self.bands - rng.uniform(5, 14) if low_pass else rng.uniform(2, 13) - self.bands
        power = power / (1 + np.exp(rng.uniform(0.7, 2.5) * beyond))
        return power + self._hiss(rng) * (power.mean() * _decibels(rng, -70, -35))

    def _above(self, rng: Generator) -> np.ndarray:
        return 1 / (1 + np.exp(rng.uniform(0.7, 2.5) * (rng.uniform(4, 16) - self.bands)))
