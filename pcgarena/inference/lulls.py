"""Where a recording is idle, by its loudness, and where it holds beats."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from pcgarena.inference.beats import Segment

Span = tuple[int, int]

# No heart rests for longer than this, so a longer lull is no diastole.
LONGEST_REST_SECONDS = 1.6
_FRAME_SECONDS = 0.05
# At either end, this much is enough to be idle if it is far quieter than any rest between beats.
_SHORTEST_IDLE_SECONDS = 0.25
# It is idle there too if it lasts so many times as long as the longest rest between the beats.
_OUTLASTS = 1.3
# In decibels: how far under the heart's sounds a lull lies, how far if nothing in it can matter,
# the most that a steady lull swells, and the least change of level that marks its end.
_LULL, _INAUDIBLE, _SWELL, _CHANGE = 12, 35, 8, 4
# A run of lost beats that is shorter than this stays in its stretch.
_LOST_SECONDS = 2.5


def _runs(flags: np.ndarray) -> list[Span]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def without_silent_ends(samples: np.ndarray, rate: int) -> Span:
    """Digital silence is cut to the sample, so that padding with it changes nothing at all."""
    shortest = _SHORTEST_IDLE_SECONDS * rate / 2
    before, after = (int((x != x[0]).argmax()) for x in (samples, samples[::-1]))
    start, stop = before * (before > shortest), len(samples) - after * (after > shortest)
    return (start, stop) if start < stop else (0, len(samples))


def sounding(samples: np.ndarray, rate: int, has_heartbeat: Callable[[Span], bool]) -> list[Span]:
    """The spans between lulls, such as those before the stethoscope is on the chest.

    A lull that is not steady may be a faint heart beside a loud knock, so `has_heartbeat` is asked.
    """
    size = round(_FRAME_SECONDS * rate)
    count = len(samples) // size
    if count * _FRAME_SECONDS < 1:
        return [(0, len(samples))]
    levels = 10 * np.log10(samples[: count * size].reshape(count, size).var(axis=1) + 1e-20)
    # A click or two, as of the Record button, must not set the scale.
    levels = (levels - np.sort(levels)[-max(5, count // 100)]).clip(-100)
    loud = levels > -_LULL
    floor = np.percentile(levels[loud.argmax() : count - loud[::-1].argmax()], 10)
    idle = np.zeros(count, bool)
    lulls = _runs(~loud)
    at_an_end = _longer_than_a_rest([b - a for a, b in lulls if a > 0 and b < count])
    for start, stop in lulls:
        lull, outer = levels[start:stop], start == 0 or stop == count
        if len(lull) * _FRAME_SECONDS >= LONGEST_REST_SECONDS:
            level = np.median(lull)
            steady = np.percentile(lull, 90) < max(level + _SWELL, -_INAUDIBLE)
            if not steady and has_heartbeat((start * size, stop * size)):
                continue
        elif outer:
            edge = round(_SHORTEST_IDLE_SECONDS / _FRAME_SECONDS)
            outermost = lull[:edge] if start == 0 else lull[-edge:]
            if len(lull) >= at_an_end:
                level = np.median(outermost)
            elif len(lull) < edge or (level := outermost.max()) > floor - 2 * _CHANGE:
                continue
        else:
            continue
        first = start and start + _still_sounding(lull, level, floor)
        last = stop if stop == count else stop - _still_sounding(lull[::-1], level, floor)
        idle[first:last] = True
    return [
        (
            a and _edge(samples, a * size, size),
            _edge(samples, b * size, size) if b < count else len(samples),
        )
        for a, b in _runs(~idle)
    ]


def _longer_than_a_rest(rests: Sequence[int]) -> float:
    """The frames that a lull must last to be none of this heart's rests, if it has shown a few."""
    shortest = 2 * _SHORTEST_IDLE_SECONDS / _FRAME_SECONDS
    return max(shortest, _OUTLASTS * max(rests)) if len(rests) >= 2 else np.inf


def _edge(samples: np.ndarray, near: int, reach: int) -> int:
    """The sample at which the level most likely changes. Even 20 ms of idle can sway the ear."""
    first = max(0, near - 2 * reach)
    energy = np.cumsum(np.diff(samples[first : near + 2 * reach].astype(np.float64)) ** 2)
    at = np.arange(reach // 2, len(energy) - reach // 2)
    before, after, tiny = energy[at - 1], energy[-1] - energy[at - 1], 1e-12 * energy[-1] + 1e-30
    rest = len(energy) - at
    cost = at * np.log(before / at + tiny) + rest * np.log(after / rest + tiny)
    return first + int(at[cost.argmin()]) + 1


def _still_sounding(lull: np.ndarray, level: float, floor: float) -> int:
    """How many frames at the start of a lull are still the chest, and not yet at its idle level."""
    near = lull[: round(LONGEST_REST_SECONDS / _FRAME_SECONDS)]
    if np.subtract(*np.percentile(lull, [75, 25])) > _SWELL:
        # This lull has no one level, so only the chest's own can tell them apart.
        unlike = np.where(near > floor - _CHANGE, 1, -3)[: len(near) // 3]
    else:
        unlike = np.abs(near - level).clip(max=2 * _CHANGE) - _CHANGE
    return int(np.cumsum([0, *unlike]).argmax())


def with_beats(segments: Sequence[Segment], samples: int, rate: int) -> list[Span]:
    """The spans that hold beats, with any short run of lost beats left in."""
    held = [each for each in segments if each.end - each.start < LONGEST_REST_SECONDS]
    if not held:
        return []
    edges = [held[0].start if held[0].start > LONGEST_REST_SECONDS else 0]
    for before, after in pairwise(held):
        if after.start - before.end > _LOST_SECONDS:
            edges += [before.end, after.start]
    edges.append(held[-1].end if samples / rate - held[-1].end > LONGEST_REST_SECONDS else np.inf)
    cuts = [round(min(edge * rate, samples)) for edge in edges]
    return list(zip(cuts[::2], cuts[1::2], strict=True))
