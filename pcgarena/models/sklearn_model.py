"""Any scikit-learn classifier with a card or as an object, as a Model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pandas import DataFrame
from scipy.special import softmax
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.pipeline import Pipeline
from sklearn.utils.class_weight import compute_sample_weight

from pcgarena.errors import ArenaError
from pcgarena.models.base import Model, Setup, TrainingSet, Windows
from pcgarena.tasks.folds import split

_CALIBRATION_FOLDS = 3


class SklearnModel(Model):
    def __init__(self, setup: Setup, estimator: Callable[..., Any]) -> None:
        super().__init__(setup)
        self.estimator = estimator(len(setup.classes), seed=setup.seed, **setup.card.network)

    def rows(self, windows: Windows) -> Any:
        """What the estimator is given: one row for each window."""
        return np.hstack([x.reshape(len(x), -1) for x in windows.inputs])

    def fit(self, train: TrainingSet) -> None:
        balance = self.setup.card.training.balance
        if balance not in ("none", "weights"):
            raise ArenaError("a scikit-learn model takes balance = 'none' or 'weights'")
        windows = self.fit_windows(train.waveforms)
        self.shapes = [x.shape[1:] for x in windows.inputs]
        labels, last, prefix = train.labels[windows.recording], self.estimator, ""
        if isinstance(last, Pipeline):
            last, prefix = last[-1], f"{last.steps[-1][0]}__"
        if isinstance(last, CalibratedClassifierCV) and last.cv is None:
            # Its own folds would put one patient's windows on both sides.
            shares = [1] * _CALIBRATION_FOLDS
            part = split(
                train.groups, train.labels.tolist(), shares, self.setup.seed, train.sources
            )
            part = part[windows.recording]
            last.cv = [(np.flatnonzero(part != k), np.flatnonzero(part == k)) for k in set(part)]
        options = {}
        if balance == "weights":
            options[f"{prefix}sample_weight"] = compute_sample_weight("balanced", labels)
        if "Group" in type(getattr(last, "cv", None)).__name__:  # Such as a search by GroupKFold.
            options[f"{prefix}groups"] = np.array(train.groups)[windows.recording]
        self.estimator.fit(self.rows(windows), labels, **options)

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        windows = self.windows(waveforms)
        probabilities = np.zeros((len(windows.recording), len(self.setup.classes)))
        probabilities[:, self.estimator.classes_] = self.estimator.predict_proba(self.rows(windows))
        return windows.mean(probabilities)

    def to_onnx(self) -> bytes:
        from pcgarena.models.sklearn_export import estimator_to_onnx

        if len(self.shapes) > 1:
            raise ArenaError("a scikit-learn model with several inputs cannot be exported")
        return estimator_to_onnx(self.estimator, self.shapes[0])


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
