"""Steps from waveforms to waveforms: (windows, samples) -> (windows, samples)."""

from functools import lru_cache
from math import ceil
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from pcgarena.frontend.step import Step


class Window(Step):
    """Cut the recording into windows. One shorter than a window is padded with zeros."""

    step: Literal["window"] = "window"
    seconds: float = Field(ge=0.01, le=600)
    hop_seconds: float | None = Field(None, ge=0.01)
    first_only: bool = False
    # A remainder at least this long is padded and kept. Otherwise it is dropped.
    keep_remainder_seconds: PositiveFloat | None = None

    def spans(self, samples: int, rate: int) -> list[tuple[int, int]]:
        """The start and stop of each window in a recording of this many samples."""
        size, hop = round(self.seconds * rate), round((self.hop_seconds or self.seconds) * rate)
        if self.first_only or samples <= size:
            return [(0, min(size, samples))]
        starts = list(range(0, samples - size + 1, hop))
        keep = self.keep_remainder_seconds
        if keep and samples - (starts[-1] + size) >= keep * rate and starts[-1] + hop < samples:
            starts.append(starts[-1] + hop)
        return [(start, min(start + size, samples)) for start in starts]

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        spans = self.spans(x.shape[1], rate)
        windows = np.zeros((len(spans), round(self.seconds * rate)), np.float32)
        for window, (start, stop) in zip(windows, spans, strict=True):
            window[: stop - start] = x[0, start:stop]
        return windows


class LoopedWindow(Window):
    """Cut the same windows as `window`, but repeat the sound of a short one to fill it."""

    step: Literal["looped_window"] = "looped_window"  # type: ignore[assignment]

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        size, spans = round(self.seconds * rate), self.spans(x.shape[1], rate)
        cuts = (x[0, start:stop] for start, stop in spans)
        return np.array([c if len(c) == size else np.resize(c, size) for c in cuts], np.float32)


class Cover(LoopedWindow):
    """Cut the fewest whole windows that cover the recording, evenly spaced and at most
    `hop_seconds` apart. A recording shorter than one window is repeated to fill it."""

    step: Literal["cover"] = "cover"  # type: ignore[assignment]
    first_only: Literal[False] = False
    keep_remainder_seconds: None = None

    def spans(self, samples: int, rate: int) -> list[tuple[int, int]]:
        size, hop = round(self.seconds * rate), round((self.hop_seconds or self.seconds) * rate)
        if samples <= size:
            return [(0, samples)]
        gaps = ceil((samples - size) / hop)
        starts = (gap * (samples - size) // gaps for gap in range(gaps + 1))
        return [(start, start + size) for start in starts]


class _Filter(Step):
    """A causal filter that passes `low` to `high` hertz. Leave one out for a one-sided filter."""

    low: PositiveFloat | None = None
    high: PositiveFloat | None = None
    order: int = Field(4, ge=1, le=16)

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if (self.low or 0) >= (self.high or np.inf) or not (self.low or self.high):
            raise ValueError("give low, high or both, with low under high")
        return self

    def _family(self) -> dict[str, object]:
        return {"ftype": "butter"}

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        from scipy.signal import sosfilt

        return sosfilt(_design(self, rate), x).astype(np.float32)


@lru_cache
def _design(step: _Filter, rate: int) -> np.ndarray:
    from scipy.signal import iirfilter

    edges = [edge for edge in (step.low, step.high) if edge]
    kind = "bandpass" if len(edges) == 2 else "highpass" if step.low else "lowpass"
    band = edges if len(edges) == 2 else edges[0]
    return iirfilter(step.order, band, btype=kind, output="sos", fs=rate, **step._family())


class Butterworth(_Filter):
    step: Literal["butterworth"] = "butterworth"


class Elliptic(_Filter):
    step: Literal["elliptic"] = "elliptic"
    ripple_db: PositiveFloat = 0.5
    attenuation_db: PositiveFloat = 40.0

    def _family(self) -> dict[str, object]:
        return {"ftype": "ellip", "rp": self.ripple_db, "rs": self.attenuation_db}


class ZScore(Step):
    """Zero mean and unit variance."""

    step: Literal["zscore"] = "zscore"

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        return (x - x.mean(-1, keepdims=True)) / np.maximum(x.std(-1, keepdims=True), 1e-8)


class Peak(Step):
    """Scale to [-1, 1] by the largest magnitude."""

    step: Literal["peak"] = "peak"

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        return x / np.maximum(np.abs(x).max(-1, keepdims=True), 1e-8)


class Preemphasis(Step):
    """y[n] = x[n] - factor * x[n - 1]."""

    step: Literal["preemphasis"] = "preemphasis"
    factor: float = 0.97

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        y = x.copy()
        y[:, 1:] -= np.float32(self.factor) * x[:, :-1]
        return y


class RemoveSpikes(Step):
    """Schmidt et al.'s (2010) spike removal.

    While the peak of some 500 ms stretch exceeds three times the median peak, blank the largest
    peak between its neighbouring zero crossings.
    """

    step: Literal["remove_spikes"] = "remove_spikes"

    def __call__(self, x: np.ndarray, rate: int) -> np.ndarray:
        size, y = rate // 2, np.array(x, order="C")
        for row in y if y.shape[1] >= size else ():
            stretches = row[: len(row) // size * size].reshape(-1, size)
            peaks = np.abs(stretches).max(axis=1)
            # Digital silence has no level to compare with; it would have everything blanked.
            sounding = peaks > 1e-6 * peaks.max()
            while sounding.any() and peaks.max() > 3 * np.median(peaks[sounding]):
                stretch = stretches[loudest := peaks.argmax()]
                top = np.abs(stretch).argmax()
                other = np.flatnonzero(np.sign(stretch) != np.sign(stretch[top]))
                start = other[other < top].max(initial=-1) + 1
                stretch[start : other[other > top].min(initial=size)] = 0
                peaks[loudest] = np.abs(stretch).max()
        return y


def frames(x: np.ndarray, size: int, hop: int) -> np.ndarray:
    """(windows, samples) -> a view of (windows, frames, size), with no padding."""
    if not 0 < size <= x.shape[-1] or hop < 1:
        raise ValueError(f"{x.shape[-1]} values cannot be cut into frames of {size} every {hop}")
    # Built by hand, as sliding_window_view's checks take as long as a small model's filter bank.
    x = np.ascontiguousarray(x)
    shape = (*x.shape[:-1], (x.shape[-1] - size) // hop + 1, size)
    view = np.ndarray(shape, x.dtype, x, 0, (*x.strides[:-1], hop * x.itemsize, x.itemsize))
    view.flags.writeable = False
    return view
