"""Answer sound as it arrives, in memory that does not grow. It needs no JAX."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.inference.answer import Answer
from pcgarena.inference.bundle import Bundle, read_bundle, shipped_bundle
from pcgarena.inference.hearing import PIECE_SECONDS, SHORTEST_PIECE_SECONDS, hear
from pcgarena.inference.tally import Tally, conclude, tally

EVERY_SECONDS = 5.0
_MOST_CHANNELS = 8


class Update(Answer):
    """The answer for a stream's first `seconds`, as `predict` gives it for a file of them."""

    seconds: float


class _Progress(NamedTuple):
    """Replaced as a whole, so that a stream can still answer after Ctrl-C has stopped `feed`."""

    samples: int = 0
    # The pieces that no later sound can change, and the samples in them.
    settled: Tally | None = None
    settled_samples: int = 0
    # The samples after those, at its start.
    buffer: np.ndarray = np.empty(0, np.float32)


class Stream:
    """Is fed chunks of one recording, and answers for all that it has heard so far.

    The size of the chunks changes nothing. This is not a diagnosis.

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
        room = (PIECE_SECONDS + SHORTEST_PIECE_SECONDS) * self.rate
        self._progress = _Progress(buffer=np.empty(room, np.float32))

    @property
    def seconds(self) -> float:
        """How much sound it has been fed."""
        return self._progress.samples / self.rate

    def feed(self, chunk: ArrayLike) -> list[Update]:
        """Take the next samples, and return the answers that fell due among them.

        A chunk is (samples,) or (samples, channels), of floats with full scale at 1 or of PCM.
        """
        rest, updates = _mono(chunk), []
        while len(rest):
            now = self._progress
            held = now.samples - now.settled_samples
            taken = min(len(rest), len(now.buffer) - held, self._every - now.samples % self._every)
            now.buffer[held : held + taken], rest = rest[:taken], rest[taken:]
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
        given = conclude(self.bundle, self._with(now.samples - now.settled_samples))
        return Update(**dict(given), seconds=self.seconds)

    def _with(self, samples: int) -> Tally:
        """The settled pieces, and so many samples more."""
        now = self._progress
        more = tally(self.bundle, hear(Recording(now.buffer[:samples], self.rate)), "the stream")
        return more if now.settled is None else now.settled + more

    def _settle(self) -> None:
        now, piece = self._progress, PIECE_SECONDS * self.rate
        settled, buffer = self._with(piece), np.empty_like(now.buffer)
        buffer[:-piece] = now.buffer[piece:]
        self._progress = _Progress(now.samples, settled, now.settled_samples + piece, buffer)


def _mono(chunk: ArrayLike) -> np.ndarray:
    """Unlike a whole recording, a chunk may be empty, silent, or shorter than it is wide."""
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
    return samples if samples.ndim == 1 else samples.mean(axis=1)
