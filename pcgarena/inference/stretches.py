"""The stretches of a recording that hold beats, each heard again by itself.

The ear measures every band against its mean over a window. Idle seconds in the window shift those
means, and would hide a murmur in the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pcgarena.audio import Recording
from pcgarena.frontend.spectral import MelPower
from pcgarena.inference import lulls
from pcgarena.inference.beats import Beats
from pcgarena.inference.bundle import shipped_bundle
from pcgarena.inference.second_ear import is_believed, second_ear

RATE, HOP_SECONDS = 2000, 0.02
BANDS = MelPower(
    frame_seconds=0.05, hop_seconds=0.02, fft_size=128, filters=24, low=20, high=900, knee=200
)
# Beside a longer stretch, one under this is passed over.
_SHORTEST_SECONDS = 2.5
# A part that was picked out of a sound with no heartbeat must be plainer than a whole one need be.
_PICKED_AGREEMENT = 0.75


@dataclass(frozen=True)
class Stretch:
    # Seconds from the start of the recording. The beats are timed from here.
    start: float
    sound: Recording
    beats: Beats
    # Those of the bundle that ships, which come with the beats.
    probabilities: np.ndarray
    # Where only the second ear found the beats, that ear's probability of a murmur.
    second_opinion: float | None = None

    @property
    def has_beats(self) -> bool:
        return self.beats.heartbeat

    @cached_property
    def power(self) -> np.ndarray:
        """(frames, bands), in the ear's 24 bands."""
        samples = self.sound.at(RATE)
        return BANDS((samples - samples.mean())[None], RATE)[0].astype(np.float64)

    def later(self, seconds: float) -> "Stretch":
        return replace(self, start=self.start + seconds)


def find_stretches(piece: Recording) -> tuple[list[Stretch], Stretch]:
    """The stretches with a heartbeat, and one to stand for the piece if there is none."""
    first, last = lulls.without_silent_ends(piece.samples, piece.rate)
    sound, start = Recording(piece.samples[first:last], piece.rate), first / piece.rate
    spans = lulls.sounding(sound.samples, sound.rate, lambda lull: _heard(sound, lull, 0).has_beats)
    spans = _long_enough(spans, sound.rate)
    parts = [_heard(sound, span, start) for span in spans]
    found = [stretch for part in parts for stretch in _beating(part)]
    if not found and spans != [everything := (0, len(sound.samples))]:
        # A faint heart under a steady rumble, beside a loud knock, passes for a lull.
        parts = [_heard(sound, everything, start)]
        found = _beating(parts[0])
    return found, (found or parts)[0]


def _long_enough(spans: list[lulls.Span], rate: int) -> list[lulls.Span]:
    longest = max((stop - start for start, stop in spans), default=0)
    return [(a, b) for a, b in spans if b - a >= min(longest, _SHORTEST_SECONDS * rate)]


def _heard(sound: Recording, span: lulls.Span, start: float) -> Stretch:
    part = Recording(sound.samples[slice(*span)], sound.rate)
    probabilities, beats = shipped_bundle().listen(part)
    stretch = Stretch(start + span[0] / sound.rate, part, beats, probabilities)
    if beats.heartbeat:
        return stretch
    opinion, beats = second_ear().listen(part)
    if beats.heartbeat and is_believed(stretch.power, beats, HOP_SECONDS):
        return replace(stretch, beats=beats, second_opinion=float(opinion[1]))
    glimpsed = max(stretch.beats.glimpsed, beats.segments or beats.glimpsed, key=len)
    return replace(stretch, beats=replace(stretch.beats, glimpsed=glimpsed))


def _beating(part: Stretch) -> list[Stretch]:
    sound, beats = part.sound, part.beats
    spans = lulls.with_beats(beats.segments or beats.glimpsed, len(sound.samples), sound.rate)
    if spans == [(0, len(sound.samples))]:
        return [part] if beats.heartbeat else []
    again = [_heard(sound, span, part.start) for span in _long_enough(spans, sound.rate)]
    if beats.heartbeat:
        return [each for each in again if each.has_beats] or [part]
    return [
        each
        for each in again
        if each.has_beats
        and each.beats.agreement >= _PICKED_AGREEMENT
        and each.sound.seconds >= _SHORTEST_SECONDS
    ]
