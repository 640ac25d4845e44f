"""Lu et al. (2022), team HearHeart: a small CNN on a mel spectrogram, and six wide features."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from flax import nnx
from jax import Array
from scipy.special import softmax

from pcgarena.models import Setup, TrainingSet, Windows
from pcgarena.models.flax_model import FlaxModel
from pcgarena.nn import Dropout
from pcgarena.nn.initial import shared_draws

from .blocks import Block
from .crops import Crops

_RECORDINGS = 128


class Network(nnx.Module):
    def __init__(self, wide: int, classes: int, *, l2: float, rngs: nnx.Rngs) -> None:
        self.block1 = Block(1, 32, padding=2, pool=True, rngs=rngs)
        self.block2 = Block(32, 32, pool=True, rngs=rngs)
        self.block3, self.block4 = Block(32, 32, rngs=rngs), Block(32, 64, rngs=rngs)
        self.dropout = Dropout(0.1, rngs=rngs)
        self.wide = nnx.Linear(wide, 20, rngs=rngs)
        self.output = nnx.Linear(64 + 20, classes, rngs=rngs)
        self.l2 = l2

    def __call__(self, spectrogram: Array, wide: Array) -> Array:
        x = self.dropout(self.block2(self.block1(spectrogram[..., None])))
        x = self.block4(self.dropout(self.block3(x))).mean(axis=(1, 2))
        return self.output(jnp.concatenate([x, self.wide(wide)], axis=1))

    def penalty(self) -> Array | float:
        """Its gradient is `l2` times each parameter, which Adam then scales with the rest."""
        return self.l2 / 2 * sum((x**2).sum() for x in jax.tree.leaves(nnx.state(self, nnx.Param)))


class Classifier(FlaxModel):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, Network)

    def fit(self, train: TrainingSet) -> None:
        setup, settings = self.setup, self.setup.card.network
        assert self.frontend is not None
        self.shapes = [x.shape[1:] for x in self.frontend(train.waveforms[0], setup.rate)]
        kept = np.ones(len(train.labels), bool)
        if settings["drop_silent_sites"]:
            groups, present = np.array(train.groups), train.labels == len(setup.classes) - 1
            kept = (train.labels > 0) | ~np.isin(groups, groups[present])
        crops = Crops(train, np.flatnonzero(kept), setup, **settings["augment"])
        with shared_draws():
            wide, rngs = self.shapes[1][0], nnx.Rngs(setup.seed)
            network = Network(wide, len(setup.classes), l2=settings["l2"], rngs=rngs)
        self.run_loop(self.trainer_of(network, crops), crops, np.zeros(0, bool))

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        """A few recordings at a time, since a task's spectrograms would fill gigabytes."""
        assert self.frontend is not None
        answers = []
        for at in range(0, len(waveforms), _RECORDINGS):
            each = [self.frontend(w, self.setup.rate) for w in waveforms[at : at + _RECORDINGS]]
            recording = np.repeat(np.arange(len(each)), [len(image) for image, _ in each])
            windows = Windows([np.concatenate(x) for x in zip(*each, strict=True)], recording)
            logits = self.trainer.logits(self.weights, windows.inputs, np.arange(len(recording)))
            answers.append(windows.mean(softmax(logits, axis=1)))
        return np.concatenate(answers)
