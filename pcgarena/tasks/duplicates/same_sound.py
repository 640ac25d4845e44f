"""Find recordings of the same sound at another gain, sample format, rate or encoding, or filtered.

Sorting the recordings' prints puts alike ones side by side, in n log n. The few pairs that this
suggests are then compared in full, by the phases of their spectra.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgarena.audio import Recording
from pcgarena.tasks.duplicates.key_index import distinct
from pcgarena.tasks.duplicates.prints import RATE, Prints, prints

_NEIGHBOURS, _MOST_WRONG_BITS, _TRIES_EACH = 3, 14, 4
_FRAME = 48
_LEAST_LOCKING = 0.6


class _Suspect(NamedTuple):
    """Recording `a`, from `start` to `stop`, seems to come `shift` later in recording `b`."""

    a: int
    b: int
    shift: int
    start: int
    stop: int


def _alike(bits: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(n, 2) places of prints that differ in few bits. Each sort leads with other bits."""
    found = []
    for turn in range(0, 64, 8):
        turned = (bits << np.uint64(turn)) | (bits >> np.uint64((64 - turn) % 64))
        order = np.argsort(turned)
        turned = turned[order]
        for gap in range(1, _NEIGHBOURS + 1):
            at = np.flatnonzero(np.bitwise_count(turned[:-gap] ^ turned[gap:]) <= _MOST_WRONG_BITS)
            first, second = np.sort([order[at], order[at + gap]], axis=0)
            found.append((first * len(bits) + second)[owners[first] != owners[second]])
    return np.stack(np.divmod(distinct(found), max(len(bits), 1)), axis=1)


def _votes(numbers: Sequence[int], heard: Sequence[Prints]) -> np.ndarray:
    """(4, n): for each two alike prints of one kind, their recordings, shift and first place."""
    places, bits = map(np.concatenate, zip(*heard, strict=True))
    owners = np.repeat(np.array(numbers, np.int32), [len(each.places) for each in heard])
    first, second = _alike(bits, owners).T
    return np.stack([owners[first], owners[second], places[second] - places[first], places[first]])


def _suspects(votes: np.ndarray) -> Iterator[_Suspect]:
    """Pairs with two or more alike prints at one shift, those with the most first."""
    a, b, shift, place = votes[:, np.lexsort(votes[::-1])]
    if not len(a):
        return
    apart = (np.diff(a) != 0) | (np.diff(b) != 0) | (np.diff(shift) > 3)
    edges = np.concatenate([[0], np.flatnonzero(apart) + 1, [len(a)]])
    counts = np.diff(edges)
    for at in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= 2)]:
        start, stop = edges[at : at + 2]
        middle, heard = (start + stop) // 2, place[start:stop]
        yield _Suspect(*map(int, (a[start], b[start], shift[middle], heard.min(), heard.max())))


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
    """Hears recordings one at a time, and keeps 12 bytes for each peak."""

    def __init__(self) -> None:
        self._heard: dict[int, list[Prints]] = {}

    def add(self, number: int, recording: Recording) -> None:
        self._heard[number] = prints(recording.at(RATE))

    def pairs(
        self, read_again: Callable[[int], Recording], known: set[tuple[int, int]]
    ) -> set[tuple[int, int]]:
        """The pairs of numbers, other than the known ones, that hold the same sound."""
        samples = lru_cache(64)(lambda number: read_again(number).at(RATE))
        found, misses = set[tuple[int, int]](), Counter[int]()
        kinds = zip(*self._heard.values(), strict=True)
        for suspect in _suspects(np.hstack([_votes(list(self._heard), kind) for kind in kinds])):
            a, b = pair = suspect[:2]
            # A limit on each recording's misses keeps the comparisons in step with n.
            if pair in known or pair in found or min(misses[a], misses[b]) >= _TRIES_EACH:
                continue
            if _locking(samples(a), samples(b), suspect) >= _LEAST_LOCKING:
                found.add(pair)
            else:
                misses.update(pair)
        return found
