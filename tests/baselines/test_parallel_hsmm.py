"""The parallel HSMM baseline, on synthetic probabilities, annotations and sounds."""

import itertools
import sys

import numpy as np
import pytest
from scipy.stats import norm

from pcgarena.errors import ArenaError
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import build, import_code

S1, SYSTOLE, S2, DIASTOLE, MURMUR = range(5)
CLEAR = [SYSTOLE] * 8
SPEC = load_model("parallel_hsmm")
PACKAGE = import_code(SPEC.code, SPEC.sources).__package__
decoder, frames = (sys.modules[f"{PACKAGE}.{name}"] for name in ("decoder", "frames"))


def beats(systole=CLEAR, diastole=21):
    """States every 20 ms, which begin and end inside a phase."""
    return np.tile([S1] * 6 + systole + [S2] * 5 + [DIASTOLE] * diastole, 12)[9:-4]


def heard(states, sure=0.9):
    return np.where(np.eye(5)[states], sure, (1 - sure) / 4)


@pytest.mark.parametrize("diastole", [10, 21, 60])
def test_the_rhythm_is_found_at_any_heart_rate(diastole):
    beat, s1_to_s2 = decoder.rhythm(heard(beats(diastole=diastole)))
    assert beat == pytest.approx((19 + diastole) * 0.02)
    assert s1_to_s2 == pytest.approx(0.27, abs=0.011)


def test_the_path_corrects_stray_frames():
    truth, strays = beats(), beats()
    strays[[17, 60, 143]] = S1, S2, SYSTOLE
    assert (decoder.viterbi(heard(strays), decoder.cycles(0.8, 0.28)[0]) == truth).all()


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_agrees_with_trying_every_path(seed):
    probabilities = np.random.default_rng(seed).dirichlet(np.ones(5), 8)
    cycle = [decoder.Phase(0, 0.04, 0.02), decoder.Phase(1, 0.06, 0.03)]
    chances = [norm.pdf(np.arange(1, 11) * 0.02, mean, spread) for _, mean, spread in cycle]

    def chance(path):
        runs = [(state, len(list(run))) for state, run in itertools.groupby(path)]
        total = probabilities[np.arange(8), path].prod()
        for at, (state, length) in enumerate(runs):
            lasts = chances[state] / chances[state].sum()
            total *= lasts[length - 1 :].sum() if at in (0, len(runs) - 1) else lasts[length - 1]
        return total

    best = max(itertools.product([0, 1], repeat=8), key=chance)
    assert tuple(decoder.viterbi(probabilities, cycle)) == best


@pytest.mark.parametrize(
    ("systole", "sure", "model", "answer"),
    [
        (CLEAR, 0.9, 0, "absent"),
        (CLEAR, 0.6, 0, "unknown"),
        ([MURMUR] * 8, 0.6, 1, "present"),
        ([MURMUR] * 4 + [SYSTOLE] * 4, 0.9, 2, "present"),
        ([SYSTOLE] * 2 + [MURMUR] * 4 + [SYSTOLE] * 2, 0.9, 3, "present"),
    ],
)
def test_the_model_that_made_the_frames_wins(systole, sure, model, answer):
    confidence = decoder.confidences(heard(beats(systole), sure))
    assert confidence.argmax() == model and confidence[model] == pytest.approx(sure)
    assert ["absent", "unknown", "present"][decoder.decide(confidence, True).argmax()] == answer
    assert decoder.decide(confidence, False).argmax() == (answer == "present")


@pytest.mark.parametrize("length", [1, 7, 300])
def test_a_short_or_featureless_recording_is_unknown(length):
    assert decoder.decide(decoder.confidences(np.full((length, 5), 0.2)), True).argmax() == 1


@pytest.mark.parametrize(
    ("timing", "systole"),
    [
        ("", "1111"),
        ("holosystolic", "4444"),
        ("early-systolic", "4411"),
        ("mid-systolic", "1441"),
        ("late-systolic", "1144"),
    ],
)
def test_a_murmur_takes_its_part_of_systole(timing, systole):
    annotations = np.array([[0.04, 0.08, 1], [0.08, 0.16, 2], [0.16, 0.2, 3]])
    expected = [-1, S1, S1, *map(int, systole), S2, S2, -1]
    assert frames.frame_states(annotations, timing, 10).tolist() == expected


def test_a_crop_keeps_frames_with_their_states_and_gives_padding_no_weight():
    states = [np.arange(9) % 5, np.array([0, -1, 2])]
    crops = frames.Crops([np.float32(s[:, None]) for s in states], states, np.arange(2), 4)
    for epoch in range(5):
        (x, mask), labels, weights = crops.take(crops.order(0, epoch, 2)[0])
        assert mask.sum() == 7 and (x[mask, 0] == labels[mask]).all()
        assert np.count_nonzero(weights) == 6


def untrained():
    quick = {"crop_seconds": 0.8, "validation": 0.0, "epochs": 40}
    card = load_model("parallel_hsmm", None, quick).card
    setup = Setup(card, ("absent", "unknown", "present"), 2000, 0)
    return build(import_code(SPEC.code, SPEC.sources), setup)


def sound(murmur, seed):
    """Five beats, in which each state but the silent ones is a tone of its own."""
    states = np.repeat(beats([MURMUR] * 8 if murmur else CLEAR)[31:231], 40)
    tones = np.sin(2 * np.pi * np.array([60, 0, 160, 0, 400])[states] * np.arange(8000) / 2000)
    return (tones + np.random.default_rng(seed).normal(0, 0.05, 8000)).astype(np.float32)


def test_it_learns_murmurs_from_beat_annotations():
    edges = (np.array([0, 6, 14, 19, 40]) + 40 * np.arange(5)[:, None]) * 0.02
    rows = np.array([[beat[k], beat[k + 1], k + 1] for beat in edges for k in range(4)])
    waveforms, names = [sound(n % 2, n) for n in range(4)], list("abcd")
    annotations = {"beats": [rows, rows, rows, None], "murmur_timing": ["", "holosystolic"] * 2}
    model = untrained()
    model.fit(TrainingSet(waveforms, np.array([0, 2, 0, 2]), names, names, **annotations))
    assert model.predict([sound(False, 8), sound(True, 9)]).argmax(axis=1).tolist() == [0, 2]


def test_it_says_that_it_needs_beat_annotations():
    with pytest.raises(ArenaError, match="needs beat annotations"):
        untrained().fit(TrainingSet([sound(False, 0)], np.zeros(1), ["a"], ["a"], beats=[None]))
