"""Steps from waveforms to spectra. Time runs along axis 1 and frequency along the last axis."""

from functools import lru_cache
from typing import Literal

import numpy as np
import scipy
from pydantic import Field, NonNegativeFloat, PositiveFloat

from pcgarena.frontend.step import Step
from pcgarena.frontend.waveform import frames

# Added to a power before its logarithm, so that zero padding stays finite.
FLOOR = np.float32(1e-10)
_SHORT_FRAME = 128


def to_mel(hertz: np.ndarray | float, knee: float = 700) -> np.ndarray:
    return 2595 * np.log10(1 + np.asarray(hertz) / knee)


@lru_cache
def _taper(kind: str, size: int) -> np.ndarray:
    """A periodic Hamming or Hann window."""
    level = {"hamming": 0.54, "hann": 0.5}[kind]
    return (level - (1 - level) * np.cos(2 * np.pi * np.arange(size) / size)).astype(np.float32)


@lru_cache
def _fourier_basis(size: int, length: int, bins: int, taper: str) -> np.ndarray:
    angles = 2 * np.pi * np.outer(np.arange(size), np.arange(bins)) / length
    basis = np.hstack([np.cos(angles), np.sin(angles)]) * _taper(taper, size)[:, None]
    return basis.astype(np.float32)


def _power(framed: np.ndarray, length: int, bins: int, taper: str = "hamming") -> np.ndarray:
    """The first bins of each tapered frame's power spectrum, zero-padded to `length`."""
    size = framed.shape[-1]
    if size <= _SHORT_FRAME:
        # A short frame padded to a long transform is quicker as one matrix product.
        basis = _fourier_basis(size, length, bins, taper)
        parts = np.ascontiguousarray(framed).reshape(-1, size) @ basis
        np.square(parts, out=parts)
        return (parts[:, :bins] + parts[:, bins:]).reshape(*framed.shape[:-1], bins)
    # In place where possible: for one short window, new arrays cost as much as the transform.
    padded = np.zeros((*framed.shape[:-1], length), np.result_type(framed, np.float32))
    np.multiply(framed, _taper(taper, size), out=padded[..., :size])
    parts = scipy.fft.rfft(padded).view(padded.dtype)[..., : 2 * bins]
    np.square(parts, out=parts)
    return parts[..., ::2] + parts[..., 1::2]


@lru_cache
def _mel_bank(
    rate: int, length: int, filters: int, low: float, high: float, knee: float
) -> np.ndarray:
    """Triangles on the HTK mel scale with peaks of 1: (bins up to `high`, filters)."""
    mels = np.linspace(to_mel(low, knee), to_mel(high, knee), filters + 2)
    corners = knee * (10 ** (mels / 2595) - 1)
    hertz = np.fft.rfftfreq(length, 1 / rate)
    hertz = hertz[hertz <= high, None]
    rising = (hertz - corners[:-2]) / np.diff(corners)[:-1]
    falling = (corners[2:] - hertz) / np.diff(corners)[1:]
    return np.maximum(0, np.minimum(rising, falling)).astype(np.float32)


@lru_cache
def cosine_basis(bands: int, coefficients: int) -> np.ndarray:
    """The orthonormal DCT-II as a (bands, coefficients) matrix."""
    if coefficients > bands:
        raise ValueError(f"{bands} filters cannot give {coefficients} coefficients")
    return scipy.fft.dct(np.eye(bands), norm="ortho")[:, :coefficients].astype(np.float32)


@lru_cache
def _margins(samples: int, extra: int) -> list[np.ndarray]:
    places = np.pad(np.arange(samples), (extra // 2, extra - extra // 2), "reflect")
    return np.split(places, [extra // 2, extra // 2 + samples])[::2]


def _reflected(x: np.ndarray, extra: int) -> np.ndarray:
    """`np.pad` with "reflect", which takes as long as the transform of a short recording."""
    before, after = _margins(x.shape[1], extra)
    return np.concatenate([x[:, before], x, x[:, after]], axis=1)


def _difference(x: np.ndarray) -> np.ndarray:
    """The regression slope over five frames, with the end frames repeated."""
    p = np.concatenate([x[:, :1], x[:, :1], x, x[:, -1:], x[:, -1:]], axis=1)
    return (p[:, 3:-1] - p[:, 1:-3] + 2 * (p[:, 4:] - p[:, :-4])) / 10


class _Framed(Step):
    frame_seconds: float = Field(ge=0.002, le=10)
    hop_seconds: float = Field(ge=0.001, le=10)
    high: PositiveFloat | None = None

    def sizes(self, rate: int) -> tuple[int, int]:
        """The samples in a frame and in a hop."""
        return round(self.frame_seconds * rate), round(self.hop_seconds * rate)

    def bins(self, length: int, rate: int) -> int:
        """How many bins of a transform of this length are kept."""
        return int(min(self.high or rate, rate / 2) * length / rate) + 1

    def _frames(self, x: np.ndarray, rate: int) -> np.ndarray:
        return frames(x, *self.sizes(rate))


class Spectrogram(_Framed):
    """Log power up to `high` hertz: (windows, frames, bins)."""

    step: Literal["spectrogram"] = "spectrogram"

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        framed = self._frames(x, rate)
        size = framed.shape[-1]
        return np.log(_power(framed, size, self.bins(size, rate)) + FLOOR)


class MelBands(_Framed):
    # The transform's length, raised to the frame's where that is longer.
    fft_size: int = Field(256, ge=8, le=2**16)
    filters: int = Field(26, ge=1, le=512)
    low: NonNegativeFloat = 0.0
    # Bands are evenly spaced below about this many hertz, and logarithmically above.
    knee: float = Field(700.0, ge=1)

    def _bands(self, framed: np.ndarray, rate: int, taper: str) -> np.ndarray:
        length = max(self.fft_size, framed.shape[-1])
        high = min(self.high or rate, rate / 2)
        bank = _mel_bank(rate, length, self.filters, self.low, high, self.knee)
        return _power(framed, length, len(bank), taper) @ bank

    def _log_bands(self, framed: np.ndarray, rate: int) -> np.ndarray:
        return np.log(self._bands(framed, rate, "hamming") + FLOOR)

    def _unpadded(self, x: np.ndarray, rate: int) -> tuple[np.ndarray, np.ndarray]:
        """The log bands, and how many frames of each window come before its closing zeros."""
        framed = self._frames(x, rate)
        samples = x.shape[1] - (x[:, ::-1] != 0).argmax(axis=1)
        whole = (samples - framed.shape[-1]) // round(self.hop_seconds * rate) + 1
        return self._log_bands(framed, rate), np.maximum(whole, 1)


class LogMel(MelBands):
    """Log power in mel bands: (windows, frames, filters)."""

    step: Literal["log_mel"] = "log_mel"
    # Whether a padded window's sound is repeated in place of its padding.
    loop: bool = False

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        if not self.loop:
            return self._log_bands(self._frames(x, rate), rate)
        bands, counts = self._unpadded(x, rate)
        return bands[np.arange(len(x))[:, None], np.arange(bands.shape[1]) % counts[:, None]]


class MelPower(MelBands):
    """Power in mel bands: (windows, frames, filters). Frame n is centred on the middle of hop n.

    The frames have a Hann taper. A Hamming taper leaks the loud, low heart sounds into the high
    bands, where they cover a faint murmur.
    """

    step: Literal["mel_power"] = "mel_power"

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        spare = max(0, round(self.frame_seconds * rate) - round(self.hop_seconds * rate))
        padded = _reflected(x, spare)
        return self._bands(self._frames(padded, rate), rate, "hann")


class Mfcc(MelBands):
    """Mel cepstra: (windows, frames, coefficients), three times as wide with differences."""

    step: Literal["mfcc"] = "mfcc"
    coefficients: int = Field(13, ge=1)
    # Whether the frame's log energy replaces coefficient 0.
    energy: bool = False
    differences: bool = False

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        framed = self._frames(x, rate)
        cepstra = self._log_bands(framed, rate) @ cosine_basis(self.filters, self.coefficients)
        if self.energy:
            cepstra[..., 0] = np.log(np.einsum("...i,...i", framed, framed) + FLOOR)
        if not self.differences:
            return cepstra
        first = _difference(cepstra)
        return np.concatenate([cepstra, first, _difference(first)], axis=-1)


class Welch(Step):
    """Welch's power spectral density from half-overlapping Hann segments: (windows, bins)."""

    step: Literal["welch"] = "welch"
    segment: int = Field(256, ge=8, le=2**16)
    # The width, in bins, of a moving average over the spectrum.
    smooth: int = Field(1, ge=1, le=255)

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        taper = _taper("hann", self.segment)
        framed = frames(x, self.segment, self.segment - self.segment // 2)
        spectrum = scipy.fft.rfft((framed - framed.mean(-1, keepdims=True)) * taper)
        density = (spectrum.real**2 + spectrum.imag**2).mean(axis=1) / (rate * (taper**2).sum())
        density[:, 1 : (self.segment + 1) // 2] *= 2
        margins = (self.smooth // 2, (self.smooth - 1) // 2)
        return frames(np.pad(density, ((0, 0), margins), "edge"), self.smooth, 1).mean(-1)


class Wavelet(Step):
    """Mean power in each band of a wavelet-packet tree, low to high: (windows, 2 ** level)."""

    step: Literal["wavelet"] = "wavelet"
    family: str = "db4"
    level: int = Field(5, ge=1, le=10)

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        import pywt

        bands = x[:, None]
        for _ in range(self.level):
            halves = np.stack(pywt.dwt(bands, self.family, "periodization"), axis=2)
            # Decimating a high band mirrors it, so every second band's halves change places.
            halves[:, 1::2] = halves[:, 1::2, ::-1].copy()
            bands = halves.reshape(len(x), -1, halves.shape[-1])
        return (bands**2).mean(-1)


class MelDecibels(MelBands):
    """Decibels in mel bands: (windows, frames, filters). The first Hann frame is centred on 0."""

    step: Literal["mel_decibels"] = "mel_decibels"
    # Nothing is further than this under the window's peak.
    range_db: PositiveFloat = 80.0

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        padded = _reflected(x, round(self.frame_seconds * rate))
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
