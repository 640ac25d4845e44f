"""Turning down tones and bursts, before systole is asked a second time."""

import numpy as np
import pytest

from pcgarena.inference.beats import Beats, Segment
from pcgarena.inference.tidying import without_bursts, without_tones

RATE = 2000


def test_a_tone_is_taken_out_and_a_hiss_is_left():
    hiss = np.random.default_rng(0).standard_normal(8 * RATE)
    tone = 10 * np.sin(2 * np.pi * 150 * np.arange(len(hiss)) / RATE)
    assert np.std(without_tones(hiss + tone, RATE) - hiss) < 0.2


def test_a_burst_is_turned_down_and_what_comes_with_every_beat_is_kept():
    states = (("S1", 0, 0.12), ("systole", 0.12, 0.36), ("S2", 0.36, 0.48), ("diastole", 0.48, 1))
    beats = Beats(1, tuple(Segment(n + a, n + b, name) for n in range(8) for name, a, b in states))
    beat = np.ones((50, 24))
    beat[6:18] = 30
    power = np.tile(beat, (8, 1))
    assert without_bursts(power, beats) == pytest.approx(power)
    power[130:145] *= 1000
    tidied = without_bursts(power, beats)
    assert tidied[131:144].max() < 4
    assert tidied[156:168] == pytest.approx(30)
