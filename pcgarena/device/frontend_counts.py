"""Count the FLOPs of a front end, step by step. docs/devices.md states each rule.

An addition, a product, a comparison and a function such as a logarithm are one FLOP each. A rule
counts the usual way to do a step, so that no trick of one implementation moves the figure.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from math import log2, prod
from typing import Any

import numpy as np

from pcgarena import schema
from pcgarena.frontend import Frontend
from pcgarena.frontend.picture import _CANVAS
from pcgarena.frontend.step import Step

SECONDS = 10
Shape = tuple[int, ...]
# From a step, the shapes of its input and output, and the rate. The first axis counts windows.
Rule = Callable[[Any, Shape, Shape, int], float]

_RESAMPLING_BLOCK = 1024


def transform(length: int) -> float:
    """A Fourier transform of real values, by FFTW's convention."""
    return 2.5 * length * log2(length)


def each(flops: int) -> Rule:
    """So many FLOPs for each value that goes in."""
    return lambda step, given, made, rate: flops * prod(given)


def _filter(step: Any, given: Shape, made: Shape, rate: int) -> float:
    poles = step.order * (2 if step.low and step.high else 1)
    # Five products and four sums in each second-order section.
    return 9 * ((poles + 1) // 2) * prod(given)


def _power(size: int, length: int, bins: int) -> float:
    """One frame: its taper, its transform, and the square of each bin that is kept."""
    return size + transform(length) + 3 * bins


def _spectrogram(step: Any, given: Shape, made: Shape, rate: int) -> float:
    size, _ = step.sizes(rate)
    return prod(made[:2]) * (_power(size, size, made[2]) + 2 * made[2])


def _bands(step: Any, rate: int, per_band: int) -> float:
    """One frame's mel bands. Each bin lies under two triangles."""
    size, _ = step.sizes(rate)
    bins = step.bins(length := max(step.fft_size, size), rate)
    return _power(size, length, bins) + 4 * bins + per_band * step.filters


def _mel(per_band: int) -> Rule:
    return lambda step, given, made, rate: prod(made[:2]) * _bands(step, rate, per_band)


def _spectral_shape(step: Any, given: Shape, made: Shape, rate: int) -> float:
    size = round(step.frame_seconds * rate)
    frames, bins = max(1, (given[1] - size) // (size // 2) + 1), size // 2 + 1
    # Each bin's root, its share and two moments. Each sample's sign, and its part in two counts.
    return given[0] * frames * (_power(size, size, bins) + 7 * bins) + 4 * prod(given)


def _mfcc(step: Any, given: Shape, made: Shape, rate: int) -> float:
    frame = _bands(step, rate, 2 + 2 * step.coefficients)
    if step.energy:
        frame += 2 * round(step.frame_seconds * rate)
    if step.differences:
        frame += 2 * 5 * step.coefficients
    return prod(made[:2]) * frame


def _band_statistics(step: Any, given: Shape, made: Shape, rate: int) -> float:
    size, hop = step.sizes(rate)
    frames = (given[1] - size) // hop + 1
    padded = 2 * (frames + round(2 / step.hop_seconds))
    # Of one band's course: its moments, a sort, and its spectrum of modulation.
    course = 12 * frames + frames * log2(frames) + transform(padded) + 2 * padded
    if step.rhythm:
        course += transform(padded) + 4 * frames
    return given[0] * (frames * _bands(step, rate, 2) + step.filters * course)


def _welch(step: Any, given: Shape, made: Shape, rate: int) -> float:
    size, bins = step.segment, made[1]
    segments = (given[1] - size) // (size - size // 2) + 1
    segment = 2 * size + _power(size, size, bins) + bins
    return given[0] * (segments * segment + (1 + step.smooth) * bins)


def _wavelet(step: Any, given: Shape, made: Shape, rate: int) -> float:
    import pywt

    return prod(given) * (2 * pywt.Wavelet(step.family).dec_len * step.level + 2)


def _picture(step: Any, given: Shape, made: Shape, rate: int) -> float:
    # Each sample is placed. Each pixel is compared with both ends of its line, and averaged.
    return 6 * prod(given) + 4 * given[0] * prod(_CANVAS) + 2 * prod(made)


def _entropy_bank(step: Any, given: Shape, made: Shape, rate: int) -> float:
    cepstrum = 2 * step.filters if step.mel_cepstrum else 0
    return prod(made) * (2 * given[-1] + 2 + cepstrum)


RULES: dict[str, Rule] = {
    **dict.fromkeys(("window", "looped_window", "cover"), each(0)),
    **dict.fromkeys(("butterworth", "elliptic"), _filter),
    "zscore": each(5),
    "peak": each(3),
    "preemphasis": each(2),
    "remove_spikes": each(2),
    "spectrogram": _spectrogram,
    "mel_power": _mel(0),
    "log_mel": _mel(2),
    # Two floors, the peak, a logarithm and a product.
    "mel_decibels": _mel(5),
    "spectral_shape": _spectral_shape,
    "mfcc": _mfcc,
    "band_statistics": _band_statistics,
    "welch": _welch,
    "wavelet": _wavelet,
    "picture": _picture,
    "log": each(2),
    "relative_log": each(4),
    "mean_over_time": each(1),
    "standardise": each(2),
    "entropy_bank": _entropy_bank,
}


def _through(steps: Sequence[Step], x: np.ndarray, rate: int) -> tuple[float, np.ndarray]:
    """The steps are run, and fitted, only to learn the shapes between them."""
    flops = 0.0
    for step in steps:
        made = step.fit(x, rate)(x, rate)
        flops += RULES[step.step](step, x.shape, made.shape, rate)
        x = made
    return flops, x


@lru_cache
def _count(described: str, task_rate: int) -> int:
    """Kept by its JSON, since steps that have run may hold arrays, which cannot be compared."""
    frontend = Frontend.model_validate_json(described)
    rate, flops = frontend.rate or task_rate, 0.0
    if rate != task_rate:
        flops += SECONDS * (task_rate + rate) * transform(_RESAMPLING_BLOCK) / _RESAMPLING_BLOCK
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (1, SECONDS * rate)).astype(np.float32)
    shared, x = _through(frontend.steps, noise, rate)
    return round(flops + shared + sum(_through(path, x, rate)[0] for path in frontend.branches))


def frontend_flops(frontend: Frontend | Mapping[str, Any], task_rate: int) -> int:
    """The FLOPs of a front end, fitted or not, for 10 s of sound at the task's rate.

    It may also be given as a result stores it, in `recipe["frontend"]`.
    """
    if not isinstance(frontend, Frontend):
        frontend = schema.validate(Frontend, frontend, "the front end")
    return _count(frontend.model_dump_json(), task_rate)
