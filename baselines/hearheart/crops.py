"""Training examples: a random crop of each recording, with noise or masks half of the time."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from pcgarena.audio import Recording
from pcgarena.frontend.degrade import add_noise
from pcgarena.models import Setup, TrainingSet
from pcgarena.nn.batches import Batch


class Crops:
    """An example's number holds its epoch and its recording, and seeds all that is done to it."""

    # There is no validation.
    inputs: Sequence[np.ndarray] = ()

    def __init__(
        self,
        train: TrainingSet,
        chosen: np.ndarray,
        setup: Setup,
        *,
        chance: float,
        snr_db: float,
        masks: int,
        mask_share: float,
    ) -> None:
        assert setup.card.frontend is not None
        self.frontend, self.setup = setup.card.frontend, setup
        self.waveforms = [train.waveforms[at] for at in chosen]
        self.labels = train.labels[chosen].astype(np.int32)
        self.chance, self.snr_db, self.masks, self.mask_share = chance, snr_db, masks, mask_share
        balanced = 1 / np.bincount(self.labels).clip(1)
        self.weights = balanced if train.class_weights is None else train.class_weights

    def __len__(self) -> int:
        return len(self.labels)

    def order(self, seed: int, epoch: int, batch_size: int) -> np.ndarray:
        shuffled = np.random.default_rng([seed, epoch]).permutation(len(self))
        return np.resize(shuffled, (ceil(len(self) / batch_size), batch_size)) + epoch * len(self)

    def take(self, examples: np.ndarray) -> Batch:
        inputs = [np.concatenate(x) for x in zip(*map(self._example, examples), strict=True)]
        labels = self.labels[examples % len(self)]
        weights = self.weights[labels].astype(np.float32)
        return Batch(inputs, labels, weights / weights.mean())

    def _example(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([self.setup.seed, number])
        rate = self.frontend.rate or self.setup.rate
        sound = Recording(self.waveforms[number % len(self)], self.setup.rate).at(rate)
        if rng.random() < self.chance:
            sound = add_noise(sound, rng.standard_normal(len(sound), np.float32), self.snr_db)
        spare = len(sound) - (size := round(self.frontend.window.seconds * rate))
        start = rng.integers(abs(spare) + 1)
        crop = sound[start : start + size] if spare > 0 else np.pad(sound, (start, -spare - start))
        image, wide = self.frontend(crop, rate)
        if rng.random() < self.chance:
            mean = image.mean()
            for lines, fill in ((image[0].T, mean), (image[0], 0)) * self.masks:
                width = rng.integers(int(self.mask_share * len(lines)) + 1)
                first = rng.integers(len(lines) - width + 1)
                lines[first : first + width] = fill
        return image, wide
