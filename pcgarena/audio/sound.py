"""What every decoder returns, and the limits that they share."""

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import NamedTuple

import numpy as np

from pcgarena.errors import ArenaError

MIN_RATE, MAX_RATE = 1_000, 192_000
MAX_SECONDS = 30 * 60


class Sound(NamedTuple):
    """Mono float32 samples. Each note says what was unusual about the file."""

    samples: np.ndarray
    rate: int
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def noting(self, *notes: str) -> "Sound":
        return self._replace(notes=(*self.notes, *notes))


class MissingLibrary(ArenaError):
    """The light install lacks the library that reads this file."""


def library(package: str, name: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise MissingLibrary(
            f"{name} needs the package '{package}' to be read. Add it: pip install {package}"
        ) from error


def check_limits(count: int, rate: int, name: str) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise ArenaError(f"{name} is sampled at {rate:,} Hz, outside 1 to 192 kHz.")
    if count > MAX_SECONDS * rate:
        raise ArenaError(f"{name} is longer than the limit of {MAX_SECONDS // 60} minutes.")


def mono(blocks: Iterable[np.ndarray], rate: int, name: str) -> Sound:
    """Join blocks of (samples, channels) and average the channels, stopping at the limits."""
    check_limits(0, rate, name)
    joined, total = [np.zeros(0, np.float32)], 0
    for block in blocks:
        check_limits(total := total + len(block), rate, name)
        with np.errstate(invalid="ignore", over="ignore"):
            joined.append(block[:, 0] if block.shape[1] == 1 else block.mean(axis=1))
    return Sound(np.concatenate(joined), rate)


def cut_off(sound: Sound, claimed_seconds: float) -> Sound:
    return sound.noting(
        f"it is cut off: it holds {sound.seconds:.2f} s of the {claimed_seconds:.2f} s "
        "that its header gives"
    )
