"""A scikit-learn classifier that was passed as an object, as a Model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pandas import DataFrame
from scipy.special import softmax
from sklearn.base import clone

from pcgarena.models.base import Setup, Windows
from pcgarena.models.sklearn_model import SklearnModel


class EstimatorObject(SklearnModel):
    def __init__(self, setup: Setup, estimator: Any) -> None:
        # A clone has the settings, and nothing that an earlier fit learned.
        def make(classes: int, seed: int, **chosen: Any) -> Any:
            return clone(estimator).set_params(**chosen) if chosen else clone(estimator, safe=False)

        super().__init__(setup, make)

    def rows(self, windows: Windows) -> Any:
        """Features that came with names keep them, so that a pipeline can pick columns."""
        rows, names = super().rows(windows), getattr(self.own_features, "names", None)
        return rows if names is None else DataFrame(rows, columns=names)

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        """An estimator with no probabilities gives the softmax of its margins, or else 0 and 1."""
        if hasattr(self.estimator, "predict_proba"):
            return super().predict(waveforms)
        windows, classes = self.windows(waveforms), len(self.setup.classes)
        rows = self.rows(windows)
        if not hasattr(self.estimator, "decision_function"):
            return windows.mean(np.eye(classes)[self.estimator.predict(rows)])
        margins = self.estimator.decision_function(rows)
        if margins.ndim == 1:
            margins = np.column_stack([np.zeros(len(rows)), margins])
        probabilities = np.zeros((len(rows), classes))
        probabilities[:, self.estimator.classes_] = softmax(margins, axis=1)
        return windows.mean(probabilities)
