"""The 124 features of a segmented recording."""

from itertools import pairwise

import numpy as np
from scipy.fft import rfft, rfftfreq

from pcgarena.frontend.spectral import Mfcc

from .segmenter import HOP, RATE, STATES

COUNT = 124
_FFT = 256
_EDGES = rfftfreq(_FFT, 1 / RATE).searchsorted([25, 45, 65, 85, 105, 125, 150, 200, 300, 500])
_MFCC = Mfcc(frame_seconds=HOP / RATE, hop_seconds=HOP / RATE, filters=20, low=25, high=400)  # type: ignore[call-arg]


def _spread(values: np.ndarray) -> list[float]:
    return [values.mean(), values.std()]


def _of_state(sound: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
    """Each cycle's mean amplitude, skewness and kurtosis in one state, and its nine bands."""
    places = np.arange(lengths.max())
    inside = places < lengths[:, None]
    pieces = sound.take(starts[:, None] + places, mode="clip") * inside
    centred = (pieces - (pieces.sum(axis=1) / lengths)[:, None]) * inside
    square = centred * centred
    variance = square.sum(axis=1) / lengths + 1e-30
    skewness = (square * centred).sum(axis=1) / lengths / variance**1.5
    kurtosis = (square * square).sum(axis=1) / lengths / variance**2
    taper = 0.54 - 0.46 * np.cos(2 * np.pi * places[:_FFT] / (lengths[:, None] - 1))
    spectrum = np.median(np.abs(rfft(pieces[:, :_FFT] * taper, _FFT)), axis=0)
    bands = np.array([np.median(spectrum[low:high]) for low, high in pairwise(_EDGES)])
    return [np.abs(pieces).sum(axis=1) / lengths, skewness, kurtosis, bands]


def describe(sound: np.ndarray, states: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """All are missing, as NaN, if the recording has no whole cycle."""
    if not len(cycles):
        return np.full(COUNT, np.nan)
    lengths, beat = np.diff(cycles).T, cycles[:, -1] - cycles[:, 0]
    _, systole, _, diastole = lengths
    timing = (beat, *lengths, systole / beat, diastole / beat, systole / diastole)
    found = [figure for values in timing for figure in _spread(values)]
    each = [_of_state(sound, cycles[:, state], lengths[state]) for state in STATES]
    amplitudes, skewness, kurtosis, bands = zip(*each, strict=True)
    for loud, quiet in (amplitudes[:2], amplitudes[2:]):
        usable = (quiet > 0) & (quiet < loud)
        found += _spread(quiet[usable] / loud[usable]) if usable.sum() > 1 else [0, 0]
    found += [figure for values in (*skewness, *kurtosis) for figure in _spread(values)]
    cepstra = _MFCC(sound[None].astype(np.float32), RATE)[0]
    return np.concatenate([found, *bands, *(cepstra[states == s].mean(axis=0) for s in STATES)])
