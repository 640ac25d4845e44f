"""Make a sound of named columns of numbers, as text and MATLAB files hold them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcgarena.audio.channels import heart_channel
from pcgarena.audio.names import HEART_SOUND, NotARecording, candidates, not_audio
from pcgarena.audio.scale import from_any_unit
from pcgarena.audio.sound import MIN_RATE, Sound, check_limits
from pcgarena.errors import ArenaError, some

FEWEST_SAMPLES, MOST_COLUMNS = 100, 64
NO_RATE = "numbers with no sampling rate"
# Labels and the states of a beat take fewer values than this.
_FEWEST_VALUES = 10
_UNEVEN_SECONDS, _LONGEST_DELAY = 0.02, 1
_UNITS = {
    1e-3: r"ms|msecs?|milli(s|secs?|seconds?)",
    1e-6: r"[u\u00b5\u03bc]s(ecs?)?|micro(s|secs?|seconds?)",
    1e-9: r"ns|nanoseconds?",
    1.0: r"s|secs?|seconds?",
}


class Signal(NamedTuple):
    name: str
    values: np.ndarray


def sound_of(columns: Sequence[Signal], rate: float | None, name: str, cure: str) -> Sound:
    """`rate` is what the file states, if anything. `cure` says how to state one."""
    columns = [each for each in columns if len(each.values) >= FEWEST_SAMPLES]
    signals = _signals([each for each in columns if _varies(each.values)], name)
    count = len(signals[0].values)
    clocks = [each for each in columns if len(each.values) == count and _rises(each.values)]
    if not (rate := _rate(clocks, rate, name)):
        raise NotARecording(f"{name} gives no sampling rate, and none is guessed. {cure}", NO_RATE)
    check_limits(count, rate, name)
    channels = np.stack([from_any_unit(each.values) for each in signals], axis=1)
    samples, notes = heart_channel(channels, rate, [each.name for each in signals])
    return Sound(samples, rate, notes)


def _rises(values: np.ndarray) -> bool:
    return bool(values[-1] > values[0] and (values[1:] >= values[:-1]).all())


def _varies(values: np.ndarray) -> bool:
    return not _rises(values) and len(np.unique(values)) >= _FEWEST_VALUES


def _signals(columns: Sequence[Signal], name: str) -> list[Signal]:
    if not columns:
        raise not_audio(name)
    names = [each.name for each in columns]
    signals = [columns[at] for at in candidates(names)]
    if not signals or len({len(each.values) for each in signals}) > 1:
        wanted = "only that one" if any(map(HEART_SOUND.search, names)) else "it"
        raise NotARecording(
            f"{name} does not show which signal is the heart sound. It has: {some(names)}. "
            f"If one of them is, call {wanted} PCG.",
            "no signal is named as the heart sound",
        )
    return signals


def _rate(clocks: Sequence[Signal], stated: float | None, name: str) -> int | None:
    """The stated rate, or else that of a column of times. A column that counts rows gives none."""
    for heading, times in clocks:
        places = np.arange(len(times)) - (len(times) - 1) / 2
        # A fitted line, since times are often rounded to less than one sample.
        step = float(places @ (times - times[0]) / (places @ places))
        unit = _unit(heading) or (1.0 if step <= 1 / MIN_RATE * 1.01 else 0)
        if not unit or not np.isfinite(step) or (rate := round(1 / (step * unit))) < MIN_RATE / 4:
            continue
        if not _is_even(times * unit, rate):
            raise ArenaError(f"{name} has times that are not evenly spaced: samples are missing.")
        if stated and abs(rate / stated - 1) > 0.02:
            raise ArenaError(
                f"{name} states a rate of {stated:,g} Hz, but its times give {rate:,} Hz. "
                "Correct one of them."
            )
        return round(stated or rate)
    return round(stated) if stated else None


def _is_even(seconds: np.ndarray, rate: int) -> bool:
    """Samples that arrive in blocks are late for a moment. After a loss, all are late for good."""
    from scipy.ndimage import minimum_filter1d
    from scipy.signal import detrend

    late, window = detrend(seconds), min(_LONGEST_DELAY * rate, len(seconds) // 4)
    least = minimum_filter1d(late, window)[window // 2 : -window // 2]
    return bool(np.ptp(late) <= _LONGEST_DELAY and np.abs(detrend(least)).max() <= _UNEVEN_SECONDS)


def _unit(heading: str) -> float | None:
    """The seconds in the unit that a heading such as `Time (ms)` or `timeMs` names."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    return next(
        (u for u, said in _UNITS.items() if any(re.fullmatch(said, w) for w in words)), None
    )
