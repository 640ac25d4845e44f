"""From a network's view of each frame to the beats, the heart rate and whether there is a heart.

A beat has four states, and each state has two halves. These eight phases follow in a ring. The
network gives each frame a probability for each phase, and a ninth for "no heart".
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcgarena.data.beats import STATES
from pcgarena.verdict.record import NUMBERS

PHASES = 2 * len(STATES)
# A heartbeat is looked for in the best half of a sound, kept within these seconds.
_BEST_SECONDS = (5.0, 15.0)


class Segment(NamedTuple):
    """Seconds from the start of the recording, and one of S1, systole, S2 and diastole."""

    start: float
    end: float
    state: str

    def later(self, seconds: float) -> "Segment":
        return Segment(round(self.start + seconds, 3), round(self.end + seconds, 3), self.state)


@dataclass(frozen=True)
class Beats:
    # Empty when there is no heartbeat.
    segments: tuple[Segment, ...] = ()
    # Beats a minute. None without two beats in a row.
    heart_rate: float | None = None

    @property
    def heartbeat(self) -> bool:
        return bool(self.segments)

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end, _ in self.segments)


def join_windows(windows: np.ndarray, starts: list[int], frames: int) -> np.ndarray:
    """(windows, frames, phases) -> one row for each frame of the recording.

    Where windows overlap, each counts for less toward its edge, where it hears only one side.
    """
    size = windows.shape[1]
    weight = np.minimum(np.arange(size), np.arange(size)[::-1])[:, None] + 1
    total = np.zeros((max(frames, starts[-1] + size), windows.shape[2]))
    for start, window in zip(starts, windows, strict=True):
        total[start : start + size] += weight * window
    return total[:frames] / total[:frames].sum(axis=1, keepdims=True).clip(1e-9)


def best_path(probabilities: np.ndarray) -> np.ndarray:
    """Viterbi's likeliest phase for each frame, where a phase can only last or lead to the next."""
    scores = np.log(probabilities[:, :PHASES] + 1e-4)
    before = np.roll(np.arange(PHASES), 1)
    totals = np.empty_like(scores)
    totals[0] = total = scores[0]
    for row, score in zip(totals[1:], scores[1:], strict=True):
        total = np.add(np.maximum(total, total[before]), score, row)
    entered = (totals[:-1, before] > totals[:-1]).tolist()
    path = [int(total.argmax())]
    for moved in reversed(entered):
        path.append((path[-1] - moved[path[-1]]) % PHASES)
    return np.array(path[::-1])


def _best_stretch(agreement: np.ndarray, states: np.ndarray, hop: float) -> float:
    """The mean agreement of S1 and S2. The gaps are left out, as any quiet passes for one."""
    shortest, longest = (round(seconds / hop) for seconds in _BEST_SECONDS)
    size = min(len(agreement), max(shortest, min(longest, len(agreement) // 2)))
    sounds = states == np.array([[STATES.index("S1")], [STATES.index("S2")]])
    running = np.zeros((2, 2, len(states) + 1))
    np.cumsum([sounds * agreement, sounds], axis=-1, out=running[..., 1:])
    total, frames = running[..., size:] - running[..., :-size]
    # Two frames of no agreement are added, so that a sound that is hardly there counts for little.
    return float((total / (frames + 2)).mean(axis=0).max())


def _heart_rate(periods: np.ndarray) -> float | None:
    if not len(periods):
        return None
    # A missed beat doubles a period and a false one splits it, so those are left out of the mean.
    ratios = periods / np.sort(periods)[len(periods) // 2]
    return round(float(60 / periods[(ratios > 0.6) & (ratios < 1.6)].mean()), 1)


def find_beats(probabilities: np.ndarray, hop: float, murmur: bool = False) -> Beats:
    """The beats in (frames, 9) probabilities, whose frames last `hop` seconds."""
    states = best_path(probabilities) // 2
    by_state = probabilities[:, 0:PHASES:2] + probabilities[:, 1:PHASES:2]
    # An unfamiliar stethoscope sounds a little like "no heart", so half of that is forgiven.
    each = by_state[np.arange(len(states)), states] / (1 - probabilities[:, PHASES] / 2)
    changes = np.flatnonzero(np.diff(states)) + 1
    needed = NUMBERS.murmur_agreement if murmur else NUMBERS.heartbeat_agreement
    # It takes four changes of state to show one whole beat.
    if len(changes) < len(STATES) or _best_stretch(each, states, hop) < needed:
        return Beats()
    segments, periods = [], []
    for start, stop in pairwise([0, *changes[states[changes] == 0].tolist(), len(states)]):
        if each[start:stop].mean() < NUMBERS.beat_agreement:
            continue
        edges = [start, *changes[(changes > start) & (changes < stop)].tolist(), stop]
        segments += [
            Segment(round(a * hop, 3), round(b * hop, 3), STATES[states[a]])
            for a, b in pairwise(edges)
        ]
        # The first and the last beat are cut off by the ends of the recording.
        if start > 0 and stop < len(states):
            periods.append((stop - start) * hop)
    return Beats(tuple(segments), _heart_rate(np.array(periods)))
