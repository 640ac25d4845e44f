"""Could a faint murmur have been heard in a stretch of beats?

A murmur is heard if it stands above what else sounds between the beats. So the rests are measured
against the heart's own level, in bands where murmurs lie. That is weighed with how near the ear
came to hearing one. The limits were tuned on what `python -m benchmarks.verdicts --tuning` hears.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from pcgarena.audio import Recording
from pcgarena.inference.answer import Doubt
from pcgarena.inference.stretches import BANDS, HOP_SECONDS, RATE, Stretch
from pcgarena.inference.tidying import tidied_opinion

NOISY = Doubt(
    "the noise between the beats could hide a faint murmur",
    "record again in a quieter room, with the stethoscope still and firm on bare skin",
)
MUFFLED = Doubt(
    "it holds almost nothing above 300 Hz, and so narrow a band could hide a murmur",
    "record again with any bell mode or filter off, at 2,000 samples a second or more",
)
BRIEF = Doubt("there are too few beats to rule out a murmur", "record again, for ten seconds")
UNFAMILIAR = Doubt(
    "the model does not know this kind of heart sound, and there may be a murmur in it",
    "listen to it, or record again with another stethoscope",
)

# The ear's 24 bands are joined in fours, which meet at 95, 180, 290 and 435 Hz.
_LOWEST, _LOW, _MIDDLE, _MURMURS = range(4)
# Each band that may hold a murmur, a lower one to compare it with, and the decibels it is allowed.
_FLOORS = ((_LOW, _LOWEST, 8), (_MIDDLE, _LOWEST, 0), (_MURMURS, _LOW, 0))
_LEAST_RATE, _LEAST_SECONDS = 800, 1.5
# In decibels. It takes a filter to make the rests fall so far from the one band to the other.
_FILTERED = 33
# A rest this far under the heart's sounds hides nothing.
_SILENT = 60
# The decibels of floor that one unit of the ear's log odds is worth, and the most that is cleared.
_PER_LOG_ODDS, _LIMIT = 6, -22
# Rests that are this loud, and that the heart's sounds at 180 to 435 Hz barely rise above, clear
# nobody however sure the ear is.
_LOUD, _BARELY = 31, 10


class Levels(NamedTuple):
    """Each band's typical power, in decibels over the whole of the heart's sounds."""

    sounds: np.ndarray
    rests: np.ndarray


def _joined(power: np.ndarray) -> np.ndarray:
    return power.reshape(-1, 6, 4).sum(axis=2)


@cache
def _white() -> np.ndarray:
    """Each band's power for white noise with a variance of 1, which an impulse has over time."""
    impulse = np.zeros((1, RATE), np.float32)
    impulse[0, RATE // 2] = np.sqrt(RATE)
    return _joined(BANDS(impulse, RATE)[0]).mean(axis=0)


def _rounding(sound: Recording) -> np.ndarray:
    """The power that rounding the samples can erase. A rest of zeros may be no quiet rest."""
    steps = np.diff(np.unique(sound.samples[:: 1 + len(sound.samples) // 10_000]))
    step = float(steps.min()) if len(steps) else 0
    return (step / 2) ** 2 * min(1, RATE / sound.rate) * _white()


def levels_of(stretch: Stretch) -> Levels:
    power = _joined(stretch.power) + 1e-18

    def frames(state: str) -> list[np.ndarray]:
        each = (
            power[round(start / HOP_SECONDS) : round(end / HOP_SECONDS)]
            for start, end, name in stretch.beats.segments
            if name == state
        )
        return [part for part in each if len(part)] or [power]

    sounds = np.max([np.median([x.max(axis=0) for x in frames(s)], 0) for s in ("S1", "S2")], 0)
    # A rest's first and last frames overlap the sounds beside it.
    rests = np.concatenate([x[1:-1] if len(x) > 2 else x for x in frames("diastole")])
    rests = np.maximum(np.median(rests, axis=0), _rounding(stretch.sound))
    return Levels(*(10 * np.log10(each / sounds.sum()) for each in (sounds, rests)))


def floor_of(levels: Levels) -> float:
    """The rests in the worst band, in decibels over the heart's sounds and a lower band's rests.

    A body's own noise falls steeply with pitch, and a room's does not.
    """
    rests, heart = levels.rests.clip(-_SILENT), levels.sounds[_LOW]
    return max(rests[band] - (heart + rests[lower]) / 2 - spare for band, lower, spare in _FLOORS)


def doubt_about(stretch: Stretch) -> Doubt | None:
    """What could have hidden a murmur here, if anything."""
    if stretch.sound.rate < _LEAST_RATE:
        return MUFFLED
    levels, p_murmur = levels_of(stretch), stretch.probabilities[1]
    sounds, rests = levels
    if rests[_LOW] > -_SILENT and rests[_LOW] - rests[_MURMURS] > _FILTERED:
        return MUFFLED
    # An ear that hears no heart hears no murmur either.
    if p_murmur <= 0.5 < (stretch.second_opinion or 0):
        return UNFAMILIAR
    if stretch.sound.seconds < _LEAST_SECONDS:
        return BRIEF
    if rests[_MURMURS] > -_LOUD and (sounds - rests)[_MURMURS - 1 : _MURMURS + 1].mean() < _BARELY:
        return NOISY
    if p_murmur > 0.5:
        # This murmur could be heard, so another model that misses it has no excuse.
        return None
    # It takes less noise to hide a murmur that the ear suspects.
    suspicion = logit(max(p_murmur, tidied_opinion(stretch)))
    return NOISY if floor_of(levels) + _PER_LOG_ODDS * suspicion > _LIMIT else None
