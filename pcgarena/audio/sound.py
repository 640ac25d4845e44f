"""What every decoder returns, and the limits that they share."""

import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import NamedTuple

import numpy as np
import soxr

from pcgarena.errors import ArenaError

MIN_RATE, MAX_RATE = 200, 192_000
MAX_SECONDS = 30 * 60
# A sketch is the start of each channel at a low rate, which is enough to choose among them.
SKETCH_RATE, SKETCH_SECONDS = 2_000, 120
_LEAST_FULL_RATE = 1_000
_most_seconds = ContextVar("most_seconds", default=MAX_SECONDS)
# Set while earlier.py looks for the samples that an older task holds.
AS_BEFORE = ContextVar("as_before", default=False)


class Sound(NamedTuple):
    """Mono float32 samples. Each note says what was unusual about the file."""

    samples: np.ndarray
    rate: int
    notes: tuple[str, ...] = ()
    # (samples, channels), where `samples` is the mean of several.
    sketch: np.ndarray | None = None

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


@contextmanager
def limited_to(seconds: int) -> Iterator[None]:
    """Refuse any longer sound that this thread reads, before it fills the memory."""
    token = _most_seconds.set(seconds)
    try:
        yield
    finally:
        _most_seconds.reset(token)


def check_limits(count: int, rate: int, name: str) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise ArenaError(f"{name} is sampled at {rate:,} Hz, outside {MIN_RATE} Hz to 192 kHz.")
    if count > (most := _most_seconds.get()) * rate:
        raise ArenaError(f"{name} is longer than the limit of {most / 60:g} minutes.")


def low_rate_notes(rate: int) -> tuple[str, ...]:
    if rate >= _LEAST_FULL_RATE:
        return ()
    return (
        f"it is sampled at {rate} Hz and so holds nothing above {rate // 2} Hz: so low a rate "
        "can hide a murmur",
    )


def mono(blocks: Iterable[np.ndarray], rate: int, name: str, channel: int | None = None) -> Sound:
    """Join one channel of (samples, channels) blocks, or their mean, stopping at the limits."""
    check_limits(0, rate, name)
    joined, sketches, stream, total = [np.zeros(0, np.float32)], [], None, 0
    for block in blocks:
        start, count = total, block.shape[1]
        check_limits(total := total + len(block), rate, name)
        if count == 1 or (channel is not None and channel < count):
            joined.append(np.ascontiguousarray(block[:, min(channel or 0, count - 1)]))
            continue
        with np.errstate(invalid="ignore", over="ignore"):
            joined.append(block.mean(axis=1))
        if start < SKETCH_SECONDS * rate:
            stream = stream or soxr.ResampleStream(rate, SKETCH_RATE, count)
            sketches.append(stream.resample_chunk(block[: SKETCH_SECONDS * rate - start]))
    if stream is None:
        return Sound(np.concatenate(joined), rate)
    sketches.append(stream.resample_chunk(sketches[0][:0], last=True))
    return Sound(np.concatenate(joined), rate, sketch=np.concatenate(sketches))


def end_to_end(parts: list[Sound], name: str) -> Sound:
    """Sounds one after another, at the first one's rate."""
    rate = parts[0].rate
    check_limits(round(sum(part.seconds for part in parts) * rate), rate, name)
    samples = [
        p.samples if p.rate == rate else soxr.resample(p.samples, p.rate, rate) for p in parts
    ]
    notes = tuple(note for part in parts for note in part.notes)
    sketches = (part.sketch for part in parts if part.sketch is not None)
    return Sound(np.concatenate(samples), rate, notes, max(sketches, key=len, default=None))


def cut_off(sound: Sound, claimed_seconds: float) -> Sound:
    return sound.noting(
        f"it is cut off: it holds {sound.seconds:.2f} s of the {claimed_seconds:.2f} s "
        "that its header gives"
    )
