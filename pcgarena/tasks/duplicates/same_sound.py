"""Find recordings of the same sound at another gain, sample format, rate or encoding.

Each peak of a recording's loudness gets a 64-bit print of how the loudness goes on from there
(after Haitsma and Kalker 2002). Sorting the prints puts alike ones side by side, in n log n. The
few pairs that this suggests are then compared in full, by the phases of their spectra.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgarena.audio import Recording
from pcgarena.tasks.duplicates.key_index import distinct

# Lengths are in samples at this rate. Heart sounds lie under half of it, which codecs keep.
_RATE = 500
_BANDS = ((35, 100), (100, 220))
_SMOOTHING, _PEAK_SPACING, _STEP = 21, 41, 12
_PRINT_LENGTH = 33 * _STEP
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


@cache
def _filters() -> list[np.ndarray]:
    from scipy.signal import firwin

    return [firwin(41, band, pass_zero=False, fs=_RATE).astype(np.float32) for band in _BANDS]


def _prints(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of the loudness's peaks, and each one's print."""
    from scipy.ndimage import correlate1d, maximum_filter1d

    if len(samples) < _RATE:
        return np.empty(0, np.int32), np.empty(0, np.uint64)
    samples, window = samples - samples.mean(), np.hanning(_SMOOTHING + 2)[1:-1]
    low, high = (
        correlate1d(correlate1d(samples, taps) ** 2, window, output=float) for taps in _filters()
    )
    both = low * high
    peaks = (both == maximum_filter1d(both, _PEAK_SPACING)) & (both > 1e-16 * both.max())
    places = np.flatnonzero(peaks[:-_PRINT_LENGTH])
    # From one step past the peak, since every peak begins by falling.
    steps = places[:, None] + np.arange(1, 34) * _STEP
    rising = np.hstack([band[steps[:, 1:]] > band[steps[:, :-1]] for band in (low, high)])
    return places.astype(np.int32), np.packbits(rising, axis=1).view(np.uint64).ravel()


def _alike(prints: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(n, 2) places of prints that differ in few bits. Each sort leads with other bits."""
    found = []
    for turn in range(0, 64, 8):
        turned = (prints << np.uint64(turn)) | (prints >> np.uint64((64 - turn) % 64))
        order = np.argsort(turned)
        turned = turned[order]
        for gap in range(1, _NEIGHBOURS + 1):
            at = np.flatnonzero(np.bitwise_count(turned[:-gap] ^ turned[gap:]) <= _MOST_WRONG_BITS)
            first, second = np.sort([order[at], order[at + gap]], axis=0)
            found.append((first * len(prints) + second)[owners[first] != owners[second]])
    return np.stack(np.divmod(distinct(found), max(len(prints), 1)), axis=1)


def _suspects(prints: np.ndarray, owners: np.ndarray, places: np.ndarray) -> Iterator[_Suspect]:
    """Pairs with two or more alike prints at one shift, those with the most first."""
    first, second = _alike(prints, owners).T
    votes = np.stack([owners[first], owners[second], places[second] - places[first], places[first]])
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
    start = max(suspect.start - _RATE, 0, -suspect.shift)
    stop = min(suspect.stop + 2 * _RATE, len(a), len(b) - suspect.shift)
    x, y = _phases(a[start:stop]), _phases(b[start + suspect.shift : stop + suspect.shift]).conj()
    # Mains hum is as steady at a wrong shift, and so is taken off.
    locking = np.abs((x * y).mean(axis=0)) - np.abs((x[:-5] * y[5:]).mean(axis=0))
    return float(np.sort(locking)[len(locking) // 2 :].mean())


class SoundSearch:
    """Hears recordings one at a time, and keeps 16 bytes for each peak."""

    def __init__(self) -> None:
        self._heard: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, number: int, recording: Recording) -> None:
        places, prints = _prints(recording.at(_RATE))
        self._heard.append((prints, np.full(len(prints), number, np.int32), places))

    def pairs(
        self, read_again: Callable[[int], Recording], known: set[tuple[int, int]]
    ) -> set[tuple[int, int]]:
        """The pairs of numbers, other than the known ones, that hold the same sound."""
        samples = lru_cache(64)(lambda number: read_again(number).at(_RATE))
        found, misses = set[tuple[int, int]](), Counter[int]()
        for suspect in _suspects(*map(np.concatenate, zip(*self._heard, strict=True))):
            a, b = pair = suspect[:2]
            # A limit on each recording's misses keeps the comparisons in step with n.
            if pair in known or pair in found or min(misses[a], misses[b]) >= _TRIES_EACH:
                continue
            if _locking(samples(a), samples(b), suspect) >= _LEAST_LOCKING:
                found.add(pair)
            else:
                misses.update(pair)
        return found
