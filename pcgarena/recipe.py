"""How a network is trained: the `[training]` table of a model card."""

from math import ceil, sqrt
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from pcgarena.schema import Frozen


class Recipe(Frozen):
    optimizer: Literal["adam", "sgd"] = "adam"
    learning_rate: PositiveFloat = 0.001
    momentum: float = Field(default=0.9, ge=0, lt=1)
    # The rate is multiplied by `decay` over every `decay_steps`, or falls to 0 along a cosine.
    decay: float = Field(default=1.0, gt=0, le=1)
    decay_steps: PositiveInt = 10_000
    cosine: bool = False
    warmup_steps: int = Field(default=0, ge=0)
    weight_decay: NonNegativeFloat = 0.0
    clip_norm: PositiveFloat | None = None
    loss: Literal["cross_entropy", "squared_error"] = "cross_entropy"
    # Re-estimate a weight penalty from the evidence, every so many epochs.
    bayesian_every: PositiveInt | None = None
    balance: Literal["none", "weights", "smote", "repeat"] = "none"
    epochs: PositiveInt = 30
    batch_size: PositiveInt = 128
    # Sum gradients over pieces of this size, which fit a CPU's cache. Exact without batch norm.
    micro_batch: PositiveInt | None = None
    # The share of training groups set aside to choose the best epoch. With 0, the last is kept.
    validation: float = Field(default=0.0, ge=0, le=0.5)
    # Validate every so many steps too, where an epoch is long enough to overfit in.
    validate_every: PositiveInt | None = None
    # The budget: stop here if the epochs would take more steps.
    max_steps: PositiveInt | None = None
    # With fewer training examples than `small_set`, the batch shrinks to `small_batch`.
    small_set: int = Field(default=0, ge=0)
    small_batch: PositiveInt = 32
    # A small training set gets as many more epochs as it needs to take this many steps.
    min_steps: int = Field(default=0, ge=0)
    # With fewer parameters than `small_network`, the rate is multiplied by the boost.
    small_network: int = Field(default=0, ge=0)
    small_network_boost: PositiveFloat = 3.0

    def for_network(self, parameters: int) -> Self:
        if parameters >= self.small_network:
            return self
        rate = self.learning_rate * self.small_network_boost
        return self.model_copy(update={"learning_rate": rate})

    def for_examples(self, examples: int) -> Self:
        """The recipe for a training set of this size."""
        recipe = self._with_small_batch(examples)
        epochs = ceil(self.min_steps / max(1, ceil(examples / recipe.batch_size)))
        return recipe.model_copy(update={"epochs": max(self.epochs, epochs)})

    def _with_small_batch(self, examples: int) -> Self:
        """Where the batch becomes k times smaller, the learning rate is divided by the square root
        of k, and each setting that counts steps is multiplied by it.
        """
        if examples >= self.small_set or self.batch_size <= self.small_batch:
            return self
        root = sqrt(self.batch_size / self.small_batch)
        update = {"batch_size": self.small_batch, "learning_rate": self.learning_rate / root}
        for name in ("decay_steps", "warmup_steps", "validate_every", "max_steps"):
            if steps := getattr(self, name):
                update[name] = round(steps * root)
        return self.model_copy(update=update)
