"""Cut a recording into stretches, to be heard one at a time.

The ear measures every band against its mean over a window. Idle seconds or a thump in the window
shift those means, and would hide a murmur in the rest.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgarena.verdict.beats import Segment
from pcgarena.verdict.record import NUMBERS

# A first sample, and the one after the last.
Span = tuple[int, int]
_FRAMES_A_SECOND = 20


def without_silent_ends(samples: np.ndarray, rate: int) -> Span:
    """Digital silence is cut to the sample, so that padding with it changes nothing at all."""
    before, after = (int((x != x[0]).argmax()) for x in (samples, samples[::-1]))
    start, stop = before * (before > rate / 8), len(samples) - after * (after > rate / 8)
    return (start, stop) if start < stop else (0, len(samples))


def evenly_loud(samples: np.ndarray, rate: int) -> list[Span]:
    """The spans between changes of loudness. Only the ear can say which hold a heart."""
    size = rate // _FRAMES_A_SECOND
    if (count := len(samples) // size) < 2:
        return [(0, len(samples))]
    levels = 10 * np.log10(samples[: count * size].reshape(count, size).var(axis=1) + 1e-20)
    spans = _runs(levels, 0)
    return [(a * size, b * size if b < count else len(samples)) for a, b in spans]


def _runs(levels: np.ndarray, first: int) -> Iterator[Span]:
    # The level of the peaks, with each rest between them filled, and the loudest that lasts.
    peaks = _around(_around(levels, NUMBERS.rest_seconds, np.max), NUMBERS.rest_seconds, np.min)
    beats = _around(peaks, NUMBERS.stretch_seconds, np.min).max()
    kinds = np.digitize(peaks - beats, [-NUMBERS.idle_decibels, NUMBERS.thump_decibels])
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]):
        if kinds[start] == 0:
            yield from _runs(levels[start:stop], first + start)
        else:
            yield first + start, first + stop


def _around(levels: np.ndarray, seconds: float, reduce: Callable[..., np.ndarray]) -> np.ndarray:
    reach = round(seconds * _FRAMES_A_SECOND / 2)
    return reduce(sliding_window_view(np.pad(levels, reach, "edge"), 2 * reach + 1), axis=1)


def with_beats(segments: Sequence[Segment], samples: int, rate: int) -> list[Span]:
    """The spans that hold beats, with any short run of lost beats left in."""
    held = [each for each in segments if each.end - each.start < NUMBERS.rest_seconds]
    if not held:
        return []
    edges = [held[0].start if held[0].start > NUMBERS.rest_seconds else 0]
    for before, after in pairwise(held):
        if after.start - before.end > NUMBERS.stretch_seconds:
            edges += [before.end, after.start]
    edges.append(held[-1].end if samples / rate - held[-1].end > NUMBERS.rest_seconds else np.inf)
    cuts = [round(min(edge * rate, samples)) for edge in edges]
    return list(zip(cuts[::2], cuts[1::2], strict=True))
