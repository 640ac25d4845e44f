"""The CNN, and its input: one cycle of the heart in four bands."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from flax import nnx
from jax import Array
from scipy.signal import firwin

from pcgarena.nn import Conv, Dropout

from .segmenter import RATE

SAMPLES, BANDS = 2500, 4
_FILTERS = [
    firwin(61, edges, pass_zero=edges == 45, fs=RATE) for edges in (45, [45, 80], [80, 200], 200)
]
# Running a filter forwards and then backwards is one pass of its autocorrelation.
_BOTH_WAYS = [np.convolve(taps, taps[::-1]).astype(np.float32) for taps in _FILTERS]


def in_bands(sound: np.ndarray) -> np.ndarray:
    """(samples,) -> (bands, samples)."""
    return np.stack([np.convolve(sound.astype(np.float32), taps, "same") for taps in _BOTH_WAYS])


class Cycles:
    """Stands for an array of (cycles, bands, samples), most of which would be padding."""

    def __init__(self, bands: Sequence[np.ndarray], cycles: Sequence[np.ndarray]) -> None:
        # A recording with no whole cycle gives its start.
        spans = [each[:, [0, -1]] if len(each) else [(0, SAMPLES)] for each in cycles]
        self.recording = np.repeat(np.arange(len(spans)), list(map(len, spans)))
        self.pieces = [
            sound[:, start : min(stop, start + SAMPLES)]
            for sound, each in zip(bands, spans, strict=True)
            for start, stop in each
        ]

    def __getitem__(self, chosen: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(chosen), BANDS, SAMPLES), np.float32)
        for row, at in zip(padded, chosen, strict=True):
            row[:, : self.pieces[at].shape[1]] = self.pieces[at]
        return padded


class Branch(nnx.Module):
    """(batch, 2500) -> (batch, 622 * 4)."""

    def __init__(self, rngs: nnx.Rngs) -> None:
        self.conv1 = Conv(1, 8, (5,), pool=(2,), rngs=rngs)
        self.conv2 = Conv(8, 4, (5,), pool=(2,), rngs=rngs)

    def __call__(self, x: Array) -> Array:
        return nnx.relu(self.conv2(nnx.relu(self.conv1(x[..., None])))).reshape(len(x), -1)


class Network(nnx.Module):
    def __init__(self, classes: int, *, l2: float, rngs: nnx.Rngs) -> None:
        self.branches = nnx.List(Branch(rngs) for _ in range(BANDS))
        self.dense = nnx.Linear(BANDS * 622 * 4, 20, rngs=rngs)
        self.output = nnx.Linear(20, classes, rngs=rngs)
        self.dropout1, self.dropout2 = Dropout(0.25, rngs=rngs), Dropout(0.5, rngs=rngs)
        self.l2 = l2

    def __call__(self, x: Array) -> Array:
        x = jnp.concatenate([branch(x[:, at]) for at, branch in enumerate(self.branches)], axis=1)
        return self.output(self.dropout2(nnx.relu(self.dense(self.dropout1(x)))))

    def penalty(self) -> Array | float:
        return self.l2 * (self.dense.kernel[...] ** 2).sum()
