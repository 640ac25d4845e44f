"""Any Flax network with a card, as a Model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from flax import nnx
from scipy.special import softmax

from pcgarena.errors import ArenaError
from pcgarena.models.base import Model, Setup, TrainingSet, Windows
from pcgarena.models.card import Reads
from pcgarena.nn import loop
from pcgarena.nn.batches import Augmented, Sampler, Sounds, balance
from pcgarena.nn.initial import shared_draws
from pcgarena.nn.trainer import Trainer

# The validation share of a run that is capped and whose card sets none.
_CAPPED_VALIDATION = 0.15


class Reader(nnx.Module):
    """Hands the shared recipe's image to a network that was made for another input.

    It is a part of the network, so the front end stays the same for every model.
    """

    def __init__(
        self, make: Callable[..., nnx.Module], shape: tuple[int, ...], reads: Reads
    ) -> None:
        self.layout, self.repeats, self.inputs = reads.layout, reads.repeat_bands, reads.inputs
        frames, bands = shape[0], shape[1] * self.repeats
        shapes = {"image": (frames, bands), "picture": (frames, bands, 1)}
        self.shape = shapes.get(self.layout, (frames * bands,))
        self.network: Any = make(*[self.shape] * self.inputs)

    def __call__(self, image: jax.Array) -> Any:
        x = jnp.stack([image] * self.repeats, axis=-1).reshape(*image.shape[:2], -1)
        if self.layout == "vector":
            x = x.transpose(0, 2, 1)
        return self.network(*[x.reshape(x.shape[0], *self.shape)] * self.inputs)

    @property
    def __wrapped__(self) -> Any:
        return self.network


def _learned(network: nnx.Module) -> dict[str, Any]:
    """A network's parameters and batch statistics, by their paths."""
    return {
        "/".join(map(str, path)): node
        for path, node in nnx.iter_graph(network)
        if isinstance(node, nnx.Param | nnx.BatchStat)
    }


def _start_from(file: Path, network: nnx.Module) -> None:
    variables = _learned(network)
    with np.load(file) as saved:
        for path, value in saved.items():
            if path not in variables or variables[path].shape != value.shape:
                raise ArenaError(
                    f"its pretrained weights do not fit it, starting with {path}. The card must "
                    "give it the same front end and network on both tasks"
                )
            variables[path][...] = jnp.asarray(value)


class FlaxModel(Model):
    # Whether it stands in for the plain FlaxModel of a card's `kind`, which marks its result.
    subclassed = False
    _can_start_pretrained = False

    def __init__(self, setup: Setup, network: Callable[..., nnx.Module]) -> None:
        super().__init__(setup)
        self._make = network

    def examples(self, train: TrainingSet, windows: Windows, chosen: np.ndarray) -> Sampler:
        """What to train on, from the chosen windows. Override it to sample or augment."""
        labels = train.labels[windows.recording].astype(np.int32)
        setup, card = self.setup, self.setup.card
        examples = balance(windows.inputs, labels, chosen, card.training, setup.seed)
        if not (card.augment and self.frontend):
            return examples
        sounds = Sounds(train.waveforms, setup.rate, windows.recording, self.frontend)
        return Augmented(examples, sounds, card.augment, setup.seed)

    def fit(self, train: TrainingSet) -> None:
        setup = self.setup
        if self.own_features and (setup.card.recipe or setup.card.augment):
            raise ArenaError(
                "the shared recipe and [augment] work through the card's front end, and `features` "
                "in model.py replaces that. Remove one of them"
            )
        windows = self.fit_windows(train.waveforms)
        for share in (setup.card.training.validation, _CAPPED_VALIDATION):
            held = train.validation(share, setup.seed)[windows.recording]
            examples = self.examples(train, windows, np.flatnonzero(~held))
            recipe = setup.card.training.for_examples(len(examples))
            if held.any() or not loop.Schedule.of(recipe, len(examples)).capped:
                break
        self.shapes = [x.shape[1:] for x in windows.inputs]
        network = self._new_network(len(setup.classes))
        if setup.pretrained:
            _start_from(setup.pretrained, network)
        self._can_start_pretrained = True
        trainer = self.trainer_of(network, examples)
        shape = trainer.output_shape(self.shapes)
        if shape != (2, len(setup.classes)):
            raise ValueError(
                f"the network gave the shape {shape} for 2 windows of {len(setup.classes)} classes"
            )
        self.run_loop(trainer, examples, held)

    def _new_network(self, classes: int) -> nnx.Module:
        setup, card = self.setup, self.setup.card

        def make(*shapes: tuple[int, ...]) -> nnx.Module:
            rngs = nnx.Rngs(setup.seed)
            return self._make(*shapes, classes, rngs=rngs, **card.network)

        with shared_draws():
            if card.recipe and card.reads != Reads():
                return Reader(make, self.shapes[0], card.reads)
            return make(*self.shapes)

    def pretrained_weights(self) -> dict[str, np.ndarray]:
        """All that it learned but its last layer: whatever would grow with one more class."""
        if not self._can_start_pretrained:
            raise ArenaError("`pretrain` needs FlaxModel's own fit, so call super().fit(train)")
        wider = _learned(self._new_network(len(self.setup.classes) + 1))
        learned = {path: np.asarray(each[...]) for path, each in _learned(self.network).items()}
        return {path: x for path, x in learned.items() if x.shape == wider[path].shape}

    def trainer_of(self, network: nnx.Module, examples: Sampler) -> Trainer:
        parameters = sum(each.size for each in jax.tree.leaves(nnx.state(network, nnx.Param)))
        recipe = self.setup.card.training.for_examples(len(examples)).for_network(parameters)
        steps = loop.Schedule.of(recipe, len(examples)).steps
        return Trainer(network, recipe, steps, len(examples))

    def run_loop(self, trainer: Trainer, examples: Sampler, held: np.ndarray) -> None:
        """Run the loop, and keep its weights and history. `held` marks the validation windows."""
        self.trainer, setup = trainer, self.setup
        schedule = loop.Schedule.of(trainer.recipe, len(examples))
        folder = setup.folder and setup.folder / "checkpoints"
        self.weights, log = loop.train(
            self.trainer, examples, np.flatnonzero(held), setup.seed, folder, setup.report
        )
        self.history = {
            "hooks": [*trainer.hooks, "FlaxModel"] if self.subclassed else trainer.hooks,
            "steps": log.step,
            "capped": schedule.capped,
            "batch_size": schedule.batch_size,
            "best_epoch": log.best_epoch,
            "curve": log.curve,
            "seconds": log.seconds,
            "cpu_seconds": log.cpu_seconds,
        }

    @property
    def network(self) -> Any:
        """The trained network, in evaluation mode."""
        return self.trainer.network(self.weights)

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        windows = self.windows(waveforms)
        every = np.arange(len(windows.recording))
        return windows.mean(
            softmax(self.trainer.logits(self.weights, windows.inputs, every), axis=1)
        )

    def to_onnx(self) -> bytes:
        from pcgarena.nn.export import network_to_onnx

        return network_to_onnx(self.network, self.shapes)
