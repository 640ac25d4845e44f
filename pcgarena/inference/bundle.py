"""A bundle is a zip of bundle.json and network.onnx. It holds data, never code."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pcgarena import schema
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.frontend import Frontend
from pcgarena.inference import zoo
from pcgarena.inference.answer import Answer as Answer
from pcgarena.inference.beats import Beats, find_beats, join_windows
from pcgarena.inference.runtime import Network
from pcgarena.tasks.task import Name

SUFFIX = ".pcgb"
# The manual of each release gives this folder as the place of these two files.
_FOLDER = Path(__file__).parents[1] / "device"
# It classifies when no bundle is named, and finds the beats whichever bundle classifies.
SHIPPED = _FOLDER / f"systole-circor2022{SUFFIX}"
LUBDUB = _FOLDER / f"lubdub-physionet2016{SUFFIX}"
MAX_BUNDLE_BYTES = 256 * 2**20
MANIFEST, NETWORK = "bundle.json", "network.onnx"

DISCLAIMER = "This is research software, not a diagnosis."
_ABOUT_SHIPPED = (
    'The model, named "systole", was trained on the CirCor DigiScope recordings of Oliveira et al. '
    "(2022). Abnormal here means that a murmur was heard. A heart can be ill without one."
)


class Manifest(schema.Frozen):
    format_version: Literal[1, 2, 3]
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
    # What it heard: the first 16 digits of each training recording's hash, and the corpora behind
    # the weights that it started from. Format version 1 says neither.
    trained_on: tuple[str, ...] | None = None
    pretrained_on: tuple[str, ...] = ()
    # From format version 3: the second of two classes is the decision from this probability up.
    threshold: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _threshold_fits(self) -> Self:
        if self.threshold is not None and (self.format_version < 3 or len(self.classes) != 2):
            raise ValueError("a threshold needs format version 3 and two classes")
        return self

    def decide(self, probabilities: np.ndarray) -> np.ndarray:
        """The index of the class that (..., classes) probabilities stand for."""
        if self.threshold is None:
            return probabilities.argmax(axis=-1)
        return (probabilities[..., 1] >= self.threshold).astype(int)

    def to_json(self, indent: int | None = None) -> bytes:
        """A bundle of an older format keeps the fields, and so the hash, that it always had."""
        later = {1: {"trained_on", "pretrained_on", "threshold"}, 2: {"threshold"}}
        return self.model_dump_json(indent=indent, exclude=later.get(self.format_version)).encode()


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    onnx: bytes

    @cached_property
    def network(self) -> Network:
        return Network(self.onnx)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.manifest.to_json() + self.onnx).hexdigest()

    @cached_property
    def is_shipped(self) -> bool:
        return self == shipped_bundle()

    @property
    def about(self) -> str:
        """For a person: what the model is, and what its classes mean where that is known."""
        if self.is_shipped:
            return _ABOUT_SHIPPED
        about = f'The model, named "{self.manifest.model}", was trained on {self.manifest.task}.'
        if (threshold := self.manifest.threshold) is not None:
            about += f" It says {self.manifest.classes[1]} from a probability of {threshold:.3g}."
        return about

    def features(self, waveform: np.ndarray) -> list[np.ndarray]:
        try:
            return self.manifest.frontend(waveform, self.manifest.rate)
        except (ValueError, IndexError, MemoryError) as error:
            raise ArenaError(f"its front end failed: {error}") from error

    def probabilities(self, waveform: np.ndarray) -> np.ndarray:
        """The mean over the windows of a waveform at the bundle's rate."""
        windows = self.network(self.features(waveform))
        return windows[0] if len(windows) == 1 else windows.mean(axis=0)

    def listen(self, recording: Recording) -> tuple[np.ndarray, Beats]:
        """The probabilities and the beats, from a network that also gives each frame's phase."""
        frontend = self.manifest.frontend
        waveform = recording.at(self.manifest.rate)
        probabilities, phases = self.network.with_phases(self.features(waveform))
        seconds, hop = len(waveform) / self.manifest.rate, frontend.window.seconds / phases.shape[1]
        spans = frontend.window.spans(
            round(seconds * (rate := frontend.rate or self.manifest.rate)), rate
        )
        starts = [round(start / rate / hop) for start, _ in spans]
        joined = join_windows(phases, starts, max(1, int(seconds / hop)))
        return probabilities.mean(axis=0), find_beats(joined, hop)

    def classify(self, recording: Recording, name: str = "the recording") -> Answer:
        """This bundle gives the class. The one that ships always finds the beats."""
        # Both are built on bundles, so they import this module.
        from pcgarena.inference.hearing import hear
        from pcgarena.inference.tally import answer

        return answer(self, hear(recording), name)

    def to_bytes(self) -> bytes:
        """The same bundle always gives the same bytes."""
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            manifest = self.manifest.to_json(indent=1)
            for name, content in ((MANIFEST, manifest), (NETWORK, self.onnx)):
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


def _unpack(path: Path) -> tuple[object, bytes]:
    too_large = ArenaError(f"it is over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
    try:
        if path.stat().st_size > MAX_BUNDLE_BYTES:
            raise too_large
        with zipfile.ZipFile(path) as archive:
            if sorted(archive.namelist()) != [MANIFEST, NETWORK]:
                raise ArenaError(f"it must hold {MANIFEST} and {NETWORK}, and nothing else")
            if sum(member.file_size for member in archive.infolist()) > MAX_BUNDLE_BYTES:
                raise too_large
            return json.loads(archive.read(MANIFEST)), archive.read(NETWORK)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise ArenaError(f"{error.strerror}. `pcgarena train` writes a bundle") from error
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
        raise ArenaError("it is damaged, or is not a bundle") from error


def _read_packed(path: Path) -> Bundle:
    manifest, onnx = _unpack(path)
    return Bundle(schema.validate(Manifest, manifest, MANIFEST), onnx)


def read_bundle(path: Path | str, trial_seconds: float = 60) -> Bundle:
    """Open a bundle and try it once, so that a bad one is refused before it is relied on.

    `path` may also be a model's name in the zoo, or an ONNX file that `export` wrote.
    """
    # It is built on bundles, so it imports this module.
    from pcgarena.inference.exported import is_exported, read_exported

    file = zoo.locate(path)
    try:
        bundle = read_exported(file) if is_exported(file) else _read_packed(file)
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, bundle.manifest.rate)
        with bundle.network.deadline(trial_seconds):
            if len(bundle.probabilities(noise)) != len(bundle.manifest.classes):
                raise ArenaError("its network does not give one probability for each class")
    except ArenaError as error:
        raise ArenaError(f"The bundle {path} is refused: {str(error).rstrip('.')}.") from error
    return bundle


@cache
def shipped_bundle() -> Bundle:
    return read_bundle(SHIPPED)
