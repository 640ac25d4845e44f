"""Answer sound as it arrives, in memory that does not grow. It needs no JAX."""

import os
from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import ArrayLike

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.audio.channels import choose
from pcgarena.audio.sound import SKETCH_RATE, SKETCH_SECONDS
from pcgarena.errors import ArenaError
from pcgarena.inference.answer import Answer
from pcgarena.inference.bundle import Bundle, read_bundle, shipped_bundle
from pcgarena.inference.hearing import PIECE_SECONDS, SHORTEST_PIECE_SECONDS, hear
from pcgarena.inference.tally import Tally, conclude, tally

EVERY_SECONDS = 5.0
_MOST_CHANNELS = 64


class Update(Answer):
    """The answer for a stream's first `seconds`, as `predict` gives it for a file of them."""

    seconds: float


class _Choice(NamedTuple):
    """The channel that holds the heart, or None for their mean, and what to say about that."""

    channel: int | None = None
    notes: tuple[str, ...] = ()

    def of(self, samples: np.ndarray) -> np.ndarray:
        """One channel of (samples, channels), with that axis kept."""
        if self.channel is None or samples.shape[1] == 1:
            return samples.mean(axis=1, keepdims=True)
        return samples[:, [self.channel]]


class _Progress(NamedTuple):
    """Replaced as a whole, so that a stream can still answer after Ctrl-C has stopped `feed`."""

    samples: int = 0
    # The pieces that no later sound can change, and the samples in them.
    settled: Tally | None = None
    settled_samples: int = 0
    # The samples after those, at its start, as (samples, channels).
    buffer: np.ndarray = np.empty((0, 1), np.float32)
    # A file's channel is chosen by its first two minutes. Until then, the buffer keeps them all.
    choice: _Choice | None = None


class Stream:
    """Is fed chunks of one recording, and answers for all that it has heard so far.

    The size of the chunks changes nothing. Of several channels, the one with the heart is used.
    This is not a diagnosis.

    Args:
        rate: The sample rate in hertz.
        bundle: A bundle, an exported file or a name in the zoo. By default, the one that ships.
        every: The seconds of sound from one answer to the next.
    """

    def __init__(
        self,
        rate: int,
        bundle: str | os.PathLike[str] | Bundle | None = None,
        *,
        every: float = EVERY_SECONDS,
    ) -> None:
        if rate not in range(audio.MIN_RATE, audio.MAX_RATE + 1):
            raise ArenaError(
                f"The rate must be a whole number from {audio.MIN_RATE:,} to {audio.MAX_RATE:,} "
                f"Hz, not {rate!r}."
            )
        if not 0.5 <= every < np.inf:
            raise ArenaError(f"Answers must be at least 0.5 s apart, not {every:g}.")
        if not isinstance(bundle, Bundle):
            bundle = shipped_bundle() if bundle is None else read_bundle(os.fspath(bundle))
        self.rate, self.bundle, self._every = int(rate), bundle, round(every * rate)
        self._progress, self._channels = _Progress(), 0

    @property
    def seconds(self) -> float:
        """How much sound it has been fed."""
        return self._progress.samples / self.rate

    def feed(self, chunk: ArrayLike) -> list[Update]:
        """Take the next samples, and return the answers that fell due among them.

        A chunk is (samples,) or (samples, channels), of floats with full scale at 1 or of PCM.
        """
        rest, updates = _samples(chunk), []
        if len(rest):
            self._expect(rest.shape[1])
        while len(rest):
            now = self._progress
            held = now.samples - now.settled_samples
            taken = min(len(rest), len(now.buffer) - held, self._every - now.samples % self._every)
            more, rest = rest[:taken], rest[taken:]
            now.buffer[held : held + taken] = now.choice.of(more) if now.choice else more
            self._progress = now._replace(samples=now.samples + taken)
            if held + taken == len(now.buffer):
                self._settle()
            if self._progress.samples % self._every == 0:
                updates.append(self.answer())
        return updates

    def answer(self) -> Update:
        """The answer for all of the sound so far. More may be fed afterwards."""
        now = self._progress
        if not now.samples:
            raise ArenaError("The stream is empty: it holds no samples.")
        sound, choice = self._unsettled()
        given = conclude(self.bundle, self._with(sound))
        warnings = (*given.warnings, *choice.notes, *audio.low_rate_notes(self.rate))
        return Update.model_validate(dict(given, warnings=warnings, seconds=self.seconds))

    def _expect(self, channels: int) -> None:
        if not self._progress.samples:
            self._progress, self._channels = _Progress(buffer=self._buffer(channels)), channels
        elif channels != self._channels:
            raise ArenaError(
                f"The stream's channels changed from {self._channels} to {channels}. "
                "Start a new stream for each recording."
            )

    def _buffer(self, channels: int) -> np.ndarray:
        seconds = PIECE_SECONDS + SHORTEST_PIECE_SECONDS if channels == 1 else SKETCH_SECONDS
        return np.empty((seconds * self.rate, channels), np.float32)

    def _unsettled(self) -> tuple[np.ndarray, _Choice]:
        """One channel of the samples after the settled pieces, and which it is."""
        now = self._progress
        held, choice = now.buffer[: now.samples - now.settled_samples], now.choice or _Choice()
        if held.shape[1] > 1:
            choice = _Choice(*choose(soxr.resample(held, self.rate, SKETCH_RATE)))
        return choice.of(held)[:, 0], choice

    def _with(self, sound: np.ndarray) -> Tally:
        """The settled pieces, and this sound after them."""
        settled = self._progress.settled
        more = tally(self.bundle, hear(Recording(sound, self.rate)), "the stream")
        return more if settled is None else settled + more

    def _settle(self) -> None:
        now, piece = self._progress, PIECE_SECONDS * self.rate
        (sound, choice), buffer = self._unsettled(), self._buffer(1)
        buffer[: len(sound) - piece, 0] = sound[piece:]
        self._progress = _Progress(
            now.samples, self._with(sound[:piece]), now.settled_samples + piece, buffer, choice
        )


def _samples(chunk: ArrayLike) -> np.ndarray:
    """(samples, channels). A chunk may be empty, silent, or shorter than it is wide."""
    given = np.atleast_1d(np.asarray(chunk))
    if given.dtype.kind not in "iuf":
        raise ArenaError(
            "A chunk is an array of numbers. For the bytes of 16-bit sound, give "
            'np.frombuffer(chunk, "<i2").'
        )
    if given.ndim > 2 or (given.ndim == 2 and not 0 < given.shape[1] <= _MOST_CHANNELS):
        raise ArenaError(
            f"A chunk has the shape {given.shape}. Give (samples,) or (samples, channels)."
        )
    samples = given.astype(np.float32)
    if given.dtype.kind in "iu":
        # PCM fills its type. Python's own whole numbers have no width, and are taken as 16-bit.
        half = 2.0 ** (8 * given.itemsize - 1 if given.itemsize <= 4 else 15)
        samples = samples / half - (given.dtype.kind == "u")
    if not np.isfinite(samples).all():
        raise ArenaError("The stream holds samples that are not finite (NaN or infinity).")
    return samples[:, None] if samples.ndim == 1 else samples
