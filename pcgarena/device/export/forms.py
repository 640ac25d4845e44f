"""The ONNX form of each step of a front end. Each follows its step line by line.

A form takes the step, one window's tensor, that tensor's shape and the rate. A form that may come
before the window also takes a shorter tensor than the shape says.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from onnx import TensorProto
from scipy.fft import next_fast_len

from pcgarena.device.export.builder import Tensor, angles
from pcgarena.frontend.picture import _BLUE, _CANVAS, _shrink
from pcgarena.frontend.spectral import FLOOR, _mel_bank, _taper, cosine_basis
from pcgarena.frontend.statistics import _MODULATION_HERTZ, _PERCENTILES, _PERIOD_SECONDS, _TINY

Shape = tuple[int, ...]
Form = Callable[[Any, Tensor, Shape, int], Tensor]

_BLOCK = 32
# The share of a filter's response that may be left out, which is float32's own rounding.
_TAIL = 3e-8


def zscore(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    centred = x - x.mean(-1)
    return centred / centred.square().mean(-1).op("Sqrt").op("Max", 1e-8)


def peak(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    return x / x.op("Abs").max(-1).op("Max", 1e-8)


def preemphasis(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    return x - x.graph.constant([0.0]).join(x.cut(0, -1)) * step.factor


def causal_filter(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    """A recursive filter that starts at rest is a convolution with its response to one click.

    The sound is folded into channels, since a convolution of one channel is slow.
    """
    graph, blocks = x.graph, -(-shape[0] // _BLOCK)
    response = step(np.eye(1, shape[0]), rate)[0]
    tail = np.cumsum(np.abs(response[::-1]), dtype=float)[::-1]
    reach = -(-np.count_nonzero(tail > _TAIL * tail[0]) // _BLOCK)
    taps = np.zeros((reach + 2) * _BLOCK)
    kept = response[: reach * _BLOCK]
    taps[_BLOCK : _BLOCK + len(kept)] = kept
    within = graph.count(_BLOCK).column() - graph.count(_BLOCK)
    delays = within.reshape(_BLOCK, _BLOCK, 1) + _BLOCK * np.arange(reach + 1, 0, -1)
    folded = padded(x, blocks * _BLOCK).reshape(blocks, _BLOCK).transpose().reshape(1, _BLOCK, -1)
    filtered = folded.op("Conv", graph.constant(taps).take(delays), pads=[reach, 0])
    return filtered.reshape(_BLOCK, blocks).transpose().reshape(-1).cut(0, x.op("Size"))


def padded(x: Tensor, samples: int) -> Tensor:
    return x.join(x.graph.op("ConstantOfShape", [samples])).cut(0, samples).reshape(samples)


def sounding(x: Tensor) -> Tensor:
    """How many samples come before the closing zeros. Silence counts as sound throughout."""
    heard = x.op("Abs").op("Sign")
    last = heard.op("ArgMax", select_last_index=1, keepdims=0)
    return last + 1


def wavelet(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    import pywt

    family, size = pywt.Wavelet(step.family), shape[0]
    kernels, taps = np.array([family.dec_lo, family.dec_hi])[:, None, ::-1], family.dec_len
    for level in range(step.level):
        # As PyWavelets does: repeat the last sample of an odd length, and wrap round the ends.
        even = size + size % 2
        places = (x.graph.count(even + taps - 2) + (1 - taps // 2) % even).op("Mod", even)
        wrapped = x.reshape(-1, 1, size).take(places.op("Min", size - 1), axis=2)
        size, order = even // 2, np.arange(2 ** (level + 1))
        halves = wrapped.op("Conv", kernels, strides=[2]).reshape(-1, size)
        x = halves.take(order ^ (order // 2 % 2))
    return x.square().mean(1).reshape(-1)


def picture(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    graph, (rows, columns) = x.graph, _CANVAS
    y = ((graph.constant(1.0) - x) / 2.0 * float(rows)).op("Clip", 0.0, rows - 1.0).op("Floor")
    starts = np.arange(columns) * shape[0] // columns
    ends = np.append(starts[1:], shape[0] - 1)
    places = graph.count(int((ends - starts).max()) + 1).column() + starts
    line, row = y.take(places.op("Min", ends)), graph.count(rows).cast().column()
    below_top = row.op("GreaterOrEqual", line.op("ReduceMin", [0]))
    ink = below_top.op("And", row.op("LessOrEqual", line.max(0))).cast()
    ink = graph.sparse(_shrink(rows, step.height)) @ ink
    ink = ink @ graph.sparse(_shrink(columns, step.width).T)
    return graph.constant(1.0) - ink.reshape(step.height, step.width, 1) * (1 - _BLUE)


def power(framed: Tensor, size: int, length: int, bins: int, taper: str) -> Tensor:
    """(frames, size) -> (bins, frames): each tapered frame's power, zero-padded to `length`.

    onnxruntime's DFT operator is slow, and one matrix for the whole transform is large. This is
    Cooley and Tukey's split into two small matrix products: length = coarse * fine.
    """
    graph = framed.graph
    fine = max(n for n in range(1, int((length / 4) ** 0.5) + 2) if length % n == 0)
    coarse, rows = length // fine, -(-size // fine)
    # The spectrum of real samples mirrors itself, so half of the coarse bins are enough.
    kept = coarse // 2 + 1
    tapered = (framed * _taper(taper, size)).transpose()
    if spare := rows * fine - size:
        tapered = tapered.op("Pad", [0, 0, spare, 0])
    first = angles(graph.count(kept).reshape(kept, 1, 1) * graph.count(rows), coarse)
    basis = first.op("Cos").join(first.op("Sin"), axis=1).reshape(2 * kept, rows)
    partial = (basis @ tapered.reshape(rows, -1)).reshape(kept, 2 * fine, -1)
    every = graph.count(kept).reshape(kept, 1, 1) + graph.count(length, coarse).column()
    second = angles(every * graph.count(fine), length)
    cos, sin = second.op("Cos"), second.op("Sin")
    real = cos.join(sin.op("Neg"), axis=2) @ partial
    imaginary = sin.join(cos, axis=2) @ partial
    squares = (real.square() + imaginary.square()).reshape(kept * fine, -1)
    wanted = np.arange(bins)
    wanted = np.where(wanted % coarse < kept, wanted, length - wanted)
    return squares.take(graph.constant(wanted % coarse * fine + wanted // coarse, np.int32))


def log(x: Tensor) -> Tensor:
    return (x + FLOOR).op("Log")


def _bands(step: Any, framed: Tensor, rate: int, taper: str = "hamming") -> Tensor:
    size, high = step.sizes(rate)[0], min(step.high or rate, rate / 2)
    length = max(step.fft_size, size)
    bank = _mel_bank(rate, length, step.filters, step.low, high, step.knee)
    # A Hann taper leaks so little that a quiet band would be lost in the rounding of a loud one.
    shorten = length > 2 * size and taper == "hamming"
    if shorten:
        bank, length = _for_short_transform(bank, size, length), 2 * size
    bands = framed.graph.sparse(bank.T) @ power(framed, size, length, len(bank), taper)
    return (bands.op("Relu") if shorten else bands).transpose()


def _for_short_transform(bank: np.ndarray, size: int, length: int) -> np.ndarray:
    """The weights that give the same bands from a transform of only twice the frame's size.

    A band's power is a weighted sum of the frame's autocorrelation, which that transform holds in
    full. Some of the weights are negative.
    """
    by_lag = np.fft.rfft(bank.astype(float), length, axis=0).real[:size]
    weights = np.fft.irfft(by_lag, 2 * size, axis=0)[: size + 1]
    weights[1:-1] *= 2
    return weights


def unpadded_frames(step: Any, x: Tensor, rate: int) -> Tensor:
    """How many frames come before the closing zeros. It is at least one."""
    size, hop = step.sizes(rate)
    return (sounding(x) - size).op("Max", 0) / hop + 1


def spectrogram(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = step.sizes(rate)
    framed = x.frames(shape[0], size, hop)
    return log(power(framed, size, size, step.bins(size, rate), "hamming")).transpose()


def log_mel(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = step.sizes(rate)
    bands = log(_bands(step, x.frames(shape[0], size, hop), rate))
    if not step.loop:
        return bands
    frames = x.graph.count((shape[0] - size) // hop + 1)
    return bands.take(frames.op("Mod", unpadded_frames(step, x, rate)))


def mel_power(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = step.sizes(rate)
    spare = max(0, size - hop)
    padded = x.op("Pad", [spare // 2, spare - spare // 2], mode="reflect")
    return _bands(step, padded.frames(shape[0] + spare, size, hop), rate, "hann")


def mel_decibels(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = step.sizes(rate)
    padded = x.op("Pad", [size // 2, size - size // 2], mode="reflect")
    bands = _bands(step, padded.frames(shape[0] + size, size, hop), rate, "hann")
    decibels = bands.op("Max", FLOOR).op("Log") * (10 / np.log(10))
    return decibels.op("Max", decibels.max(0).max(1) - step.range_db)


def _difference(x: Tensor) -> Tensor:
    p = x.op("Pad", [2, 0, 2, 0], mode="edge")
    return (p.cut(3, -1) - p.cut(1, -3) + (p.cut(4) - p.cut(0, -4)) * 2.0) / 10.0


def mfcc(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    framed = x.frames(shape[0], *step.sizes(rate))
    cepstra = log(_bands(step, framed, rate)) @ cosine_basis(step.filters, step.coefficients)
    if step.energy:
        cepstra = log(framed.square().sum(1)).join(cepstra.cut(1, axis=1), axis=1)
    if not step.differences:
        return cepstra
    first = _difference(cepstra)
    return cepstra.join(first, _difference(first), axis=1)


def welch(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, bins = step.segment, step.segment // 2 + 1
    framed = x.frames(shape[0], size, size - size // 2)
    scale = np.full(bins, 1 / (rate * (_taper("hann", size) ** 2).sum()))
    scale[1 : (size + 1) // 2] *= 2
    density = power(framed - framed.mean(1), size, size, bins, "hann").mean(1).reshape(-1) * scale
    padded = density.op("Pad", [step.smooth // 2, (step.smooth - 1) // 2], mode="edge")
    return padded.frames(bins + step.smooth - 1, step.smooth, 1).mean(1).reshape(-1)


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
    graph, frames = x.graph, unpadded_frames(step, x, rate)
    bands = log(_bands(step, x.frames(shape[0], *step.sizes(rate)), rate)).cut(0, frames)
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
    squares = power(sound.frames(most, size, size // 2), size, size, size // 2 + 1, "hann")
    amplitude = squares.cut(0, (samples - size) / (size // 2) + 1, axis=1).op("Sqrt").transpose()
    shares, places = amplitude / (amplitude.sum(1) + FLOOR), np.fft.rfftfreq(size, 0.5)
    centroid = shares @ places
    bandwidth = (shares @ places**2 - centroid.square()).op("Max", 0.0).op("Sqrt")
    courses = _crossings(sound, samples, round(step.crossing_seconds * rate)), centroid, bandwidth
    return graph.op("Concat", *(y for c in courses for y in (c.mean(0), _deviation(c))), axis=0)


def relative_log(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    return (x / (x.mean(0) + FLOOR) + step.floor).op("Log")


def entropy_bank(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    bands = log(x @ x.graph.sparse(step.bank))
    return bands @ cosine_basis(step.filters, step.filters) if step.mel_cepstrum else bands


FORMS: dict[str, Form] = {
    "butterworth": causal_filter,
    "elliptic": causal_filter,
    "zscore": zscore,
    "peak": peak,
    "preemphasis": preemphasis,
    "wavelet": wavelet,
    "picture": picture,
    "spectrogram": spectrogram,
    "log_mel": log_mel,
    "mel_power": mel_power,
    "mel_decibels": mel_decibels,
    "spectral_shape": spectral_shape,
    "mfcc": mfcc,
    "welch": welch,
    "band_statistics": band_statistics,
    "log": lambda step, x, shape, rate: log(x),
    "relative_log": relative_log,
    "mean_over_time": lambda step, x, shape, rate: x.mean(0).reshape(*shape[1:] or (1,)),
    "standardise": lambda step, x, shape, rate: (x - step.mean) / step.deviation,
    "entropy_bank": entropy_bank,
}
