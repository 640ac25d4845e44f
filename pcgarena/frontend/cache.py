"""Compute a recording's features once, under a key that changes whenever they would."""

import hashlib
import inspect
import json
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from pcgarena import audio, paths
from pcgarena.frontend.pipeline import Frontend
from pcgarena.storage import digest, lock, write_file


@cache
def _code() -> list[str]:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(audio.Recording))]
    libraries = ("numpy", "scipy", "soxr", "PyWavelets")
    return [hashlib.sha256(s.read_bytes()).hexdigest() for s in sources] + list(
        map(version, libraries)
    )


def started(
    frontend: Frontend, waveforms: Sequence[np.ndarray], rate: int
) -> list[list[np.ndarray]]:
    """`frontend.start` of each waveform. Files are named by content, so they reveal no record."""
    folder = paths.cache("features", digest(frontend.describe_start(), rate, _code()))
    files = [
        folder / hashlib.sha256(np.ascontiguousarray(waveform, np.float32).data).hexdigest()[:32]
        for waveform in waveforms
    ]
    found = [_read(file) for file in files]
    if all(found):
        return found
    with lock(folder):
        for at, file in enumerate(files):
            found[at] = found[at] or _read(file)
            if not found[at]:
                found[at] = frontend.start(waveforms[at], rate)
                write_file(file, _packed(found[at]))
    return found


def _packed(arrays: list[np.ndarray]) -> bytes:
    """A line with the shapes, then the values. It is far quicker to read than NumPy's format."""
    shapes = json.dumps([array.shape for array in arrays]).encode()
    return b"".join([shapes, b"\n", *(array.tobytes() for array in arrays)])


def _read(file: Path) -> list[np.ndarray]:
    """Nothing, if the file is absent or cut short."""
    try:
        with file.open("rb") as opened:
            arrays = [np.empty(shape, np.float32) for shape in json.loads(opened.readline())]
            return arrays if all(opened.readinto(x.data) == x.nbytes for x in arrays) else []
    except (OSError, ValueError, TypeError):
        return []
