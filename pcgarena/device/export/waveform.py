"""The ONNX forms of the steps that take a waveform.

A form takes the step, one window's tensor, that tensor's shape and the rate. A form that may come
before the window also takes a shorter tensor than the shape says.
"""

from typing import Any

import numpy as np

from pcgarena.device.export.builder import Tensor
from pcgarena.frontend.picture import _BLUE, _CANVAS, _shrink

Shape = tuple[int, ...]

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
