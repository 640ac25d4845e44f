"""The windows of sound that an export is calibrated and checked on."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.data.demo import synthesise
from pcgarena.data.listing import list_audio
from pcgarena.frontend import Frontend
from pcgarena.frontend.degrade import add_noise, band_filter, change_gain, coloured_noise

_SYNTHETIC_RECORDINGS = 48
_MOST_RECORDINGS, _WINDOWS_EACH = 200, 2


@cache
def synthetic() -> tuple[Recording, ...]:
    """Simulated hearts, through stethoscopes and rooms that differ as widely as real ones do."""
    rng, recordings = np.random.default_rng(0), []
    for made in islice(synthesise(), _SYNTHETIC_RECORDINGS):
        x, rate = made.recording.samples, made.recording.rate
        x = add_noise(x, coloured_noise(len(x), rate, rng.uniform(0, 2), rng), rng.uniform(5, 50))
        x = band_filter(x, rate, None, 60 * 16 ** rng.uniform())
        x = change_gain(x / np.abs(x).max(), rng.uniform(-30, 0))
        recordings.append(Recording(np.round(x * 2**15) / 2**15, rate))
    return tuple(recordings)


def named(paths: Iterable[str | PathLike[str]]) -> Iterator[Recording]:
    """The recordings in files and folders. Of very many, an evenly spread few are enough."""
    places = [Path(path).expanduser() for path in paths]
    files = [f for path in places for f in (list_audio(path).files if path.is_dir() else [path])]
    for at in _spread(len(files), _MOST_RECORDINGS):
        yield audio.read(files[at], quiet=True)


def windows_of(recordings: Iterable[Recording], cutter: Frontend) -> np.ndarray:
    """(windows, samples), by a front end that only resamples and cuts."""
    cut = (cutter(each.samples, each.rate)[0] for each in recordings)
    return np.concatenate([each[_spread(len(each), _WINDOWS_EACH)] for each in cut])


def _spread(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
