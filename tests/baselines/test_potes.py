import jax
import numpy as np
import pytest
from flax import nnx
from scipy.stats import kurtosis, skew

from baselines.potes.boosting import AdaBoost
from baselines.potes.cnn import Cycles, Network, in_bands
from baselines.potes.features import describe
from baselines.potes.model import clean, decide
from baselines.potes.segmenter import Segmenter, annotated_states, cycles, envelopes
from pcgarena.models.catalogue import load_model


def heart(period, seed=0, gaps=0.02):
    """8 s of synthetic beats at 1 kHz whose first S1 starts at 0.3 s, and their annotations."""
    edges = (np.arange(-1, 14)[:, None] * period + 0.3 + [0, 0.12, 0.32, 0.42]).ravel()
    beats = np.column_stack([edges[:-1], edges[1:], np.arange(len(edges) - 1) % 4 + 1])
    time = np.arange(8000) / 1000
    state = beats[edges.searchsorted(time, "right") - 1, 2].astype(int) - 1
    noise = np.random.default_rng(seed).normal(0, 1, len(time))
    tone = np.array([1, 0, 0.7, 0])[state] * np.sin(2 * np.pi * 50 * time)
    return tone + np.array([0.02, gaps, 0.02, 0.02])[state] * noise, beats


def agreement(segmenter, sound, beats):
    return np.mean(segmenter(envelopes(sound)) == annotated_states(beats, 400))


@pytest.mark.parametrize("period", [0.8, 1.2])
def test_the_fixed_rule_finds_synthetic_beats(period):
    sound, beats = heart(period)
    heard = envelopes(sound)
    assert (heard.beat, heard.s1_to_s2) == pytest.approx((period, 0.31), abs=0.03)
    assert agreement(Segmenter(), sound, beats) > 0.9
    onsets = cycles(Segmenter()(heard))[:, 0] / 1000
    np.testing.assert_allclose(onsets, 0.3 + period * np.arange(7.7 // period), atol=0.021)


def test_annotations_teach_it_a_murmur_that_is_louder_than_the_heart_sounds():
    taught = [heart(period, seed, gaps=1.5) for seed, period in enumerate((0.8, 1.0))]
    segmenter, test = Segmenter(), heart(0.9, 5, gaps=1.5)
    before = agreement(segmenter, *test)
    segmenter.fit([envelopes(s) for s, _ in taught], [annotated_states(b, 400) for _, b in taught])
    assert before < 0.8 < agreement(segmenter, *test)


def test_a_gap_in_the_annotations_has_no_state():
    beats = np.array([[0.02, 0.04, 1], [0.06, 0.08, 3]])
    assert annotated_states(beats, 5).tolist() == [-1, 0, -1, 2, -1]


def test_the_124_features_measure_the_states():
    sound, beats = heart(0.8)
    whole = cycles(states := annotated_states(beats, 400))
    features = describe(sound, states, whole)
    assert features.shape == (124,) and np.isfinite(features).all()
    np.testing.assert_allclose(features[:10], [800, 0, 120, 0, 200, 0, 100, 0, 380, 0])
    systoles = [sound[start:stop] for start, stop in whole[:, 1:3]]
    assert features[22] == pytest.approx(skew(systoles, axis=1).mean())
    assert features[30] == pytest.approx(kurtosis(systoles, axis=1, fisher=False).mean())
    assert features[36:45].argmax() == 1  # S1 is a tone of 50 Hz.


def test_a_recording_with_no_whole_cycle_has_missing_features_and_one_input():
    sound = clean(np.zeros(10, np.float32), 2000)
    states = Segmenter()(envelopes(sound))
    none = cycles(states)[:0]
    assert np.isnan(describe(sound, states, none)).all()
    assert Cycles([in_bands(sound)], [none])[np.arange(1)].shape == (1, 4, 2500)


def test_adaboost_finds_a_band_and_abstains_on_what_is_missing():
    features = np.random.default_rng(0).uniform(-1, 1, (300, 3))
    positive = np.abs(features[:, 1]) < 0.3
    features[:20] = np.nan
    booster = AdaBoost(features, positive, 30)
    assert ((booster(features) > 0.5) == positive)[20:].all()
    constant = sum(size for column, _, size in booster.stumps if column == 3)
    assert booster(features[:1]) == pytest.approx(1 / (1 + np.exp(-constant)))


def test_either_model_over_the_threshold_calls_a_recording_abnormal():
    boosted, network = (np.c_[1 - p, p] for p in np.array([[0.41, 0, 0.39], [0, 0.41, 0.39]]))
    assert decide(boosted, network, 0.4).argmax(axis=1).tolist() == [1, 1, 0]
    three = decide(np.array([[0.6, 0.1, 0.1]]), np.array([[0.1, 0.6, 0.3]]), 0.4)
    np.testing.assert_allclose(three, [[0.4, 0.4, 0.2]])


def test_the_cnn_has_the_entrys_parameters():
    network = nnx.eval_shape(lambda: Network(2, l2=0.01, rngs=nnx.Rngs(0)))
    assert sum(x.size for x in jax.tree.leaves(nnx.state(network, nnx.Param))) == 199_950


def test_it_insists_on_annotations_wherever_a_cache_could_lack_them():
    for task in ("physionet2016", "physionet2016-transfer", "murmur"):
        assert load_model("potes", task).card.needs_beats
    assert not load_model("potes", "pascal").card.needs_beats
