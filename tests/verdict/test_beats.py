"""From each frame's probabilities to beats, and the front-end steps that make the frames."""

from itertools import product

import numpy as np
import pytest

from pcgarena.frontend.features import RelativeLog
from pcgarena.frontend.spectral import MelPower
from pcgarena.frontend.waveform import Cover
from pcgarena.verdict.beats import PHASES, best_path, find_beats, join_windows

HOP = 0.02
# The phase of each frame of a beat of 0.8 s.
BEAT = np.repeat(np.arange(PHASES), [3, 3, 5, 5, 2, 2, 10, 10])


def sure_of(phases):
    return np.eye(PHASES + 1)[phases]


@pytest.mark.parametrize("seed", range(5))
def test_the_best_path_is_the_best_of_all_paths_round_the_ring(seed):
    probabilities = np.random.default_rng(seed).dirichlet(np.ones(PHASES + 1), 8)
    paths = [
        np.cumsum([first, *moves]) % PHASES
        for first in range(PHASES)
        for moves in product((0, 1), repeat=7)
    ]
    best = max(paths, key=lambda path: np.log(probabilities[range(8), path] + 1e-4).sum())
    assert best_path(probabilities).tolist() == best.tolist()


def test_states_and_rate_follow_the_phases():
    beats = find_beats(sure_of(np.tile(BEAT, 6)), HOP)
    assert beats.heart_rate == 75
    assert beats.segments[4:8] == (
        (0.8, 0.92, "S1"),
        (0.92, 1.12, "systole"),
        (1.12, 1.2, "S2"),
        (1.2, 1.6, "diastole"),
    )


def test_a_stretch_of_noise_is_left_out_of_the_beats_and_the_rate():
    phases = np.concatenate([np.tile(BEAT, 10), np.full(200, PHASES), np.tile(BEAT, 10)])
    beats = find_beats(sure_of(phases), HOP)
    assert beats.heart_rate == 75
    assert not [s for s in beats.segments if 8.5 < (s.start + s.end) / 2 < 11.5]


@pytest.mark.parametrize("phase", [0, 6, PHASES])
def test_one_phase_that_never_ends_is_no_heartbeat(phase):
    assert not find_beats(sure_of(np.full(400, phase)), HOP).heartbeat


@pytest.mark.parametrize(
    ("sure", "murmur", "heartbeat"),
    [(0.6, False, True), (0.52, False, False), (0.52, True, True), (0.4, True, False)],
)
def test_s1_and_s2_must_be_plain_though_less_so_under_a_murmur(sure, murmur, heartbeat):
    frames = sure_of(phases := np.tile(BEAT, 12))
    sounds = phases // 2 % 2 == 0
    frames[sounds] = sure * frames[sounds] + (1 - sure) * sure_of([2, 3, 6, 7]).mean(axis=0)
    assert find_beats(frames, HOP, murmur).heartbeat == heartbeat


def test_overlapping_windows_join_into_the_whole():
    whole = sure_of(np.tile(BEAT, 5))
    joined = join_windows(np.stack([whole[:120], whole[80:]]), [0, 80], 200)
    assert joined == pytest.approx(whole)


@pytest.mark.parametrize("samples", [800, 801, 1500, 1501, 6123])
def test_cover_hears_every_sample_and_pads_nothing(samples):
    windows = Cover(seconds=8, hop_seconds=7)(np.arange(samples)[None], 100)
    assert set(windows.ravel()) == set(range(samples)) and (np.diff(windows) == 1).all()
    assert len(windows) == 1 + -(-(samples - 800) // 700)


def test_cover_repeats_a_short_recording():
    assert Cover(seconds=1)(np.array([[1, 2, 3]]), 7).tolist() == [[1, 2, 3, 1, 2, 3, 1]]


def test_a_click_lies_in_the_frame_of_its_time_whatever_the_gain():
    sound = np.zeros((1, 2000), np.float32)
    sound[0, 1020] = 1
    power = MelPower(frame_seconds=0.05, hop_seconds=HOP, fft_size=128, filters=8)(sound, 2000)
    assert power.shape == (1, 50, 8) and power.sum(axis=2).argmax() == 25
    assert RelativeLog()(power, 2000) == pytest.approx(RelativeLog()(9 * power, 2000), abs=1e-3)
