"""A Python object as a Model: a scikit-learn estimator, or anything with `fit` and `predict`."""

import copy
import inspect
import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcgarena.errors import ArenaError, suggest
from pcgarena.models.base import Model, Setup, TrainingSet
from pcgarena.models.feature_function import FeatureFunction, accepts

log = logging.getLogger(__name__)


class Plain(Model):
    """An object with `fit` and `predict` that is not a Model."""

    def __init__(self, setup: Setup, model: Any) -> None:
        super().__init__(setup)
        self.model = model

    def fit(self, train: TrainingSet) -> None:
        self.model.fit(train)

    def predict(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        return self.model.predict(waveforms)


@dataclass(frozen=True)
class ModelObject:
    """What was passed to `evaluate`. `build` is called on a fresh copy in each fold."""

    model: Any
    features: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not (hasattr(self.model, "fit") and hasattr(self.model, "predict")):
            raise ArenaError(
                "A model is a name, a folder, a scikit-learn classifier, or an object with "
                f"fit(train) and predict(waveforms). {self.name} is none of these."
            )
        if self.features is None:
            if self.is_estimator:
                raise ArenaError(
                    f"{self.name} is fitted on rows of numbers, not on sound. Pass features=, a "
                    "function that takes a waveform and its rate and returns a vector."
                )
        elif not self.is_estimator and not issubclass(self.kind, Model):
            raise ArenaError(
                f"features= is for an estimator with fit(X, y). {self.name} has fit(train), so it "
                "is given the waveforms and can call the function itself."
            )
        elif reading := FeatureFunction(self.features).reading:
            log.warning("%s", reading)
        if hasattr(self.model, "__sklearn_tags__") and self.is_estimator:
            from sklearn.base import is_regressor

            if not isinstance(self.model, type) and is_regressor(self.model):
                raise ArenaError(f"{self.name} is a regressor, and a task needs a classifier.")

    @property
    def kind(self) -> type:
        return self.model if isinstance(self.model, type) else type(self.model)

    @property
    def name(self) -> str:
        return self.kind.__name__

    @property
    def is_estimator(self) -> bool:
        """Whether `fit` takes X and y, and not one training set."""
        parameters = inspect.signature(self.model.fit).parameters
        needed = 2 if isinstance(self.model, type) else 1
        return "y" in parameters or not accepts(self.model.fit, needed)

    def require_parameters(self, names: Collection[str]) -> None:
        """A search changes an object through scikit-learn's `set_params`."""
        if names and not (self.is_estimator and hasattr(self.model, "get_params")):
            raise ArenaError(
                f"search= takes a folder or a scikit-learn classifier, not {self.name}."
            )
        for name in names:
            known = (self.model() if isinstance(self.model, type) else self.model).get_params()
            if name not in known:
                raise ArenaError(f"{self.name} has no parameter '{name}'. {suggest(name, known)}")

    def fresh(self) -> "ModelObject":
        """A copy for one fold. A part that cannot be copied, such as a lock, is shared."""
        try:
            return self._with(copy.deepcopy(self.model))
        except (TypeError, copy.Error):
            model = copy.copy(self.model)
        for name, part in vars(self.model).items():
            with suppress(TypeError, copy.Error):
                vars(model)[name] = copy.deepcopy(part)
            if hasattr(part, "fit") and vars(model)[name] is part:
                raise ArenaError(
                    f"{self.name}.{name} cannot be copied, so the folds would share what it "
                    "learns. Make it in fit, or pass the class in place of an object."
                )
        return self._with(model)

    def _with(self, model: Any) -> "ModelObject":
        """Not `dataclasses.replace`, which would check it again and repeat any warning."""
        vars(other := copy.copy(self))["model"] = model
        return other

    def build(self, setup: Setup) -> Model:
        model = self.model
        if isinstance(model, type):
            model = model(setup) if issubclass(model, Model) else model()
        elif isinstance(model, Model):
            Model.__init__(model, setup)
        if self.is_estimator:
            from pcgarena.models.sklearn_model import EstimatorObject

            model = EstimatorObject(setup, model)
        elif not isinstance(model, Model):
            model = Plain(setup, model)
        if self.features:
            model.own_features = FeatureFunction(self.features)
        return model
