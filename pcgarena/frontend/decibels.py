"""The mel spectrogram in decibels and the summary of a window's spectrum, of Lu et al. (2022)."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from pcgarena.frontend.spectral import FLOOR, MelBands, _power
from pcgarena.frontend.step import Step
from pcgarena.frontend.waveform import frames


class MelDecibels(MelBands):
    """Decibels in mel bands: (windows, frames, filters). The first Hann frame is centred on 0."""

    step: Literal["mel_decibels"] = "mel_decibels"
    # Nothing is further than this under the window's peak.
    range_db: PositiveFloat = 80.0

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        size = round(self.frame_seconds * rate)
        padded = np.pad(x, ((0, 0), (size // 2, size - size // 2)), "reflect")
        power = self._bands(self._frames(padded, rate), rate, "hann")
        decibels = 10 * np.log10(np.maximum(power, FLOOR))
        return np.maximum(decibels, decibels.max(axis=(1, 2), keepdims=True) - self.range_db)


class SpectralShape(Step):
    """The mean and deviation of the zero-crossing rate, centroid and bandwidth: (windows, 6).

    The last two are shares of half the rate. The zeros that pad a window are left out.
    """

    step: Literal["spectral_shape"] = "spectral_shape"
    frame_seconds: float = Field(0.05, ge=0.004, le=10)
    # Zero crossings are counted in frames this long. Frames of both kinds overlap by half.
    crossing_seconds: float = Field(1.0, ge=0.004, le=10)

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        return np.array([self._of(np.trim_zeros(window), rate) for window in x], np.float32)

    def _of(self, sound: np.ndarray, rate: int) -> list[float]:
        size = round(self.frame_seconds * rate)
        sound = np.pad(sound, (0, max(0, size + 1 - len(sound))))
        crossed = np.diff(sound < 0)
        span = min(round(self.crossing_seconds * rate), len(crossed))
        crossings = frames(crossed, span, span // 2).mean(axis=1)
        amplitude = np.sqrt(_power(frames(sound, size, size // 2), size, size // 2 + 1, "hann"))
        shares = amplitude / (amplitude.sum(axis=1, keepdims=True) + FLOOR)
        places = np.fft.rfftfreq(size, 0.5)
        centroid = shares @ places
        bandwidth = np.sqrt(np.maximum(shares @ places**2 - centroid**2, 0))
        return [f(each) for each in (crossings, centroid, bandwidth) for f in (np.mean, np.std)]
