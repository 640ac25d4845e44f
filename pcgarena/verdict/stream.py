"""Answer sound as it arrives, in memory that does not grow."""

import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import ArrayLike

from pcgarena.audio.channels import choose
from pcgarena.audio.sound import SKETCH_RATE, SKETCH_SECONDS
from pcgarena.bundle.files import Bundle
from pcgarena.errors import ArenaError
from pcgarena.verdict.answer import Answer, Opinion
from pcgarena.verdict.hearing import PIECE_SECONDS, SHORTEST_PIECE_SECONDS
from pcgarena.verdict.panel import Panel
from pcgarena.verdict.predict import as_floats, as_recording, checked, open_bundle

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
    settled: Opinion | None = None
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
        if not 0.5 <= every < np.inf:
            raise ArenaError(f"Answers must be at least 0.5 s apart, not {every:g}.")
        self.rate, self.bundle = checked(rate), open_bundle(bundle)
        self._panel, self._every = Panel([self.bundle]), round(every * rate)
        self._progress, self._channels = _Progress(), 0

    @property
    def seconds(self) -> float:
        """How much sound it has been fed."""
        return self._progress.samples / self.rate

    def feed(self, chunk: ArrayLike) -> list[Update]:
        """Take the next samples, and return the answers that fell due among them.

        A chunk is (samples,) or (samples, channels), of floats or of PCM.
        """
        rest, updates = as_floats(chunk, "A chunk"), []
        rest = rest.reshape(-1, 1) if rest.ndim < 2 else rest
        if rest.ndim > 2 or not 0 < rest.shape[1] <= _MOST_CHANNELS:
            raise ArenaError(
                f"A chunk has the shape {rest.shape}. Give (samples,) or (samples, channels)."
            )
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
        if not self._progress.samples:
            raise ArenaError("The stream is empty: it holds no samples.")
        given = self._with(*self._unsettled()).answer(self.bundle.manifest)
        return Update(**dict(given), seconds=self.seconds)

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

    def _with(self, sound: np.ndarray, choice: _Choice) -> Opinion:
        """Of the settled pieces, and this sound after them. The beats would grow without end."""
        recording = as_recording(sound, self.rate, choice.notes)
        (more,), settled = self._panel.opinions(recording, "the stream"), self._progress.settled
        return replace(settled + more if settled else more, beats=(), notes=recording.notes)

    def _settle(self) -> None:
        now, piece = self._progress, PIECE_SECONDS * self.rate
        (sound, choice), buffer = self._unsettled(), self._buffer(1)
        buffer[: len(sound) - piece, 0] = sound[piece:]
        settled = self._with(sound[:piece], choice)
        self._progress = _Progress(
            now.samples, settled, now.settled_samples + piece, buffer, choice
        )
