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


class _Received(NamedTuple):
    """Replaced as a whole, so that a stream can still answer after Ctrl-C has stopped `feed`."""

    # The float32 samples of every channel, after the pieces that no later sound can change.
    held: bytearray
    settled: Opinion | None = None
    settled_samples: int = 0
    # The heart's channel, or None for their mean, and its notes. The first two minutes settle it.
    choice: tuple[int | None, tuple[str, ...]] | None = None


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
        self._progress, self._channels = _Received(bytearray()), 1

    @property
    def seconds(self) -> float:
        """How much sound it has been fed."""
        return self._samples / self.rate

    @property
    def _samples(self) -> int:
        return self._progress.settled_samples + len(self._progress.held) // (4 * self._channels)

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
        if len(rest) and self._samples and rest.shape[1] != self._channels:
            raise ArenaError(
                f"The stream's channels changed from {self._channels} to {rest.shape[1]}. "
                "Start a new stream for each recording."
            )
        while len(rest):
            now, self._channels = self._progress, rest.shape[1]
            choosing = self._channels > 1 and not now.choice
            most = SKETCH_SECONDS if choosing else PIECE_SECONDS + SHORTEST_PIECE_SECONDS
            room = now.settled_samples + most * self.rate - self._samples
            more, rest = np.split(rest, [min(room, self._every - self._samples % self._every)])
            now.held.extend(more.tobytes())
            if len(more) == room:
                self._progress = self._after(PIECE_SECONDS * self.rate)
            if self._samples % self._every == 0:
                updates.append(self.answer())
        return updates

    def answer(self) -> Update:
        """The answer for all of the sound so far. More may be fed afterwards."""
        if not self._samples or not (opinion := self._after(self._samples).settled):
            raise ArenaError("The stream is empty: it holds no samples.")
        return Update(**dict(opinion.answer(self.bundle.manifest)), seconds=self.seconds)

    def _after(self, count: int) -> _Received:
        """The progress once so many of the held samples are settled."""
        now = self._progress
        held = np.frombuffer(bytes(now.held), np.float32).reshape(-1, self._channels)
        choice = now.choice or (None, ())
        if self._channels > 1 and not now.choice:
            choice = choose(soxr.resample(held, self.rate, SKETCH_RATE))
        (piece, rest), (channel, notes) = np.split(held, [count]), choice
        mono = piece.mean(axis=1) if channel is None else piece[:, channel]
        (more,) = self._panel.opinions(as_recording(mono, self.rate, notes), "the stream")
        # The beats would grow without end.
        settled = replace(now.settled + more if now.settled else more, beats=(), notes=more.notes)
        return _Received(bytearray(rest.tobytes()), settled, now.settled_samples + count, choice)
