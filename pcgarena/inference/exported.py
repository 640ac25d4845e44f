"""Open the one ONNX file that `export` writes, so that it answers wherever a bundle does."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import onnx
from google.protobuf.message import DecodeError

from pcgarena import schema
from pcgarena.errors import ArenaError
from pcgarena.frontend.waveform import LoopedWindow
from pcgarena.inference.bundle import MAX_BUNDLE_BYTES, Bundle, Manifest
from pcgarena.inference.runtime import Network

SUFFIX = ".onnx"
# The names of its input and its outputs.
SOUND, PROBABILITIES, HEART = "sound", "probabilities", "heart"
_ORIGIN = "pcgarena"

Form = Literal["float32", "int8"]


class Origin(schema.Frozen):
    """What the file says of itself to pcgarena."""

    format_version: Literal[1]
    form: Form
    # Of the bundle that it was made from.
    bundle_sha256: str
    # That bundle's, with a front end that only cuts the windows. The graph does the rest.
    manifest: Manifest


def metadata_of(origin: Origin) -> dict[str, str]:
    manifest, window = origin.manifest, origin.manifest.frontend.window
    rate = manifest.frontend.rate or manifest.rate
    threshold = {} if manifest.threshold is None else {"threshold": repr(manifest.threshold)}
    return {
        "rate": str(rate),
        "window_samples": str(round(window.seconds * rate)),
        "classes": json.dumps(manifest.classes),
        "fill": "repeat" if isinstance(window, LoopedWindow) else "zeros",
        **threshold,
        _ORIGIN: origin.model_dump_json(),
    }


@dataclass(frozen=True)
class Exported(Bundle):
    origin: Origin

    @cached_property
    def network(self) -> Network:
        return Network(self.onnx, output=0)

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

    @property
    def about(self) -> str:
        return f"{super().about} This is its exported form, in {self.origin.form}."

    def to_bytes(self) -> bytes:
        return self.onnx


def is_exported(file: Path) -> bool:
    """The contents decide, since releases before this one wrote bundles under any name."""
    try:
        with file.open("rb") as opened:
            start = opened.read(64)
    except OSError:
        return False
    # An ONNX file starts with its version and then the name of what made it.
    made_here = start[2:].startswith(b"\x12\x08pcgarena")
    return made_here or (file.suffix.lower() == SUFFIX and not start.startswith(b"PK"))


def read_exported(file: Path) -> Exported:
    if file.stat().st_size > MAX_BUNDLE_BYTES:
        raise ArenaError(f"it is over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
    raw = file.read_bytes()
    try:
        metadata = {x.key: x.value for x in onnx.ModelProto.FromString(raw).metadata_props}
        origin = schema.validate(Origin, json.loads(metadata[_ORIGIN]), "its metadata")
    except (DecodeError, KeyError, ValueError) as error:
        raise ArenaError("it is damaged, or was not written by `pcgarena export`") from error
    return Exported(origin.manifest, raw, origin)
