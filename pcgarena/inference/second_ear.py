"""A second look for a heartbeat, in a sound that systole's ear does not know for one.

systole learnt children's hearts. The second ear also learnt split and high-pitched sounds, which
makes it easier to fool, so it is believed only where each beat is much like the next.
"""

from functools import cache

import numpy as np

from pcgarena.inference.beats import Beats
from pcgarena.inference.bundle import SHIPPED, Bundle, read_bundle

SECOND_EAR = SHIPPED.with_name("second-ear.pcgb")
_AGREEMENT, _LIKENESS = 0.65, 0.5
# From the start of S1, past the end of most systoles.
_BEAT_FRAMES = 22


@cache
def second_ear() -> Bundle:
    return read_bundle(SECOND_EAR)


def likeness(power: np.ndarray, beats: Beats, hop: float) -> float:
    """The median correlation of one beat with the next, in (frames, bands) powers."""
    loudness = np.sqrt(power / (power.mean(axis=0) + 1e-4 * power.mean() + 1e-20))
    loudness = (loudness - loudness.mean(axis=0)) * power.mean(axis=0) ** 0.125
    starts = [round(each.start / hop) for each in beats.segments if each.state == "S1"]
    cut = [loudness[at : at + _BEAT_FRAMES] for at in starts if 0 < at <= len(power) - _BEAT_FRAMES]
    if len(cut) < 2:
        return 0
    rows = np.array([(each - each.mean(axis=0)).ravel() for each in cut])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-20
    return float(np.median((rows[1:] * rows[:-1]).sum(axis=1)))


def is_believed(power: np.ndarray, beats: Beats, hop: float) -> bool:
    return beats.agreement >= _AGREEMENT and likeness(power, beats, hop) >= _LIKENESS
