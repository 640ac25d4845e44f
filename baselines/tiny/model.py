"""The network that `pcgarena new` starts from."""

from flax import nnx
from jax import Array

from pcgarena.nn import Conv


class Network(nnx.Module):
    def __init__(self, shape: tuple[int, int], classes: int, *, width: int, rngs: nnx.Rngs) -> None:
        self.conv1 = Conv(shape[1], width, (5,), pool=(2,), rngs=rngs)
        self.conv2 = Conv(width, width, (5,), rngs=rngs)
        self.output = nnx.Linear(width, classes, rngs=rngs)

    def __call__(self, x: Array) -> Array:
        """(windows, frames, bands) -> (windows, classes) logits."""
        x = nnx.relu(self.conv2(nnx.relu(self.conv1(x))))
        return self.output(x.mean(axis=1))
