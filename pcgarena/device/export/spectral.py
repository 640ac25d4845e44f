"""The ONNX forms of the steps that make spectra."""

from typing import Any

import numpy as np

from pcgarena.device.export.builder import Tensor, angles
from pcgarena.device.export.waveform import Shape, sounding
from pcgarena.frontend.spectral import FLOOR, _mel_bank, _taper, cosine_basis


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


def _sizes(step: Any, rate: int) -> tuple[int, int]:
    return round(step.frame_seconds * rate), round(step.hop_seconds * rate)


def _bands(step: Any, framed: Tensor, rate: int, taper: str = "hamming") -> Tensor:
    size, high = _sizes(step, rate)[0], min(step.high or rate, rate / 2)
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


def log_bands(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    return log(_bands(step, x.frames(shape[0], *_sizes(step, rate)), rate))


def unpadded_frames(step: Any, x: Tensor, rate: int) -> Tensor:
    """How many frames come before the closing zeros. It is at least one."""
    size, hop = _sizes(step, rate)
    return (sounding(x) - size).op("Max", 0) / hop + 1


def spectrogram(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = _sizes(step, rate)
    bins = int(min(step.high or rate, rate / 2) * size / rate) + 1
    return log(power(x.frames(shape[0], size, hop), size, size, bins, "hamming")).transpose()


def log_mel(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    bands, (size, hop) = log_bands(step, x, shape, rate), _sizes(step, rate)
    if not step.loop:
        return bands
    frames = x.graph.count((shape[0] - size) // hop + 1)
    return bands.take(frames.op("Mod", unpadded_frames(step, x, rate)))


def mel_power(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = _sizes(step, rate)
    spare = max(0, size - hop)
    padded = x.op("Pad", [spare // 2, spare - spare // 2], mode="reflect")
    return _bands(step, padded.frames(shape[0] + spare, size, hop), rate, "hann")


def mel_decibels(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    size, hop = _sizes(step, rate)
    padded = x.op("Pad", [size // 2, size - size // 2], mode="reflect")
    bands = _bands(step, padded.frames(shape[0] + size, size, hop), rate, "hann")
    decibels = bands.op("Max", FLOOR).op("Log") * (10 / np.log(10))
    return decibels.op("Max", decibels.max(0).max(1) - step.range_db)


def _difference(x: Tensor) -> Tensor:
    p = x.op("Pad", [2, 0, 2, 0], mode="edge")
    return (p.cut(3, -1) - p.cut(1, -3) + (p.cut(4) - p.cut(0, -4)) * 2.0) / 10.0


def mfcc(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    framed = x.frames(shape[0], *_sizes(step, rate))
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
