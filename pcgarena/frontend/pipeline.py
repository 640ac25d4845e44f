"""A front end: steps that turn one recording into a network's inputs, one row per window."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from pcgarena.audio import Recording
from pcgarena.frontend.features import EntropyBank, Log, MeanOverTime, RelativeLog, Standardise
from pcgarena.frontend.picture import Picture
from pcgarena.frontend.spectral import (
    LogMel,
    MelDecibels,
    MelPower,
    Mfcc,
    SpectralShape,
    Spectrogram,
    Wavelet,
    Welch,
)
from pcgarena.frontend.statistics import BandStatistics
from pcgarena.frontend.step import Step
from pcgarena.frontend.waveform import (
    Butterworth,
    Cover,
    Elliptic,
    LoopedWindow,
    Peak,
    Preemphasis,
    RemoveSpikes,
    Window,
    ZScore,
)
from pcgarena.schema import Frozen

AnyStep = Annotated[
    Window
    | LoopedWindow
    | Cover
    | Butterworth
    | Elliptic
    | ZScore
    | Peak
    | Preemphasis
    | RemoveSpikes
    | Spectrogram
    | LogMel
    | MelPower
    | MelDecibels
    | SpectralShape
    | Mfcc
    | BandStatistics
    | Welch
    | Wavelet
    | Picture
    | Log
    | RelativeLog
    | MeanOverTime
    | Standardise
    | EntropyBank,
    Field(discriminator="step"),
]
Steps = Annotated[tuple[AnyStep, ...], Field(max_length=64)]


def _run(steps: Sequence[Step], x: np.ndarray, rate: int) -> np.ndarray:
    for step in steps:
        x = step(x, rate)
    return np.ascontiguousarray(x, np.float32)


def _fixed(steps: Sequence[Step]) -> list[Step]:
    for at, step in enumerate(steps):
        if step.learns:
            return list(steps[:at])
    return list(steps)


class Frontend(Frozen):
    """`steps` run in order. A network with several inputs gets one from each of `branches`."""

    # Resample to this rate first. By default, keep the task's.
    rate: int | None = Field(None, ge=500, le=192_000)
    steps: Steps
    branches: tuple[Steps, ...] = Field((), max_length=8)

    @model_validator(mode="after")
    def _cuts_once(self) -> Self:
        every = [*self.steps, *(step for branch in self.branches for step in branch)]
        counts = [
            sum(isinstance(s, Window) for s in steps) for steps in (_fixed(self.steps), every)
        ]
        if counts != [1, 1]:
            raise ValueError("steps need exactly one 'window', before any step that is fitted")
        if self.branches and any(step.learns for step in self.steps):
            raise ValueError("with branches, fitted steps belong in the branches")
        return self

    @property
    def window(self) -> Window:
        return next(step for step in self.steps if isinstance(step, Window))

    @property
    def _paths(self) -> tuple[Sequence[Step], ...]:
        return self.branches or (self.steps,)

    def __call__(self, waveform: np.ndarray, rate: int) -> list[np.ndarray]:
        """One float32 array for each input of the network."""
        started = self.start(waveform, rate)
        fitted = any(step.learns for path in self._paths for step in path)
        return self.finish(started, rate) if fitted else started

    def start(self, waveform: np.ndarray, rate: int) -> list[np.ndarray]:
        """Run the steps that depend on the recording alone. These are what the cache holds."""
        x = Recording(np.asarray(waveform, np.float32), rate).at(rate := self.rate or rate)[None]
        x = _run(self.steps, x, rate) if self.branches else x
        return [_run(_fixed(path), x, rate) for path in self._paths]

    def finish(self, started: Sequence[np.ndarray], rate: int) -> list[np.ndarray]:
        """Run the fitted steps, and those after them."""
        return [
            _run(path[len(_fixed(path)) :], x, self.rate or rate)
            for path, x in zip(self._paths, started, strict=True)
        ]

    def describe_start(self) -> list[object]:
        """Everything that decides what `start` returns."""
        paths = (self.steps, *self.branches)
        return [self.rate, [[step.model_dump() for step in _fixed(path)] for path in paths]]

    def fit(self, started: list[np.ndarray], rate: int) -> tuple[Self, list[np.ndarray]]:
        """Fit on training windows. Return the fitted front end, and those windows finished.

        The arrays given are overwritten where that saves holding the corpus twice.
        """
        rate, paths, finished = self.rate or rate, [], []
        for path, x in zip(self._paths, started, strict=True):
            steps = _fixed(path)
            for step in path[len(steps) :]:
                steps.append(fitted := step.fit(x, rate))
                shape = fitted(x[:1], rate).shape[1:]
                out = x if shape == x.shape[1:] else np.empty((len(x), *shape), np.float32)
                for at in range(0, len(x), 256):
                    out[at : at + 256] = fitted(x[at : at + 256], rate)
                x = out
            paths.append(tuple(steps))
            finished.append(x)
        update = {"branches": tuple(paths)} if self.branches else {"steps": paths[0]}
        return self.model_copy(update=update), finished
