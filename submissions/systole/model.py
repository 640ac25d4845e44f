"""An ear that finds the beats and listens between them, and a head that gives a task's classes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from flax import nnx
from jax import Array
from scipy.special import softmax

# By its first address, since another would change the fingerprint of every published result.
from pcgarena.device.runtime import PHASES_OUTPUT
from pcgarena.frontend.spectral import MelPower
from pcgarena.models import Model, Setup, TrainingSet, Windows
from pcgarena.nn import loop
from pcgarena.nn.batches import Sampler
from pcgarena.nn.initial import shared_draws
from pcgarena.nn.mode import for_export, jit
from pcgarena.nn.trainer import Trainer
from pcgarena.recipe import Recipe

from .ear import Ear, EarTrainer, summarise
from .head import Draws, Head, Verdict
from .lessons import Lessons

# The ear after training on all of CirCor. `python -m submissions.remake_systole` writes it.
WEIGHTS = Path(__file__).with_name("ear.npz")
_BATCH = 16


class Classifier(Model):
    head: Head | Verdict

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.settings = setup.card.network
        assert self.frontend is not None
        image, _ = self.frontend.branches
        assert isinstance(image[0], MelPower)
        with shared_draws():
            self.ear = Ear(image[0].filters, nnx.Rngs(setup.seed), **self.settings["ear"])
        if verdicts := self.settings["verdicts"]:
            self.head = Verdict(verdicts, **self.settings["thresholds"])
            # Only a head that learns reads the band statistics.
            self.frontend = self.frontend.model_copy(update={"branches": (image,)})

    def fit(self, train: TrainingSet) -> None:
        if self.setup.from_scratch:
            self._train_ear(train)
        else:
            self.load_ear()
        if not self.settings["verdicts"]:
            self._train_head(train)

    def load_ear(self) -> None:
        self.ear.load(WEIGHTS)
        self.ear.eval()

    def _train_ear(self, train: TrainingSet) -> None:
        lessons = Lessons(train, self.setup, **self.settings["lessons"])
        cap = self.setup.card.training.max_steps
        recipe = Recipe(**self.settings["ear_training"], max_steps=cap)
        self.ear = self._trained("ear", self.ear, EarTrainer, recipe, lessons)

    def _train_head(self, train: TrainingSet) -> None:
        windows = self._summarised(self.fit_windows(train.waveforms))
        counts = np.bincount(train.labels, minlength=len(self.setup.classes)).clip(1)
        with shared_draws():
            head = Head(windows.inputs, counts, nnx.Rngs(self.setup.seed), **self.settings["head"])
        draws = Draws(train, windows, **self.settings["draws"])
        self.head = self._trained("head", head, Trainer, self.setup.card.training, draws)

    def _trained(
        self, part: str, network: nnx.Module, kind: type[Trainer], recipe: Recipe, examples: Sampler
    ) -> Any:
        setup, schedule = self.setup, loop.Schedule.of(recipe, len(examples))
        trainer = kind(network, recipe, schedule.steps, len(examples))
        folder, no_validation = setup.folder and setup.folder / part, np.zeros(0, int)
        weights, log = loop.train(
            trainer, examples, no_validation, setup.seed, folder, setup.report
        )
        self.history = {
            "steps": log.step,
            "capped": schedule.capped,
            "batch_size": schedule.batch_size,
            "curve": log.curve,
        }
        return trainer.network(weights)

    def _summarised(self, windows: Windows) -> Windows:
        """The windows with the ear's summary in place of each image."""
        images, *others = windows.inputs
        graph, state = nnx.split(self.ear)
        summary = jit(lambda image: summarise(image, nnx.merge(graph, state)(image)))
        batches = np.resize(np.arange(len(images)), (-(-len(images) // _BATCH), _BATCH))
        summaries = np.concatenate([summary(images[batch]) for batch in batches])
        return Windows([summaries[: len(images)], *others], windows.recording)

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        windows = self._summarised(self.windows(waveforms))
        logits = nnx.jit(lambda head, inputs: head(*inputs)[-1])(self.head, windows.inputs)
        return windows.mean(softmax(np.asarray(logits, np.float64), axis=1))

    def to_onnx(self) -> bytes:
        """The graph gives each frame's phase too, before the probabilities."""
        from jax2onnx import to_onnx

        from pcgarena.nn.export import OPSET

        def answer(image: Array, *others: Array) -> tuple[Array, Array]:
            heard = self.ear(image)
            logits = self.head(summarise(image, heard), *others)[-1]
            return nnx.softmax(heard.phase), nnx.softmax(logits)

        shapes = [x.shape for x in self.windows([np.ones(1, np.float32)]).inputs]
        with for_export():
            model = to_onnx(answer, shapes, opset=OPSET, output_names=[PHASES_OUTPUT, "classes"])
        return model.SerializeToString()
