"""A bundle is a zip of bundle.json and network.onnx, or the one ONNX file that `export` writes.

Either holds data, never code.
"""

import hashlib
import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pcgarena import schema
from pcgarena.bundle import zoo
from pcgarena.bundle.manifest import ORIGIN_KEY, Manifest, Origin
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.errors import ArenaError

MAX_BUNDLE_BYTES = 256 * 2**20
MANIFEST, NETWORK = "bundle.json", "network.onnx"
# An exported file's suffix, and the names of its input and its outputs.
ONNX_SUFFIX, SOUND, PROBABILITIES, HEART = ".onnx", "sound", "probabilities", "heart"


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    onnx: bytes
    # Only a file of the package itself runs without the check of its graph.
    ours: bool = field(default=False, kw_only=True, compare=False)

    @cached_property
    def network(self) -> OnnxNetwork:
        return OnnxNetwork(self.onnx, guarded=not self.ours)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.manifest.model_dump_json().encode() + self.onnx).hexdigest()

    def features(self, waveform: np.ndarray) -> list[np.ndarray]:
        try:
            return self.manifest.frontend(waveform, self.manifest.rate)
        except (ValueError, IndexError, MemoryError) as error:
            raise ArenaError(f"its front end failed: {error}") from error

    def probabilities(self, waveform: np.ndarray) -> np.ndarray:
        """The mean over the windows of a waveform at the bundle's rate."""
        windows = self.network(self.features(waveform))
        return windows[0] if len(windows) == 1 else windows.mean(axis=0)

    def to_bytes(self) -> bytes:
        """The same bundle always gives the same bytes."""
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            manifest = self.manifest.model_dump_json(indent=1).encode()
            for name, content in ((MANIFEST, manifest), (NETWORK, self.onnx)):
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


@dataclass(frozen=True)
class Exported(Bundle):
    origin: Origin

    @cached_property
    def network(self) -> OnnxNetwork:
        return OnnxNetwork(self.onnx, output=0, may_saturate=self.origin.format_version == 1)

    @cached_property
    def sha256(self) -> str:
        """Of the file."""
        return hashlib.sha256(self.onnx).hexdigest()

    def features(self, waveform: np.ndarray) -> list[np.ndarray]:
        """Only the windows are cut. Walking a whole front end would slow a quick model by 5%."""
        frontend, rate = self.manifest.frontend, self.manifest.rate
        if frontend.rate not in (None, rate):
            return super().features(waveform)
        return [frontend.window(np.asarray(waveform)[None], rate)]

    def to_bytes(self) -> bytes:
        return self.onnx


def read_bundle(path: str | os.PathLike[str], trial_seconds: float = 60) -> Bundle:
    """Open a bundle and try it once, so that a bad one is refused before it is relied on.

    `path` may also be a model's name in the zoo.
    """
    file = zoo.locate(path)
    try:
        bundle = unpack(file)
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, bundle.manifest.rate)
        with bundle.network.deadline(trial_seconds):
            if len(bundle.probabilities(noise)) != len(bundle.manifest.classes):
                raise ArenaError("its network does not give one probability for each class")
    except ArenaError as error:
        raise ArenaError(f"The bundle {path} is refused: {str(error).rstrip('.')}.") from error
    return bundle


def unpack(file: Path) -> Bundle:
    """A file's contents. Its graph is checked when its network is first used."""
    try:
        _require_small(file.stat().st_size)
        raw = file.read_bytes()
    except OSError as error:
        raise ArenaError(f"{error.strerror}. `pcgarena train` writes a bundle") from error
    # The contents decide, since earlier releases wrote bundles under any name. An ONNX file starts
    # with its version and then the name of what made it.
    named = file.suffix.lower() == ONNX_SUFFIX and not raw.startswith(b"PK")
    return _exported(raw) if named or raw.startswith(b"\x12\x08pcgarena", 2) else _zipped(raw)


def _require_small(size: int) -> None:
    if size > MAX_BUNDLE_BYTES:
        raise ArenaError(f"it is over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")


def _zipped(raw: bytes) -> Bundle:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sorted(archive.namelist()) != [MANIFEST, NETWORK]:
                raise ArenaError(f"it must hold {MANIFEST} and {NETWORK}, and nothing else")
            _require_small(sum(member.file_size for member in archive.infolist()))
            manifest, network = json.loads(archive.read(MANIFEST)), archive.read(NETWORK)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
        raise ArenaError("it is damaged, or is not a bundle") from error
    return Bundle(schema.validate(Manifest, manifest, MANIFEST), network)


def _exported(raw: bytes) -> Exported:
    import onnx
    from google.protobuf.message import DecodeError

    try:
        metadata = {x.key: x.value for x in onnx.ModelProto.FromString(raw).metadata_props}
        origin = schema.validate(Origin, json.loads(metadata[ORIGIN_KEY]), "its metadata")
    except (DecodeError, KeyError, ValueError) as error:
        raise ArenaError("it is damaged, or was not written by `pcgarena export`") from error
    return Exported(origin.manifest, raw, origin)
