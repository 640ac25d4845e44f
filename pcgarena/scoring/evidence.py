"""What is scored: answers beside their truth."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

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
    # Each row's record or visit, where it is of a task.
    names: np.ndarray = field(default_factory=lambda: np.empty(0, str))
    # Each row's class, where a threshold and not the highest probability decides it.
    decisions: np.ndarray | None = None

    @property
    def decided(self) -> np.ndarray:
        return self.probabilities.argmax(axis=1) if self.decisions is None else self.decisions

    def where(self, mask: np.ndarray) -> "Evidence":
        columns = {name: c for name, c in vars(self).items() if isinstance(c, np.ndarray)}
        taken: dict[str, Any] = {
            name: column[mask] for name, column in columns.items() if len(column)
        }
        return replace(self, **taken)
