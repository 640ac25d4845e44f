"""The ONNX forms of the steps that summarise a window. Each follows its step line by line."""

from typing import Any

import numpy as np
from onnx import TensorProto
from scipy.fft import next_fast_len

from pcgarena.device.export import spectral
from pcgarena.device.export.builder import Tensor, angles
from pcgarena.device.export.waveform import Shape, padded, sounding
from pcgarena.frontend.spectral import FLOOR
from pcgarena.frontend.statistics import _MODULATION_HERTZ, _PERCENTILES, _PERIOD_SECONDS, _TINY


def _deviation(x: Tensor) -> Tensor:
    return (x - x.mean(0)).square().mean(0).op("Sqrt")


def _percentiles(x: Tensor, frames: Tensor) -> Tensor:
    ordered, _ = x.graph.several("TopK", 2, x, frames.reshape(1), axis=0, largest=0)
    shares = x.graph.constant(_PERCENTILES / 100, np.float64)
    places = (shares * (frames - 1).cast(TensorProto.DOUBLE)).op("Round")
    return ordered.take(places.cast(TensorProto.INT64))


def _modulation(power: Tensor, bins: Tensor, length: Tensor, hop_seconds: float) -> Tensor:
    """In float64 as NumPy has it, so that a bin on the edge of an octave falls the same way."""
    graph = power.graph
    seconds = length.cast(TensorProto.DOUBLE) * graph.constant(hop_seconds, np.float64)
    hertz = bins.cast(TensorProto.DOUBLE) * (graph.constant(1, np.float64) / seconds)
    below = hertz.op("Less", graph.constant(_MODULATION_HERTZ, np.float64).column()).cast()
    return ((below.cut(1) - below.cut(0, -1)) @ power + _TINY).op("Log")


def band_statistics(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    graph, frames = x.graph, spectral.unpadded_frames(step, x, rate)
    bands = spectral.log_bands(step, x, shape, rate).cut(0, frames)
    mean = bands.mean(0)
    centred = bands - mean
    deviation = _deviation(centred)
    scaled = centred / (deviation + _TINY)
    beat = scaled.cut(0, max(1, step.filters // 3), axis=1).mean(1)
    beat = beat / (_deviation(beat) + _TINY)
    most = shape[0] // round(step.hop_seconds * rate) + 1
    longest = round(_PERIOD_SECONDS[1] / step.hop_seconds)
    lengths = [2 * next_fast_len(count + longest) for count in range(most + 1)]
    length = graph.constant(lengths, np.int32).take(frames).cast(TensorProto.INT64)
    bins = graph.count(length / 2 + 1)
    turned = angles(bins.column() * graph.count(frames), length)
    power = (turned.op("Cos") @ scaled).square() + (turned.op("Sin") @ scaled).square()
    power = power / (frames * length).cast()
    parts = [
        mean - mean.mean(1),
        deviation,
        (scaled.square() * scaled).mean(0),
        (beat * scaled).mean(0),
        _percentiles(centred, frames),
        _modulation(power, bins, length, step.hop_seconds),
    ]
    if step.rhythm:
        parts += _rhythm(step, centred, beat, _repeats(step, power, bins, length))
    return graph.op("Concat", *(part.reshape(-1) for part in parts), axis=0)


def _lags(step: Any) -> np.ndarray:
    shortest, longest = (round(seconds / step.hop_seconds) for seconds in _PERIOD_SECONDS)
    return np.arange(shortest, longest + 1)


def _repeats(step: Any, power: Tensor, bins: Tensor, length: Tensor) -> Tensor:
    """Each band's autocorrelation. Every bin but the first and the last has a mirror image."""
    mirrored = bins.op("Mod", length / 2).op("Min", 1) + 1
    cosines = angles(bins * _lags(step)[:, None], length).op("Cos")
    return cosines @ (power * mirrored.cast().column())


def _rhythm(step: Any, centred: Tensor, beat: Tensor, again: Tensor) -> list[Tensor]:
    overall = again.mean(1)
    weights = (overall * 20.0).op("Softmax", axis=0)
    period = (weights * np.log(_lags(step).clip(1) * step.hop_seconds)[:, None]).sum(0)
    clipped = beat.op("Clip", -3.0, 3.0)
    loud, quiet = (side.op("Softmax", axis=0) for side in (clipped, clipped.op("Neg")))
    return [
        period,
        overall.max(0),
        (weights * again).sum(0),
        (loud * centred).sum(0),
        (quiet * centred).sum(0),
    ]


def _crossings(sound: Tensor, samples: Tensor, longest: int) -> Tensor:
    """The share of steps that cross zero, in each half-overlapping frame of the first samples."""
    graph, negative = sound.graph, sound.op("Less", 0.0).cast()
    crossed = (negative.cut(1) - negative.cut(0, -1)).op("Abs")
    so_far = graph.constant([0.0]).join(crossed.op("CumSum", 0))
    span = (samples - 1).op("Min", longest)
    starts = graph.op("Range", 0, samples - span, span / 2)
    return (so_far.take(starts + span) - so_far.take(starts)) / span.cast()


def spectral_shape(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    graph, size = x.graph, round(step.frame_seconds * rate)
    first, most = x.op("Abs").op("Sign").op("ArgMax"), max(shape[0], size + 1)
    trimmed = x.op("Slice", first, sounding(x).reshape(1))
    sound, samples = padded(trimmed, most), trimmed.op("Size").op("Max", size + 1)
    power = spectral.power(sound.frames(most, size, size // 2), size, size, size // 2 + 1, "hann")
    amplitude = power.cut(0, (samples - size) / (size // 2) + 1, axis=1).op("Sqrt").transpose()
    shares, places = amplitude / (amplitude.sum(1) + FLOOR), np.fft.rfftfreq(size, 0.5)
    centroid = shares @ places
    bandwidth = (shares @ places**2 - centroid.square()).op("Max", 0.0).op("Sqrt")
    courses = _crossings(sound, samples, round(step.crossing_seconds * rate)), centroid, bandwidth
    return graph.op("Concat", *(y for c in courses for y in (c.mean(0), _deviation(c))), axis=0)
