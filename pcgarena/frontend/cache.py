"""Compute features once, under a key that changes whenever they would."""

import hashlib
import inspect
import json
import os
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import audio, paths
from pcgarena.frontend.pipeline import Frontend
from pcgarena.storage import digest, lock, write_file

Arrays = list[np.ndarray]
Features = Callable[[np.ndarray, int], Any]

# The most that augmented epochs may take. One seed of the shared recipe on pascal takes 0.6 GB.
EPOCH_BYTES = 4 * 10**9
_PROBE_SECONDS = 6


@cache
def _code() -> list[str]:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(audio.Recording))]
    hashes = [hashlib.sha256(source.read_bytes()).hexdigest() for source in sources]
    return [*hashes, *map(version, ("numpy", "scipy", "soxr", "PyWavelets"))]


def content(array: np.ndarray) -> str:
    """Files are named by this, so they reveal no record."""
    return hashlib.sha256(np.ascontiguousarray(array, np.float32).data).hexdigest()[:32]


def started(frontend: Frontend, waveforms: Sequence[np.ndarray], rate: int) -> list[Arrays]:
    """`frontend.start` of each waveform."""
    key = digest(frontend.describe_start(), rate, _code())
    return _each(key, waveforms, lambda waveform: frontend.start(waveform, rate))


def own_features(
    features: Features, waveforms: Sequence[np.ndarray], rate: int, key: str | None
) -> list[Arrays]:
    """A model's own `features` of each waveform. `key` names its code, or is None to keep none."""

    def compute(waveform: np.ndarray) -> Arrays:
        made = features(waveform, rate)
        return [np.asarray(x, np.float32) for x in (made if isinstance(made, tuple) else (made,))]

    if key is None or (behaviour := _behaviour(compute, rate)) is None:
        return list(map(compute, waveforms))
    return _each(digest(key, behaviour, rate), waveforms, compute)


def epoch(key: object, compute: Callable[[], Arrays]) -> Arrays:
    """One augmented epoch. Those that were used longest ago make room for it."""
    name = digest(key, _code())
    # Each of sixteen folders gets its share of the room, so that few files need be looked at.
    file = paths.cache("epochs", name[0], name)
    found = _read(file)
    arrays = found or compute()
    # Another fold may remove a file at any time, and a full disk need not stop training.
    with suppress(OSError):
        if found:
            os.utime(file)
        else:
            write_file(file, _packed(arrays))
            _trim(file.parent, EPOCH_BYTES // 16)
    return arrays


def _trim(folder: Path, room: int) -> None:
    for file in sorted(os.scandir(folder), key=lambda each: -each.stat().st_mtime_ns):
        if (room := room - file.stat().st_size) < 0:
            Path(file).unlink(missing_ok=True)


def _behaviour(compute: Callable[[np.ndarray], Arrays], rate: int) -> str | None:
    """A digest of the features of one fixed sound, or None if they are not the same twice.

    It changes with what the code alone does not show, such as downloaded weights or something
    that `fit` has learned.
    """
    time = np.arange(_PROBE_SECONDS * rate) / rate
    beats = np.sin(2 * np.pi * 50 * time) * np.exp(-30 * np.minimum(time % 0.8, (time - 0.3) % 0.8))
    sound = beats / 2 + np.random.default_rng(0).normal(0, 0.02, len(time))
    untouched = np.random.get_state(), random.getstate()
    try:
        first, second = (_packed(compute(sound.astype(np.float32))) for _ in range(2))
    except Exception:  # They may need a real recording. An error on one is reported then.
        return None
    finally:
        np.random.set_state(untouched[0])
        random.setstate(untouched[1])
    return hashlib.sha256(first).hexdigest() if first == second else None


def _each(
    key: str, waveforms: Sequence[np.ndarray], compute: Callable[[np.ndarray], Arrays]
) -> list[Arrays]:
    folder = paths.cache("features", key)
    files = [folder / content(waveform) for waveform in waveforms]
    found = [_read(file) for file in files]
    if all(found):
        return found
    # Folds that run side by side wait here for each other, and do not repeat the work.
    with lock(folder):
        for at, file in enumerate(files):
            found[at] = found[at] or _read(file)
            if not found[at]:
                found[at] = compute(waveforms[at])
                write_file(file, _packed(found[at]))
    return found


def _packed(arrays: Arrays) -> bytes:
    """A line with the shapes, then the values. It is far quicker to read than NumPy's format."""
    shapes = json.dumps([array.shape for array in arrays]).encode()
    return b"".join([shapes, b"\n", *(array.tobytes() for array in arrays)])


def _read(file: Path) -> Arrays:
    """Nothing, if the file is absent or cut short."""
    try:
        with file.open("rb") as opened:
            arrays = [np.empty(shape, np.float32) for shape in json.loads(opened.readline())]
            return arrays if all(opened.readinto(x.data) == x.nbytes for x in arrays) else []
    except (OSError, ValueError, TypeError):
        return []
