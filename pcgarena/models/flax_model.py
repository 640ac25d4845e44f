"""Any Flax network with a card, as a Model."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from flax import nnx
from scipy.special import softmax

from pcgarena.errors import ArenaError
from pcgarena.models.base import Model, Setup, TrainingSet, Windows
from pcgarena.models.card import Reads
from pcgarena.models.reader import Reader
from pcgarena.nn import loop
from pcgarena.nn.augmented import Augmented, Sounds
from pcgarena.nn.batches import Sampler, balance
from pcgarena.nn.initial import shared_draws
from pcgarena.nn.trainer import Trainer

# The validation share of a run that is capped and whose card sets none.
_CAPPED_VALIDATION = 0.15


class FlaxModel(Model):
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
        with shared_draws():
            network = self._new_network()
        trainer = self.trainer_of(network, examples)
        shape = trainer.output_shape(self.shapes)
        if shape != (2, len(setup.classes)):
            raise ValueError(
                f"the network gave the shape {shape} for 2 windows of {len(setup.classes)} classes"
            )
        self.run_loop(trainer, examples, held)

    def _new_network(self) -> nnx.Module:
        setup, card = self.setup, self.setup.card

        def make(*shapes: tuple[int, ...]) -> nnx.Module:
            rngs = nnx.Rngs(setup.seed)
            return self._make(*shapes, len(setup.classes), rngs=rngs, **card.network)

        if card.recipe and card.reads != Reads():
            return Reader(make, self.shapes[0], card.reads)
        return make(*self.shapes)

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
