"""What is judged once for a recording, whichever model then classifies it.

A long recording is heard a piece at a time, and the pieces' findings add up. So a live stream need
keep only one piece, and it ends with the answer of the whole file.
"""

import time
from collections import Counter
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import add

from pcgarena.audio import Recording, band_energy_ratio
from pcgarena.inference.answer import NO_HEART, Doubt
from pcgarena.inference.beats import Segment
from pcgarena.inference.masking import doubt_about
from pcgarena.inference.stretches import Stretch, find_stretches

# Raise it with any change to what is heard, so that published figures of robustness go stale.
VERSION = 4
PIECE_SECONDS = 60
# A remainder shorter than this stays with the piece before it.
SHORTEST_PIECE_SECONDS = 10


@dataclass(frozen=True)
class Findings:
    """Sums over the pieces of a recording. They take the same room however many are added."""

    seconds: float = 0
    beat_seconds: float = 0
    # The length of the stretches in which systole hears a murmur.
    murmur_seconds: float = 0
    # The samples that were judged, by what could hide a murmur in them. None is for nothing.
    judged: Counter[Doubt | None] = field(default_factory=Counter)
    # The seconds of beats whose rate is known, and the beats in them.
    timed_seconds: float = 0
    timed_beats: float = 0
    # The band energy ratio times the seconds.
    ratio_seconds: float = 0
    milliseconds: float = 0

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(**{name: x + getattr(other, name) for name, x in vars(self).items()})

    @property
    def heartbeat(self) -> bool:
        return self.beat_seconds > 0

    @property
    def heart_rate(self) -> float | None:
        return round(60 * self.timed_beats / self.timed_seconds, 1) if self.timed_seconds else None

    @property
    def doubt(self) -> Doubt | None:
        """Why a murmur might not have been heard. None if most of what was judged is clear."""
        if not self.heartbeat:
            return NO_HEART
        if self.judged[None] > self.judged.total() / 2:
            return None
        return max(filter(None, self.judged), key=self.judged.__getitem__)


@dataclass(frozen=True)
class Hearing:
    findings: Findings
    # What a model is to classify. A piece with no heartbeat is one stretch, with no beats.
    stretches: tuple[Stretch, ...]
    beats: tuple[Segment, ...]
    notes: tuple[str, ...] = ()

    @property
    def heartbeat(self) -> bool:
        return self.findings.heartbeat

    @property
    def doubt(self) -> Doubt | None:
        return self.findings.doubt


def hear(recording: Recording) -> Hearing:
    """Find the beats, the stretches that hold them, and whether a murmur could be heard there."""
    rate, samples = recording.rate, recording.samples
    last = len(samples) - SHORTEST_PIECE_SECONDS * rate
    edges = [0, *range(PIECE_SECONDS * rate, last + 1, PIECE_SECONDS * rate), len(samples)]
    pieces = [_hear_piece(Recording(samples[a:b], rate), a / rate) for a, b in pairwise(edges)]
    return Hearing(
        reduce(add, (piece.findings for piece in pieces)),
        tuple(stretch for piece in pieces for stretch in piece.stretches),
        tuple(segment for piece in pieces for segment in piece.beats),
        recording.notes,
    )


def _hear_piece(piece: Recording, start: float) -> Hearing:
    began = time.perf_counter()
    parts, whole = find_stretches(piece)
    judged = Counter[Doubt | None]()
    for part in parts:
        judged[doubt_about(part)] += len(part.sound.samples)
    timed = [(part.beats.seconds, part.beats.heart_rate) for part in parts if part.beats.heart_rate]
    findings = Findings(
        seconds=piece.seconds,
        beat_seconds=sum(part.beats.seconds for part in parts),
        murmur_seconds=sum(part.sound.seconds for part in parts if part.probabilities[1] > 0.5),
        judged=judged,
        timed_seconds=sum(seconds for seconds, _ in timed),
        timed_beats=sum(seconds * per_minute / 60 for seconds, per_minute in timed),
        ratio_seconds=band_energy_ratio(piece) * piece.seconds,
        milliseconds=1000 * (time.perf_counter() - began),
    )
    beats = (each.later(start + part.start) for part in parts for each in part.beats.segments)
    return Hearing(findings, tuple(part.later(start) for part in parts or [whole]), tuple(beats))
