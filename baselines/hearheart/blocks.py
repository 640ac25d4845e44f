"""A 3 x 3 convolution with batch norm, an optional 2 x 2 max-pool and a ReLU."""

import jax.numpy as jnp
import numpy as np
from flax import nnx
from jax import Array, lax

from pcgarena.nn import BatchNorm, Conv, max_pool, pooled
from pcgarena.nn.mode import apart, tuned

_POOL = (2, 2)


class Block(nnx.Module):
    def __init__(
        self, inputs: int, outputs: int, padding: int = 1, pool: bool = False, *, rngs: nnx.Rngs
    ) -> None:
        self.conv, self.norm = (
            Conv(inputs, outputs, (3, 3), rngs=rngs),
            BatchNorm(outputs, rngs=rngs),
        )
        # He's first weights are LeCun's with twice the variance.
        self.conv.kernel[...] *= np.sqrt(2)
        self.padding, self.pool = padding, pool

    def __call__(self, x: Array) -> Array:
        x = jnp.pad(x, [(0, 0), *[(self.padding, self.padding)] * 2, (0, 0)])
        if self.pool and tuned() and (self.norm.use_running_average or x.shape[-1] == 1):
            return nnx.relu(self._folded(x))
        x = self.norm(self.conv(x))
        return nnx.relu(max_pool(x, _POOL) if self.pool else x)

    def _folded(self, x: Array) -> Array:
        """The same with batch norm folded into the kernel, so that no unpooled image is stored."""
        conv, norm = self.conv, self.norm
        assert conv.bias is not None and norm.scale is not None and norm.bias is not None
        mean, variance = norm.mean[...], norm.var[...]
        if not norm.use_running_average:
            mean, variance = _moments(x[..., 0], conv.kernel[...].reshape(9, -1))
            mean += conv.bias[...]
            for running, seen in ((norm.mean, mean), (norm.var, variance)):
                update = norm.momentum * running[...] + (1 - norm.momentum) * seen
                running[...] = lax.stop_gradient(update)
        gain = norm.scale[...] * lax.rsqrt(variance + norm.epsilon)
        y = pooled.convolve_and_pool(x, conv.kernel[...] * gain, _POOL)
        return y + (conv.bias[...] - mean) * gain + norm.bias[...]


def _moments(images: Array, kernels: Array) -> tuple[Array, Array]:
    """The mean and variance of each kernel's output, from those of the nine pixels under it."""
    _, height, width = images.shape
    level = images.mean()
    shifted = [images[:, i : i + height - 2, j : j + width - 2] for i, j in np.ndindex(3, 3)]
    pixels = apart(jnp.stack(shifted).reshape(9, -1) - level)
    mean = pixels.mean(axis=1)
    covariance = pixels @ pixels.T / pixels.shape[1] - jnp.outer(mean, mean)
    return (mean + level) @ kernels, jnp.maximum((covariance @ kernels * kernels).sum(axis=0), 0)
