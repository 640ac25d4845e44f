"""Find recordings of the same sound at another gain, sample format, rate or encoding, or filtered.

Sorting the recordings' prints puts alike ones side by side, in n log n. The few pairs that this
suggests are then compared in full, by the phases of their spectra.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgarena.audio import Recording
from pcgarena.tasks.duplicates.prints import RATE, prints
from pcgarena.tasks.duplicates.spill import PARTS, Spill

_NEIGHBOURS, _MOST_WRONG_BITS, _TRIES_EACH = 3, 14, 4
_FRAME, _BLOCK = 48, 2**18
_LEAST_LOCKING = 0.6


class _Suspect(NamedTuple):
    """Recording `a`, from `start` to `stop`, seems to come `shift` later in recording `b`."""

    a: int
    b: int
    shift: int
    start: int
    stop: int


def _alike(bits: np.ndarray) -> Iterator[np.ndarray]:
    """(2, n) places of prints that differ in few bits. Each sort leads with other bits."""
    for _ in range(8):
        order = np.argsort(bits)
        for start in range(0, len(bits), _BLOCK):
            near = order[start : start + _BLOCK + _NEIGHBOURS]
            turned = bits[near]
            for gap in range(1, _NEIGHBOURS + 1):
                wrong = np.bitwise_count(turned[:-gap] ^ turned[gap:])[:_BLOCK]
                at = np.flatnonzero(wrong <= _MOST_WRONG_BITS)
                yield np.sort([near[at], near[at + gap]], axis=0)
        del order, near
        bits = (bits << np.uint64(8)) | (bits >> np.uint64(56))


def _votes(heard: Spill) -> Spill:
    """For each two alike prints of one kind: their recordings, shift and first place."""
    votes = Spill(a="i4", b="i4", shift="i4", place="i4", kind="u1")
    for rows in heard.parts():
        for first, second in map(rows.take, _alike(rows["bits"])):
            apart = first["owner"] != second["owner"]
            x, y = first[apart], second[apart]
            a, b, place = x["owner"], y["owner"], x["place"]
            votes.add(a % PARTS, a=a, b=b, shift=y["place"] - place, place=place, kind=x["part"])
        del rows
    return votes


def _agreeing(votes: np.ndarray) -> np.ndarray:
    """(6, n): each suspect that has two or more alike prints at one shift, after their number."""
    table = np.stack([votes[name] for name in ("a", "b", "shift", "place", "kind")])
    table = table[:, np.lexsort(table[::-1])]
    # Several sorts may have found one vote.
    a, b, shift, place, _ = table[:, np.append(True, np.diff(table).any(axis=0))]
    apart = (np.diff(a) != 0) | (np.diff(b) != 0) | (np.diff(shift) > 3)
    starts = np.flatnonzero(np.append(True, apart))
    counts = np.diff(starts, append=len(a)).astype(np.int32)
    ends = (each.reduceat(place, starts) for each in (np.minimum, np.maximum))
    found = np.stack([counts, a[starts], b[starts], shift[starts + counts // 2], *ends])
    return found[:, counts >= 2]


def _suspects(votes: Spill) -> Iterator[_Suspect]:
    """Those with the most alike prints come first."""
    found = np.hstack([np.empty((6, 0), np.int32), *map(_agreeing, votes.parts())])
    for at in np.lexsort([found[1], -found[0]]):
        yield _Suspect(*found[1:, at].tolist())


def _phases(samples: np.ndarray) -> np.ndarray:
    frames = sliding_window_view(samples - samples.mean(), _FRAME)[:: _FRAME // 4]
    spectra = np.fft.rfft(frames * np.hanning(_FRAME))[:, 3:-3]
    return spectra / (np.abs(spectra) + 1e-20)


def _locking(a: np.ndarray, b: np.ndarray, suspect: _Suspect) -> float:
    """How steady the two's difference in phase is, from 0 to 1, in their best frequencies.

    A filter or a gain leaves it steady. Every moment counts alike, so two patients' similar beats
    do not outweigh the different noise between them.
    """
    start = max(suspect.start - RATE, 0, -suspect.shift)
    stop = min(suspect.stop + 2 * RATE, len(a), len(b) - suspect.shift)
    x, y = _phases(a[start:stop]), _phases(b[start + suspect.shift : stop + suspect.shift]).conj()
    # Mains hum is as steady at a wrong shift, and so is taken off.
    locking = np.abs((x * y).mean(axis=0)) - np.abs((x[:-5] * y[5:]).mean(axis=0))
    return float(np.sort(locking)[len(locking) // 2 :].mean())


class SoundSearch:
    """Hears recordings one at a time, and keeps their prints on disk."""

    def __init__(self) -> None:
        self.prints = Spill(bits="u8", place="i4", owner="i4")

    def add(self, number: int, recording: Recording) -> None:
        for kind, (places, bits) in enumerate(prints(recording.at(RATE))):
            self.prints.add(kind, bits=bits, place=places, owner=number)

    def pairs(
        self, read_again: Callable[[int], Recording], known: set[tuple[int, int]]
    ) -> set[tuple[int, int]]:
        """The pairs of numbers, other than the known ones, that hold the same sound."""
        samples = lru_cache(64)(lambda number: read_again(number).at(RATE))
        found, misses = set[tuple[int, int]](), Counter[int]()
        for suspect in _suspects(_votes(self.prints)):
            a, b = pair = suspect[:2]
            # A limit on each recording's misses keeps the comparisons in step with n.
            if pair in known or pair in found or min(misses[a], misses[b]) >= _TRIES_EACH:
                continue
            if _locking(samples(a), samples(b), suspect) >= _LEAST_LOCKING:
                found.add(pair)
            else:
                misses.update(pair)
        return found
