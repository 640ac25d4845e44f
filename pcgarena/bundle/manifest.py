"""What a bundle, or the ONNX file that is exported from one, says of itself."""

import json
from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from pcgarena.frontend import Frontend
from pcgarena.frontend.waveform import LoopedWindow
from pcgarena.schema import Frozen
from pcgarena.tasks.card import Name
from pcgarena.tasks.class_names import healthy_of

# The format version that brought each later key.
_SINCE = {
    "trained_on": 2,
    "pretrained_on": 2,
    "threshold": 3,
    "healthy": 4,
    "threshold_chosen_on": 4,
}
ORIGIN_KEY = "pcgarena"

Form = Literal["float32", "int8"]


class Manifest(Frozen):
    format_version: Literal[1, 2, 3, 4]
    model: str
    model_fingerprint: str
    task: Name
    task_fingerprint: str
    synthetic: bool
    # None for a model that was fitted on all of the task's training recordings.
    fold: int | None
    seed: int
    classes: tuple[str, ...] = Field(min_length=2)
    # The task's rate, to which every recording is resampled first.
    rate: int = Field(ge=1_000, le=192_000)
    frontend: Frontend
    # The first 16 digits of each training recording's hash, and the corpora behind the weights that
    # it started from.
    trained_on: tuple[str, ...] | None = None
    pretrained_on: tuple[str, ...] = ()
    # The second of two classes is the decision from this probability up.
    threshold: float | None = Field(None, ge=0, le=1)
    # The classes that clear a patient. A model of several diseases has none.
    healthy: tuple[str, ...]
    # The recordings that chose the threshold, as in `trained_on`.
    threshold_chosen_on: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _migrated(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("format_version") in (1, 2, 3):
            classes = given.get("classes")
            named = list(map(str, classes)) if isinstance(classes, list | tuple) else []
            return given | {"healthy": healthy_of(named)}
        return given

    @model_validator(mode="after")
    def _fits_its_classes(self) -> Self:
        if self.threshold is not None and (self.format_version < 3 or len(self.classes) != 2):
            raise ValueError("a threshold needs format version 3 or later, and two classes")
        if not set(self.healthy) < set(self.classes):
            raise ValueError("healthy must name some of the classes, and not all")
        return self

    @model_serializer(mode="wrap")
    def _in_its_own_format(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A bundle of an older format keeps the keys, and so the hash, that it always had."""
        return {
            key: x for key, x in write(self).items() if _SINCE.get(key, 1) <= self.format_version
        }

    def with_threshold(self, threshold: float, chosen_on: Iterable[str] = ()) -> Self:
        hashes = tuple(sorted({each[:16] for each in chosen_on}))
        changed = dict(self, format_version=4, threshold=threshold, threshold_chosen_on=hashes)
        return self.model_validate(changed)

    def decide(self, probabilities: np.ndarray) -> np.ndarray:
        """The index of the class that (..., classes) probabilities stand for."""
        if self.threshold is None:
            return probabilities.argmax(axis=-1)
        return (probabilities[..., 1] >= self.threshold).astype(int)


class Origin(Frozen):
    """What an exported file says of itself to pcgarena."""

    # In version 1, int8 products can saturate on x86 unless onnxruntime is told to take care.
    format_version: Literal[1, 2]
    form: Form
    # Of the bundle that it was made from.
    bundle_sha256: str
    # That bundle's, with a front end that only cuts the windows. The graph does the rest.
    manifest: Manifest


def metadata_of(origin: Origin) -> dict[str, str]:
    """What an exported file says to any program."""
    manifest, window = origin.manifest, origin.manifest.frontend.window
    rate = manifest.frontend.rate or manifest.rate
    threshold = {} if manifest.threshold is None else {"threshold": repr(manifest.threshold)}
    return {
        "rate": str(rate),
        "window_samples": str(round(window.seconds * rate)),
        "classes": json.dumps(manifest.classes),
        "fill": "repeat" if isinstance(window, LoopedWindow) else "zeros",
        **threshold,
        ORIGIN_KEY: origin.model_dump_json(),
    }
