"""The conditions of `robustness`: each is one way to make a recording worse, at one level."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcgarena.audio import Recording
from pcgarena.frontend import recorders, sounds
from pcgarena.frontend.degrade import add_noise, band_filter, coloured_noise

# A waveform and its rate -> a waveform at that rate.
Degrade = Callable[[np.ndarray, int, Generator], np.ndarray]
# A number of samples and their rate -> a noise.
Noise = Callable[[int, int, Generator], np.ndarray]

CLEAN, OWN_NOISE = "clean", "your noise"


class Condition(NamedTuple):
    name: str
    # In `unit`. None for a condition that has one level.
    level: float | None
    unit: str
    degrade: Degrade


def with_noise(name: str, noise: Noise, *levels: float) -> list[Condition]:
    def degrade(x: np.ndarray, rate: int, rng: Generator, snr_db: float) -> np.ndarray:
        return add_noise(x, noise(len(x), rate, rng), snr_db)

    return [Condition(name, db, "dB SNR", partial(degrade, snr_db=db)) for db in levels]


def _coloured(slope: float) -> Noise:
    return lambda samples, rate, rng: coloured_noise(samples, rate, slope, rng)


def _each(
    name: str,
    unit: str,
    degrade: Callable[[float, np.ndarray, int, Generator], np.ndarray],
    *levels: float,
) -> list[Condition]:
    return [Condition(name, level, unit, partial(degrade, level)) for level in levels]


# A name's levels run from the mildest to the worst.
CONDITIONS = (
    Condition(CLEAN, None, "", lambda x, *_: x),
    *with_noise("white noise", _coloured(0), 30, 20, 10),
    *with_noise("pink noise", _coloured(1), 20, 10),
    *with_noise("brown noise", _coloured(2), 10, 0),
    *with_noise("breathing", sounds.breathing, 20, 10),
    *with_noise("voices", sounds.voices, 20, 10),
    *with_noise("crying", sounds.crying, 10, 0),
    *with_noise("mains hum", sounds.mains_hum, 20, 10),
    *with_noise("rubbing", sounds.rubbing, 10, 0),
    *_each("bell", "Hz low-pass", lambda hz, x, r, _: band_filter(x, r, 20, hz, 4), 200, 100),
    *_each("diaphragm", "Hz high-pass", lambda hz, x, r, _: band_filter(x, r, hz, None), 100, 200),
    Condition("phone codec", None, "", lambda x, rate, _: recorders.phone_codec(x, rate)),
    *_each("clipping", "% of samples", lambda share, x, *_: recorders.clip(x, share / 100), 1, 10),
    *_each("quiet 8-bit", "dB peak", lambda db, x, *_: recorders.quantise(x, 8, db), -12, -24),
    *_each("short clip", "s", lambda s, x, rate, rng: recorders.excerpt(x, rate, s, rng), 5, 3),
    *_each("idle lead-in", "s", lambda s, x, r, rng: recorders.idle_ends(x, r, s, 30, rng), 2, 5),
)


def own_noise(recordings: Sequence[Recording], rate: int) -> list[Condition]:
    """Conditions that add one of these sounds, from any point at which it is not silent."""
    tracks = [each.at(rate) - each.samples.mean() for each in recordings]
    energies = [np.cumsum(np.square(track, dtype=np.float64)) for track in tracks]

    def noise(samples: int, _: int, rng: Generator) -> np.ndarray:
        chosen = rng.integers(len(tracks))
        middle = np.searchsorted(energies[chosen], rng.random() * energies[chosen][-1])
        return tracks[chosen].take(np.arange(samples) + middle - samples // 2, mode="wrap")

    return with_noise(OWN_NOISE, noise, 20, 10, 0)
