"""One channel of sound, and how it is resampled and hashed."""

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
