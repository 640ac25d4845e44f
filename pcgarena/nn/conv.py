"""Convolution and max-pooling over channels-last arrays, in one or two dimensions."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from math import prod
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from flax import nnx
from jax import Array, lax

from pcgarena.nn import pooled
from pcgarena.nn.mode import apart, tuned

Pair = tuple[int, int]


def _patches(x: Array, size: Pair, stride: Pair, step: Pair = (1, 1)) -> Array:
    """(batch, h, w, c) -> (batch, h', w', size * c). One gather beats joining slices."""
    n, h, w, c = x.shape
    rows = np.arange(0, h - (size[0] - 1) * step[0], stride[0])
    columns = np.arange(0, w - (size[1] - 1) * step[1], stride[1])
    # Without dilation, each row of a patch is one run of pixels, and needs only one index.
    run = size[1] if step[1] == 1 else 1
    offsets = np.add.outer(np.arange(size[0]) * step[0] * w, np.arange(0, size[1], run) * step[1])
    within = np.add.outer(np.add.outer(rows * w, columns), offsets).ravel()
    x, index = apart((x, (jnp.arange(n)[:, None] * (h * w * c) + within * c).reshape(-1, 1)))
    runs = lax.GatherDimensionNumbers((1,), (), (0,))
    taken = apart(lax.gather(x.ravel(), index, runs, (run * c,), mode="promise_in_bounds"))
    return taken.reshape(n, len(rows), len(columns), -1)


@partial(jax.custom_vjp, nondiff_argnums=(2, 3))
def _convolve(x: Array, kernel: Array, stride: Pair, step: Pair) -> Array:
    return _convolve_forward(x, kernel, stride, step)[0]


def _convolve_forward(
    x: Array, kernel: Array, stride: Pair, step: Pair
) -> tuple[Array, tuple[Array, Array, Array]]:
    patches = _patches(x, (kernel.shape[0], kernel.shape[1]), stride, step)
    flat = patches.reshape(-1, patches.shape[-1])
    y = flat @ kernel.reshape(-1, kernel.shape[-1])
    return y.reshape(*patches.shape[:3], -1), (x, kernel, flat)


def _convolve_backward(
    stride: Pair, step: Pair, saved: tuple[Array, Array, Array], dy: Array
) -> tuple[Array, Array]:
    x, kernel, patches = saved
    dy = apart(dy)
    flat = dy.reshape(-1, dy.shape[-1])
    # XLA's own kernel gradient is 3 times slower than this product; its input gradient is fast.
    dkernel = apart(flat.T @ patches).T.reshape(kernel.shape)
    if stride == kernel.shape[:2] and step == (1, 1):
        n, h, w, _ = dy.shape
        tiles = (flat @ kernel.reshape(-1, flat.shape[-1]).T).reshape(n, h, w, stride[0], -1)
        dx = tiles.transpose(0, 1, 3, 2, 4).reshape(n, h * stride[0], w * stride[1], -1)
        rest = [(0, full - part) for full, part in zip(x.shape, dx.shape, strict=True)]
        return jnp.pad(dx, rest), dkernel

    def native(x: Array) -> Array:
        layout = ("NHWC", "HWIO", "NHWC")
        return lax.conv_general_dilated(x, kernel, stride, "VALID", None, step, layout)

    return jax.linear_transpose(native, x)(dy)[0], dkernel


_convolve.defvjp(_convolve_forward, _convolve_backward)


@jax.custom_vjp
def _tile_max(tiles: Array) -> Array:
    """(batch, h, tile h, w, tile w, c) -> (batch, h, w, c)."""
    return _tile_max_forward(tiles)[0]


def _tile_max_forward(tiles: Array) -> tuple[Array, tuple[Array, Array]]:
    # Keeping the winner's place spares the backward pass a second look at the input.
    height, width = tiles.shape[2], tiles.shape[4]
    best = tiles[:, :, 0, :, 0]
    winner = jnp.zeros(best.shape, jnp.int32)
    for place, (i, j) in enumerate(product(range(height), range(width))):
        winner = jnp.where(tiles[:, :, i, :, j] > best, place, winner)
        best = jnp.maximum(best, tiles[:, :, i, :, j])
    return best, (winner, jnp.arange(height * width).reshape(height, 1, width, 1))


def _tile_max_backward(saved: tuple[Array, Array], dy: Array) -> tuple[Array]:
    winner, places = saved
    winner, dy = apart((winner, dy))
    return (apart(jnp.where(winner[:, :, None, :, None] == places, dy[:, :, None, :, None], 0)),)


_tile_max.defvjp(_tile_max_forward, _tile_max_backward)


def max_pool(x: Array, size: tuple[int, ...]) -> Array:
    """Take the maximum of each whole tile of `size`. Pool before a ReLU: same result, less work."""
    if not tuned():
        return nnx.max_pool(x, window_shape=size, strides=size)
    if len(size) == 1:
        return max_pool(x[:, None], (1, *size))[:, 0]
    n, h, w, c = x.shape
    rows, columns = h // size[0], w // size[1]
    whole = x[:, : rows * size[0], : columns * size[1]]
    return _tile_max(whole.reshape(n, rows, size[0], columns, size[1], c))


def _pair(value: int | tuple[int, ...], rank: int) -> Pair:
    values = (value,) * rank if isinstance(value, int) else value
    return (1, values[0]) if rank == 1 else (values[0], values[1])


def _initial_kernel(key: Array, shape: Sequence[int], dtype: Any = jnp.float32) -> Array:
    # Flax's default, drawn as a matrix: compiling the draw of a 4-D array takes a second longer.
    matrix = nnx.initializers.lecun_normal()(key, (prod(shape[:-1]), shape[-1]), dtype)
    return matrix.reshape(shape)


class Conv(nnx.Conv):
    """`nnx.Conv`, then an optional max-pool, computed as matrix products on a CPU."""

    def __init__(
        self,
        in_features: int,
        out_features: int,
        kernel_size: tuple[int, ...],
        *,
        stride: int = 1,
        dilation: int = 1,
        padding: str = "VALID",
        pool: tuple[int, ...] | None = None,
        use_bias: bool = True,
        rngs: nnx.Rngs,
    ) -> None:
        super().__init__(
            in_features,
            out_features,
            kernel_size,
            stride,
            padding=padding,
            kernel_dilation=dilation,
            use_bias=use_bias,
            kernel_init=_initial_kernel,
            rngs=rngs,
        )
        self.stride, self.dilation, self.pool = stride, dilation, pool

    def __call__(self, inputs: Array, out_sharding: object = None) -> Array:
        if not tuned():
            y = super().__call__(inputs)
            return max_pool(y, self.pool) if self.pool else y
        rank = len(self.kernel_size)
        size, stride = _pair(tuple(self.kernel_size), rank), _pair(self.stride, rank)
        step = _pair(self.dilation, rank)
        x = inputs[:, None] if rank == 1 else inputs
        kernel = self.kernel[...].reshape(*size, self.in_features, self.out_features)
        reach = [(k - 1) * d + 1 for k, d in zip(size, step, strict=True)]
        margins = lax.padtype_to_pads(x.shape[1:3], reach, stride, str(self.padding))
        x = jnp.pad(x, [(0, 0), *margins, (0, 0)])
        pool = _pair(self.pool, rank) if self.pool else None
        if pool and stride == step == (1, 1) and pooled.suits(kernel, pool):
            y = pooled.convolve_and_pool(x, kernel, pool)
        else:
            y = _convolve(x, kernel, stride, step)
            y = max_pool(y, pool) if pool else y
        y = y if self.bias is None else y + self.bias[...]
        return y[:, 0] if rank == 1 else y
