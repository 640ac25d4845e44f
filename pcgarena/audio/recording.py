"""One channel of sound, and how it is resampled, hashed and rated for quality."""

import hashlib
from dataclasses import dataclass

import numpy as np
import soxr


@dataclass(frozen=True)
class Recording:
    """Mono float32 samples, with full scale at 1, and their rate in hertz."""

    samples: np.ndarray
    rate: int
    # What was unusual about its file, such as that it is cut off.
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    @property
    def pcm(self) -> np.ndarray:
        """The samples as little-endian 16-bit integers."""
        return np.clip(np.rint(self.samples * 32768), -32768, 32767).astype("<i2")

    @property
    def sha256(self) -> str:
        """A hash of the samples alone, the same for any lossless copy under any name."""
        return hashlib.sha256(self.pcm.tobytes()).hexdigest()

    def at(self, rate: int) -> np.ndarray:
        """The samples at another rate."""
        if rate == self.rate:
            return self.samples
        resampled = soxr.resample(self.samples, self.rate, rate)
        return resampled if len(resampled) else self.samples[:1]


def band_energy_ratio(recording: Recording, quick: bool = False) -> float:
    """Lai et al.'s (2025) quality measure: energy in 20 to 700 Hz over the rest, at 2 kHz.

    `quick` takes half the time in single precision, which is good to five digits.
    """
    samples = recording.at(2000)
    # SciPy keeps its tables for the last 16 lengths, which for long recordings fill the memory.
    if quick and len(samples) < 2**19:
        from scipy.fft import rfft

        energy = np.abs(rfft(samples)).astype(np.float64) ** 2
    else:
        energy = np.abs(np.fft.rfft(samples.astype(np.float64))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / 2000)
    inside = (hertz >= 20) & (hertz <= 700)
    return float(energy[inside].sum() / (energy[~inside].sum() + 1e-12 * energy.sum() + 1e-30))
