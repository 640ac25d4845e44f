"""Potes et al. (2016): AdaBoost on features of the beat's states, and a CNN on each cycle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flax import nnx
from scipy.signal import butter, sosfiltfilt
from scipy.special import softmax

from pcgarena.audio import Recording
from pcgarena.frontend.waveform import RemoveSpikes
from pcgarena.models import Setup, TrainingSet, Windows
from pcgarena.models.flax_model import FlaxModel
from pcgarena.nn.batches import balance
from pcgarena.nn.initial import shared_draws

from .boosting import AdaBoost
from .cnn import BANDS, SAMPLES, Cycles, Network, in_bands
from .features import describe
from .segmenter import RATE, Segmenter, annotated_states, cycles, envelopes

_SECONDS = 60
_FILTERS = [
    butter(2, edge, kind, fs=RATE, output="sos") for edge, kind in ((400, "low"), (25, "high"))
]
# How many recordings are answered at a time, which bounds the memory.
_RECORDINGS = 256


def clean(waveform: np.ndarray, rate: int) -> np.ndarray:
    sound = Recording(waveform[: _SECONDS * rate], rate).at(RATE).astype(np.float64)
    sound = np.pad(sound, (0, max(0, RATE - len(sound))))
    for sections in _FILTERS:
        sound = sosfiltfilt(sections, sound)
    return RemoveSpikes()(sound[None], RATE)[0]


def decide(boosted: np.ndarray, network: np.ndarray, threshold: float) -> np.ndarray:
    """With two classes, the second is the likelier where either model is over `threshold`."""
    scores = np.maximum(boosted, network)
    if scores.shape[1] == 2:
        scores = np.column_stack([(1 - scores[:, 1]) / (1 - threshold), scores[:, 1] / threshold])
    return scores / scores.sum(axis=1, keepdims=True)


class Classifier(FlaxModel):
    uncounted = "its AdaBoost"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, Network)
        self.settings, self.segmenter = setup.card.network, Segmenter()
        self.shapes = [(BANDS, SAMPLES)]
        self.gains = np.ones((BANDS, 1), np.float32)

    def fit(self, train: TrainingSet) -> None:
        setup, classes = self.setup, len(self.setup.classes)
        self._fit_segmenter(train)
        features, bands, whole = self._segment(train.waveforms)
        rounds = self.settings["rounds"]
        self.boosters = [AdaBoost(features, train.labels == c, rounds) for c in range(classes)]

        levels = np.median([each.std(axis=1, keepdims=True) for each in bands], axis=0)
        self.gains = (self.settings["level"] / levels.clip(1e-8)).astype(np.float32)
        for each in bands:
            each *= self.gains
        inputs: Any = Cycles(bands, whole)
        labels = train.labels[inputs.recording].astype(np.int32)
        held = train.validation(setup.card.training.validation, setup.seed)[inputs.recording]
        examples = balance([inputs], labels, np.flatnonzero(~held), setup.card.training, setup.seed)
        with shared_draws():
            network = Network(classes, l2=self.settings["l2"], rngs=nnx.Rngs(setup.seed))
        self.run_loop(self.trainer_of(network, examples), examples, held)

    def _fit_segmenter(self, train: TrainingSet) -> None:
        beats = {at: rows for at, rows in enumerate(train.beats) if rows is not None}
        rng = np.random.default_rng(self.setup.seed)
        chosen = rng.permutation(list(beats))[: self.settings["segmenter_recordings"]]
        heard = {at: envelopes(clean(train.waveforms[at], self.setup.rate)) for at in chosen}
        if heard:
            states = [annotated_states(beats[at], len(each.values)) for at, each in heard.items()]
            self.segmenter.fit(list(heard.values()), states)

    def _segment(
        self, waveforms: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """Each recording's features, its sound in bands, and its whole cycles."""
        features, bands, whole = [], [], []
        for waveform in waveforms:
            sound = clean(waveform, self.setup.rate)
            whole.append(cycles(states := self.segmenter(envelopes(sound))))
            features.append(describe(sound, states, whole[-1]))
            bands.append(in_bands(sound) * self.gains)
        return np.array(features), bands, whole

    def opinions(self, waveforms: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """AdaBoost's probability of each class, and the CNN's mean over the cycles."""
        features, bands, whole = self._segment(waveforms)
        inputs: Any = Cycles(bands, whole)
        logits = self.trainer.logits(self.weights, [inputs], np.arange(len(inputs.recording)))
        network = Windows([], inputs.recording).mean(softmax(logits, axis=1))
        return np.column_stack([booster(features) for booster in self.boosters]), network

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        parts = (waveforms[at : at + _RECORDINGS] for at in range(0, len(waveforms), _RECORDINGS))
        return np.vstack(
            [decide(*self.opinions(part), self.settings["threshold"]) for part in parts]
        )

    def windows(self, waveforms: Sequence[np.ndarray]) -> Windows:
        inputs = Cycles(*self._segment(waveforms)[1:])
        return Windows([inputs[np.arange(len(inputs.recording))]], inputs.recording)
