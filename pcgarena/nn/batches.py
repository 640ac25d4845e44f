"""The training examples, balanced and augmented, and the order in which they are seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple, Protocol

import numpy as np

from pcgarena.audio import Recording
from pcgarena.frontend import Frontend, cache
from pcgarena.frontend.augment import Augment
from pcgarena.recipe import Recipe
from pcgarena.storage import digest

_NEIGHBOURS = 5


class Batch(NamedTuple):
    inputs: list[np.ndarray]
    labels: np.ndarray
    weights: np.ndarray


class Unmixed(NamedTuple):
    """A batch, with what a network's `mix` needs besides."""

    batch: Batch
    # None where a sampler weighs its examples in its own way.
    class_weights: np.ndarray | None
    key: np.ndarray


class Sampler(Protocol):
    """What the loop trains on. `inputs` and `labels` are every window's, for validation."""

    @property
    def inputs(self) -> Sequence[np.ndarray]: ...

    @property
    def labels(self) -> np.ndarray: ...

    def __len__(self) -> int:
        """The number of examples in an epoch."""

    def order(self, seed: int, epoch: int, batch_size: int) -> np.ndarray:
        """An epoch's examples, as (steps, batch_size) numbers."""

    def take(self, examples: np.ndarray) -> Batch:
        """The same numbers must give the same batch, or a resumed run would differ."""


@dataclass(frozen=True)
class Examples:
    """Example n is `window[n]`, moved `blend[n]` of the way to `partner[n]`.

    Repeats and SMOTE's synthetic examples are made as they are needed, so they take no memory.
    """

    inputs: Sequence[np.ndarray]
    labels: np.ndarray
    class_weights: np.ndarray
    window: np.ndarray
    partner: np.ndarray
    blend: np.ndarray

    def __len__(self) -> int:
        return len(self.window)

    def take(self, examples: np.ndarray) -> Batch:
        window, blend = self.window[examples], self.blend[examples]
        inputs = [x[window] for x in self.inputs]
        for at in np.flatnonzero(blend):
            for taken, x in zip(inputs, self.inputs, strict=True):
                taken[at] += blend[at] * (x[self.partner[examples[at]]] - taken[at])
        return Batch(inputs, self.labels[window], self.class_weights[self.labels[window]])

    def order(self, seed: int, epoch: int, batch_size: int) -> np.ndarray:
        """(steps, batch_size) examples. The last batch is filled from the first: one shape."""
        shuffled = np.random.default_rng([seed, epoch]).permutation(len(self))
        return np.resize(shuffled, (ceil(len(self) / batch_size), batch_size))


def balance(
    inputs: Sequence[np.ndarray], labels: np.ndarray, windows: np.ndarray, recipe: Recipe, seed: int
) -> Examples:
    """The chosen windows, with the classes evened out as the recipe asks."""
    counts = np.bincount(labels[windows], minlength=labels.max() + 1)
    weights = np.ones(len(counts), np.float32)
    if recipe.balance == "weights":
        weights[:] = len(windows) / (np.count_nonzero(counts) * np.maximum(counts, 1))
    window, partner, blend = [windows], [windows], [np.zeros(len(windows), np.float32)]
    rng = np.random.default_rng(seed)
    for label in np.flatnonzero(counts) if recipe.balance in ("smote", "repeat") else ():
        members, extra = windows[labels[windows] == label], counts.max() - counts[label]
        chosen = np.resize(rng.permutation(len(members)), extra)
        window.append(members[chosen])
        if recipe.balance == "smote" and extra and len(members) > 1:
            near = _nearest(np.hstack([x[members].reshape(len(members), -1) for x in inputs]))
            partner.append(members[near[chosen, rng.integers(near.shape[1], size=extra)]])
            blend.append(rng.random(extra, np.float32))
        else:
            partner.append(members[chosen])
            blend.append(np.zeros(extra, np.float32))
    return Examples(inputs, labels, weights, *map(np.concatenate, (window, partner, blend)))


def _nearest(points: np.ndarray) -> np.ndarray:
    """Each point's five nearest others, for SMOTE (Chawla et al. 2002)."""
    norms, near = np.einsum("ij,ij->i", points, points), []
    for at in range(0, len(points), 1024):
        distances = norms - 2 * points[at : at + 1024] @ points.T
        np.fill_diagonal(distances[:, at:], np.inf)
        near.append(distances.argsort(kind="stable")[:, : min(_NEIGHBOURS, len(points) - 1)].copy())
    return np.vstack(near)


@dataclass(frozen=True)
class Sounds:
    """The recordings behind some windows, and the fitted front end that made those."""

    waveforms: Sequence[np.ndarray]
    rate: int
    # The recording that each window came from.
    recording: np.ndarray
    frontend: Frontend


class Augmented:
    """Examples whose sound is changed afresh in each epoch, as a card's `[augment]` asks.

    An example's number also gives its epoch, so a run repeats and resumes exactly. No epoch depends
    on the network, so each is cached. `inputs` stay clean, since validation windows are among them.
    """

    def __init__(self, clean: Examples, sounds: Sounds, augment: Augment, seed: int) -> None:
        self.clean, self.sounds, self.augment, self.seed = clean, sounds, augment, seed
        self.inputs, self.labels, self.class_weights = (
            clean.inputs,
            clean.labels,
            clean.class_weights,
        )
        self.rate = sounds.frontend.rate or sounds.rate
        self._trained = np.unique(sounds.recording[clean.window]).tolist()
        settings = [sounds.frontend.model_dump(), augment.model_dump(), sounds.rate, seed]
        self._key = digest(settings, self._trained, list(map(cache.content, sounds.waveforms)))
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
        drawn, *changes = cache.epoch([self._key, epoch], lambda: self._changes(epoch))
        inputs = [x.copy() for x in self.inputs]
        for x, rows in zip(inputs, changes, strict=False):
            x[drawn[self.sounds.recording] > 0] = rows
        return inputs

    def _changes(self, epoch: int) -> list[np.ndarray]:
        """A 1 for each recording that the epoch changes, and then the new windows of each input."""
        rng, made = np.random.default_rng([self.seed, epoch]), []
        drawn = np.zeros(len(self.sounds.waveforms), np.float32)
        for at in self._trained:
            if (changed := self.augment.sound(self._sound(at), self.rate, rng)) is not None:
                drawn[at] = 1
                made.append(self.sounds.frontend(changed, self.rate))
        return [drawn, *map(np.concatenate, zip(*made, strict=True))]

    def _sound(self, at: int) -> np.ndarray:
        """At the front end's rate, so that no epoch resamples it again."""
        if at not in self._resampled:
            waveform = np.asarray(self.sounds.waveforms[at], np.float32)
            self._resampled[at] = Recording(waveform, self.sounds.rate).at(self.rate)
        return self._resampled[at]
