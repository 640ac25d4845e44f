"""The Model interface. A model sees sound, and at test time nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any, Self

import numpy as np

from pcgarena.errors import ArenaError, some
from pcgarena.frontend import cache
from pcgarena.models.card import Card
from pcgarena.tasks.folds import split


@dataclass(frozen=True)
class Setup:
    """What a model is told before it sees any recording."""

    card: Card
    classes: tuple[str, ...]
    rate: int
    seed: int
    # A folder of this fold's own, which is still there if the run is killed and resumed.
    folder: Path | None = None
    # Call it with the share of training that is done, from 0 to 1.
    report: Callable[[float], None] = lambda share: None
    # Whether to ignore any shipped weights, because they heard recordings that this task tests on.
    from_scratch: bool = False
    # Names the model's code and libraries, for caching its own features. None forbids caching.
    features_key: str | None = None
    # The file of weights that `pretrain` gave, for a Flax network to start from.
    pretrained: Path | None = None


@dataclass(frozen=True)
class TrainingSet:
    """Mono float32 waveforms at `Setup.rate`. Labels index `Setup.classes`."""

    waveforms: Sequence[np.ndarray]
    labels: np.ndarray
    groups: Sequence[str]
    sources: Sequence[str]
    # Set only when a paper's protocol dictates which recordings validate.
    dictated_validation: np.ndarray | None = None
    # For each recording, rows of start and end in seconds and state (1 is S1, 2 systole, 3 S2 and
    # 4 diastole), or None where it has no annotations. The rows may cover only a part of it.
    beats: Sequence[np.ndarray | None] = ()
    # For each recording, the timing of its systolic murmur, such as "holosystolic", or "".
    murmur_timing: Sequence[str] = ()
    # What one recording of each class counts for in the task's metric.
    class_weights: np.ndarray | None = None
    # The same as in `Setup`, for an object that is not a `Model` and so has no setup.
    classes: tuple[str, ...] = ()
    rate: int = 0
    seed: int = 0

    def __repr__(self) -> str:
        size = f"{len(self.labels):,} recordings of {len(set(self.groups)):,} groups"
        return f"TrainingSet({size}, classes={self.classes}, rate={self.rate})"

    def validation(self, share: float, seed: int) -> np.ndarray:
        """A mask of about `share` of the recordings, in whole groups, to validate on."""
        if self.dictated_validation is not None:
            return self.dictated_validation
        if not share:
            return np.zeros(len(self.labels), bool)
        held = split(self.groups, self.labels.tolist(), [1 - share, share], seed, self.sources) == 1
        # A class with too few groups is needed more for training.
        lost = ~np.isin(self.labels, self.labels[~held])
        return held & ~np.isin(self.groups, np.array(self.groups)[lost])

    def where(self, mask: np.ndarray) -> Self:
        """The recordings that a mask picks."""
        lists = ("waveforms", "groups", "sources", "beats", "murmur_timing")
        parts: Any = {name: list(compress(getattr(self, name), mask)) for name in lists}
        return replace(self, labels=self.labels[mask], dictated_validation=None, **parts)


@dataclass(frozen=True)
class Windows:
    """The network's inputs for many recordings, and the recording that each row came from."""

    inputs: list[np.ndarray]
    recording: np.ndarray

    def mean(self, probabilities: np.ndarray) -> np.ndarray:
        """Average the windows' probabilities into one row per recording."""
        counts = np.bincount(self.recording)
        sums = np.add.reduceat(np.asarray(probabilities, np.float64), np.cumsum(counts) - counts)
        return sums / counts[:, None]


class Model:
    """Implement `fit` and `predict`. Add `to_onnx` to have the model's cost measured."""

    # What `to_onnx` leaves out, such as "its decoder". The graph is then counted, the cost is
    # marked as incomplete, and no bundle is made.
    uncounted: str | None = None

    def __init__(self, setup: Setup | None = None) -> None:
        if setup is None:
            return  # `pcgarena.evaluate` gives each fold's copy of an object its own setup.
        self.setup = setup
        self.frontend = setup.card.frontend
        # model.py's `features(waveform, rate)`, if it has one. It replaces the front end.
        self.own_features: Callable[[np.ndarray, int], Any] | None = None
        # Facts about training for the result: steps, capped, best_epoch, curve.
        self.history: dict[str, Any] = {}

    def fit(self, train: TrainingSet) -> None:
        raise NotImplementedError("the model must implement fit")

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        """(recordings, classes) probabilities. Each row depends on its own waveform alone."""
        raise NotImplementedError("the model must implement predict")

    def to_onnx(self) -> bytes:
        """A graph from one window's inputs to its probabilities, with a batch of 1."""
        raise ArenaError("the model does not implement to_onnx")

    def fit_windows(self, waveforms: Sequence[np.ndarray]) -> Windows:
        """Fit the front end to the training waveforms, and return their windows."""
        windows = self._start(waveforms)
        if self.frontend is None:
            return windows
        self.frontend, inputs = self.frontend.fit(windows.inputs, self.setup.rate)
        return Windows(inputs, windows.recording)

    def windows(self, waveforms: Sequence[np.ndarray]) -> Windows:
        """The windows of any waveforms, through the fitted front end."""
        return self._start(waveforms, finish=True)

    def _start(self, waveforms: Sequence[np.ndarray], finish: bool = False) -> Windows:
        rate = self.setup.rate
        if self.frontend is not None:
            each = cache.started(self.frontend, waveforms, rate)
            for at, started in enumerate(each if finish else ()):
                each[at] = self.frontend.finish(started, rate)
        elif self.own_features is not None:
            each = cache.own_features(self.own_features, waveforms, rate, self.setup.features_key)
        else:
            raise ArenaError(
                "it needs a [frontend] on its card, or `features` in model.py. A Flax network "
                'may have recipe = "shared" instead'
            )
        if any(x.ndim < 2 or not len(x) for inputs in each for x in inputs):
            raise ArenaError(
                "its features must have the shape (windows, ...), with a window or more"
            )
        if len(shapes := {tuple(x.shape[1:] for x in inputs) for inputs in each}) > 1:
            raise ArenaError(
                "its features must be of one size for every recording, however long it is, but "
                f"they have the shapes {some((shape[0] for shape in sorted(shapes)), 3)}"
            )
        recording = np.repeat(np.arange(len(each)), [len(inputs[0]) for inputs in each])
        return Windows([np.concatenate(parts) for parts in zip(*each, strict=True)], recording)
