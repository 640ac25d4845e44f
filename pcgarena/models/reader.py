"""Hand the shared recipe's image to a network that was made for another input."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from flax import nnx
from jax import Array

from pcgarena.models.card import Reads


class Reader(nnx.Module):
    """It is a part of the network, so the front end stays the same for every model."""

    def __init__(
        self, make: Callable[..., nnx.Module], shape: tuple[int, ...], reads: Reads
    ) -> None:
        self.layout, self.repeats, self.inputs = reads.layout, reads.repeat_bands, reads.inputs
        frames, bands = shape[0], shape[1] * self.repeats
        shapes = {"image": (frames, bands), "picture": (frames, bands, 1)}
        self.shape = shapes.get(self.layout, (frames * bands,))
        self.network: Any = make(*[self.shape] * self.inputs)

    def __call__(self, image: Array) -> Any:
        x = jnp.stack([image] * self.repeats, axis=-1).reshape(*image.shape[:2], -1)
        if self.layout == "vector":
            x = x.transpose(0, 2, 1)
        return self.network(*[x.reshape(x.shape[0], *self.shape)] * self.inputs)

    def penalty(self) -> Array | float:
        return self.network.penalty() if hasattr(self.network, "penalty") else 0
