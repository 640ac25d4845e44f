"""Summarise each band's course over a window."""

from itertools import pairwise
from typing import Literal

import numpy as np
import scipy

from pcgarena.frontend.spectral import MelBands

_PERCENTILES = np.array([5, 25, 50, 75, 95])
_MODULATION_HERTZ = (0, 1, 2, 4, 8, 16, np.inf)
# Of the heart's period, from 200 to 30 beats a minute.
_PERIOD_SECONDS = (0.3, 2.0)
_TINY = 1e-3


def _percentiles(x: np.ndarray) -> np.ndarray:
    return np.sort(x, axis=0)[np.round(_PERCENTILES / 100 * (len(x) - 1)).astype(int)]


class BandStatistics(MelBands):
    """(windows, 15 * filters), from the log power in mel bands. Padding is left out.

    For each band: its mean less that of all bands, its deviation and skew, its correlation with
    the lowest third of the bands, five percentiles less its mean, and the log share of its
    variation in six octaves of modulation.
    """

    step: Literal["band_statistics"] = "band_statistics"
    # Whether to add 2 + 3 * filters figures that follow from the heart's period.
    rhythm: bool = False

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        each = zip(*self._unpadded(x, rate), strict=True)
        return np.array([self._summary(bands[:count]) for bands, count in each])

    def _summary(self, bands: np.ndarray) -> np.ndarray:
        mean = bands.mean(axis=0)
        centred = bands - mean
        deviation = centred.std(axis=0)
        scaled = centred / (deviation + _TINY)
        beat = scaled[:, : max(1, self.filters // 3)].mean(axis=1)
        beat /= beat.std() + _TINY
        # Long enough that the autocorrelation does not wrap round within the longest period.
        length = 2 * scipy.fft.next_fast_len(
            len(bands) + round(_PERIOD_SECONDS[1] / self.hop_seconds)
        )
        power = np.abs(scipy.fft.rfft(scaled, length, axis=0)) ** 2 / (len(bands) * length)
        hertz = np.fft.rfftfreq(length, self.hop_seconds)
        parts = [
            mean - mean.mean(),
            deviation,
            (scaled * scaled * scaled).mean(axis=0),
            beat @ scaled / len(bands),
            *_percentiles(centred),
            *(
                np.log(power[(hertz >= low) & (hertz < high)].sum(axis=0) + _TINY)
                for low, high in pairwise(_MODULATION_HERTZ)
            ),
        ]
        return np.concatenate(parts + (self._rhythm(centred, beat, power) if self.rhythm else []))

    def _rhythm(self, centred: np.ndarray, beat: np.ndarray, power: np.ndarray) -> list[np.ndarray]:
        """The period and its strength. Then, for each band, how well it repeats at that period,
        and its level during the heart's sounds and between them."""
        shortest, longest = (round(seconds / self.hop_seconds) for seconds in _PERIOD_SECONDS)
        again = scipy.fft.irfft(power, axis=0)[: longest + 1] * (2 * len(power) - 2)
        overall = again[shortest:].mean(axis=1)
        # Soft choices, so that a rounding error on another machine cannot move a figure far.
        lags = np.exp(20 * (overall - overall.max()))
        lags /= lags.sum()
        period = lags @ np.log(np.arange(shortest, longest + 1).clip(1) * self.hop_seconds)
        loud, quiet = np.exp(beat.clip(-3, 3)), np.exp(-beat.clip(-3, 3))
        return [
            np.array([period, overall.max()]),
            lags @ again[shortest:],
            loud @ centred / loud.sum(),
            quiet @ centred / quiet.sum(),
        ]
