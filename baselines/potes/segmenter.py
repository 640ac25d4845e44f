"""Springer et al.'s (2016) segmenter: logistic regressions on four envelopes, then an HSMM."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pywt
from scipy.fft import next_fast_len
from scipy.signal import butter, correlate, hilbert, sosfiltfilt
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from pcgarena.frontend.waveform import frames

from ..parallel_hsmm.decoder import Phase, viterbi
from ..parallel_hsmm.frames import DIASTOLE, HOP_SECONDS, S1, S2, SYSTOLE

RATE = 1000
HOP = round(HOP_SECONDS * RATE)
STATES = (S1, SYSTOLE, S2, DIASTOLE)

_S1_SECONDS, _S2_SECONDS, _SOUND_SPREAD, _SYSTOLE_SPREAD = 0.122, 0.094, 0.022, 0.025
_SMOOTH = butter(1, 8, fs=RATE, output="sos")
# The transform of a Hamming frame of 25 ms, at each hertz from 40 to 60.
_BAND = np.hamming(25)[:, None] * np.exp(-2j * np.pi * np.outer(range(25), range(40, 61)) / RATE)


class Envelopes(NamedTuple):
    """(frames, 4) at 50 Hz, the length of a beat, and the time from S1 to S2 in seconds."""

    values: np.ndarray
    beat: float
    s1_to_s2: float


def envelopes(sound: np.ndarray) -> Envelopes:
    """Of a sound of at least a second, at 1 kHz."""
    count = len(sound) // HOP
    analytic = np.abs(hilbert(sound, next_fast_len(len(sound)))[: len(sound)])
    homomorphic = np.exp(sosfiltfilt(_SMOOTH, np.log(analytic + 1e-10)))
    power = (np.abs(frames(np.pad(sound, (2, 3)), len(_BAND), HOP) @ _BAND) ** 2).mean(axis=1)
    coarse, third, *finer = pywt.wavedec(sound, "db7", level=3)
    detail = np.abs(pywt.waverec([0 * coarse, third, *(0 * each for each in finer)], "db7"))
    slow = [x[: count * HOP].reshape(count, HOP).mean(1) for x in (homomorphic, analytic, detail)]
    values = np.column_stack([*slow, power[:count]])
    values = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-20)

    centred = homomorphic - homomorphic.mean()
    alike = correlate(centred, centred, method="fft")[len(centred) - 1 :]
    beat = RATE // 2 + alike[RATE // 2 : 2 * RATE + 1].argmax()
    s1_to_s2 = RATE // 5 + alike[RATE // 5 : beat // 2 + 1].argmax()
    return Envelopes(values, float(beat / RATE), float(s1_to_s2 / RATE))


def annotated_states(beats: np.ndarray, count: int) -> np.ndarray:
    """The state at the middle of each frame, and -1 where there is none."""
    times = (np.arange(count) + 0.5) * HOP_SECONDS
    start, end, state = beats[(beats[:, 0].searchsorted(times, "right") - 1).clip(0)].T
    return np.where((start <= times) & (times < end), state - 1, -1).astype(int)


class Segmenter:
    """Until it is fitted, it knows only that S1 and S2 are louder than the gaps between them."""

    def __init__(self) -> None:
        self.weights, self.biases = np.zeros((4, len(STATES))), np.zeros(len(STATES))
        self.weights[0] = 1, -1, 1, -1

    def fit(self, heard: Sequence[Envelopes], states: Sequence[np.ndarray]) -> None:
        values, labels = np.concatenate([each.values for each in heard]), np.concatenate(states)
        values, labels = values[labels >= 0], labels[labels >= 0]
        for state in STATES:
            if 0 < (labels == state).mean() < 1:
                fitted = LogisticRegression(class_weight="balanced").fit(values, labels == state)
                self.weights[:, state], self.biases[state] = fitted.coef_[0], fitted.intercept_[0]

    def __call__(self, heard: Envelopes) -> np.ndarray:
        """The state of each frame."""
        diastole = heard.beat - heard.s1_to_s2 - _S2_SECONDS
        cycle = [
            Phase(S1, _S1_SECONDS, _SOUND_SPREAD),
            Phase(SYSTOLE, heard.s1_to_s2 - _S1_SECONDS, _SYSTOLE_SPREAD),
            Phase(S2, _S2_SECONDS, _SOUND_SPREAD),
            Phase(DIASTOLE, diastole, 0.07 * diastole + 0.006),
        ]
        return viterbi(expit(heard.values @ self.weights + self.biases), cycle)


def cycles(states: np.ndarray) -> np.ndarray:
    """(whole cycles, 5) in samples: where each state starts, and where the next S1 does."""
    changes = np.flatnonzero(np.diff(states)) + 1
    firsts = np.flatnonzero(states[changes[: -len(STATES)]] == S1)
    return changes[firsts[:, None] + np.arange(len(STATES) + 1)] * HOP
