"""The `[augment]` table of a model card: random changes to the sound, made in training only."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pcgarena.frontend import degrade
from pcgarena.schema import Frozen

Share = Annotated[float, Field(ge=0, le=1)]
Hertz = Annotated[float, Field(gt=0)]


class Augment(Frozen):
    """Each share is the chance of that change in an epoch. Its size is drawn from its range."""

    # Noise of any colour from white to brown.
    noise: Share = 0
    snr_db: tuple[float, float] = (10, 35)
    # A band-pass filter, as another stethoscope would be.
    filters: Share = 0
    low_hertz: tuple[Hertz, Hertz] = (15, 100)
    high_hertz: tuple[Hertz, Hertz] = (300, 1000)
    # Faster or slower, by up to this share of the speed.
    tempo: Share = 0
    tempo_change: float = Field(0.2, ge=0, le=1)
    # Louder or quieter, by up to this much.
    gain: Share = 0
    gain_db: float = Field(12, ge=0, le=100)
    # In a window's features, a run of frames and a run of bands, of up to this share of each.
    masks: Share = 0
    mask_size: Share = 0.15

    def sound(self, waveform: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray | None:
        """A changed recording of the same length, or None if no change was drawn."""
        chances = (self.tempo, self.filters, self.noise, self.gain)
        tempo, filters, noise, gain = drawn = rng.random(len(chances)) < chances
        x = waveform
        if tempo:
            factor = (1 + self.tempo_change) ** rng.uniform(-1, 1)
            x = np.resize(degrade.change_tempo(x, rate, factor), len(x))
        if filters:
            low, high = _between(self.low_hertz, rng), _between(self.high_hertz, rng)
            x = degrade.band_filter(x, rate, low, high)
        if noise:
            hiss = degrade.coloured_noise(len(x), rate, rng.uniform(0, 2), rng)
            x = degrade.add_noise(x, hiss, _between(self.snr_db, rng))
        if gain:
            x = degrade.change_gain(x, rng.uniform(-self.gain_db, self.gain_db))
        return x if drawn.any() else None

    def mask(self, features: np.ndarray, rng: np.random.Generator) -> None:
        """In place, put each drawn window's mean over a run of its first two axes."""
        for at in np.flatnonzero(rng.random(len(features)) < self.masks):
            window = features[at]
            level = window.mean()
            for axis, length in enumerate(window.shape[:2]):
                size = rng.integers(round(self.mask_size * length) + 1)
                start = rng.integers(length - size + 1)
                window.swapaxes(0, axis)[start : start + size] = level


def _between(ends: tuple[float, float], rng: np.random.Generator) -> float:
    return rng.uniform(min(ends), max(ends))
