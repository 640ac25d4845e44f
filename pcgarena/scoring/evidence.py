"""What is scored: answers beside their truth."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

Unit = Literal["recording", "window", "visit"]


@dataclass(frozen=True)
class Evidence:
    """One row per answer. `probabilities` is (rows, classes) and the rest are (rows,)."""

    classes: tuple[str, ...]
    positive: int
    probabilities: np.ndarray
    labels: np.ndarray
    groups: np.ndarray
    sources: np.ndarray
    folds: np.ndarray
    quality: np.ndarray
    unit: Unit = "recording"
    # What each class counts for in `weighted_accuracy`, where the task has that metric.
    class_weights: tuple[float, ...] = ()
    has_challenge_cost: bool = False

    def where(self, mask: np.ndarray) -> "Evidence":
        columns = ("probabilities", "labels", "groups", "sources", "folds", "quality")
        return replace(self, **{name: getattr(self, name)[mask] for name in columns})
