"""Training examples whose sound is changed afresh in each epoch, as a card's `[augment]` asks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pcgarena.audio import Recording
from pcgarena.frontend import Frontend
from pcgarena.frontend.augment import Augment
from pcgarena.nn.batches import Batch, Examples


@dataclass(frozen=True)
class Sounds:
    """The recordings behind some windows, and the fitted front end that made those."""

    waveforms: Sequence[np.ndarray]
    rate: int
    # The recording that each window came from.
    recording: np.ndarray
    frontend: Frontend


class Augmented:
    """An example's number also gives its epoch, so a run repeats and resumes exactly.

    `inputs` stay clean, since the validation windows are among them.
    """

    def __init__(self, clean: Examples, sounds: Sounds, augment: Augment, seed: int) -> None:
        self.clean, self.sounds, self.augment, self.seed = clean, sounds, augment, seed
        self.inputs, self.labels = clean.inputs, clean.labels
        self.rate = sounds.frontend.rate or sounds.rate
        self._resampled: dict[int, np.ndarray] = {}
        self._epoch: int | None = None
        self._changed = clean

    def __len__(self) -> int:
        return len(self.clean)

    def order(self, seed: int, epoch: int, batch_size: int) -> np.ndarray:
        return self.clean.order(seed, epoch, batch_size) + epoch * len(self)

    def take(self, examples: np.ndarray) -> Batch:
        if (epoch := int(examples[0]) // len(self)) != self._epoch:
            self._changed = self.clean  # Frees the last epoch's features first.
            self._epoch, self._changed = epoch, replace(self.clean, inputs=self._features(epoch))
        batch = self._changed.take(examples % len(self))
        rng = np.random.default_rng([self.seed, *examples.tolist()])
        for features in batch.inputs:
            self.augment.mask(features, rng)
        return batch

    def _features(self, epoch: int) -> list[np.ndarray]:
        inputs, recording = [x.copy() for x in self.inputs], self.sounds.recording
        rng = np.random.default_rng([self.seed, epoch])
        for at in np.unique(recording[self.clean.window]).tolist():
            if (changed := self.augment.sound(self._sound(at), self.rate, rng)) is not None:
                first, last = recording.searchsorted([at, at + 1])
                for x, made in zip(inputs, self.sounds.frontend(changed, self.rate), strict=True):
                    x[first:last] = made
        return inputs

    def _sound(self, at: int) -> np.ndarray:
        """At the front end's rate, so that no epoch resamples it again."""
        if at not in self._resampled:
            waveform = np.asarray(self.sounds.waveforms[at], np.float32)
            self._resampled[at] = Recording(waveform, self.sounds.rate).at(self.rate)
        return self._resampled[at]
