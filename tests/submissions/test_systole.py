"""The project's models that find the beats, and their bundles."""

import numpy as np
import pytest

from pcgarena import paths, results
from pcgarena.bundle.files import read_bundle
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import build, import_code

SPEC = load_model("systole", "circor2022-transfer")
RATE, FRAMES = 2000, SPEC.card.network["lessons"]["frames"]
TIME = np.arange(10 * RATE) / RATE
# Ten beats of one second, with a sound in the middle of each S1 and S2.
STATES = [(0, 0.1, 1), (0.1, 0.3, 2), (0.3, 0.4, 3), (0.4, 1, 4)]
BEATS = np.array([(n + start, n + end, state) for n in range(10) for start, end, state in STATES])
THUMPS = sum(np.exp(-(((TIME % 1 - at) / 0.02) ** 2)) for at in (0.05, 0.35))
HEART = (THUMPS + 0.02) * np.random.default_rng(0).standard_normal(len(TIME), np.float32)


def setup(card=SPEC.card, **more):
    return Setup(card, ("normal", "abnormal"), RATE, 0, **more)


def lessons(labels, groups, **shares):
    count, settings = len(labels), SPEC.card.network["lessons"]
    train = TrainingSet(
        [HEART] * count, np.array(labels), groups, ["x"] * count, beats=[BEATS] * count
    )
    settings = settings | {"noises": 15, "shares": settings["shares"] | shares}
    return import_code(SPEC.code, SPEC.sources).Lessons(train, setup(), **settings)


def test_a_batch_of_lessons_follows_from_its_number():
    sampler = lessons([0, 1], ["a", "b"])
    first, second = sampler.order(0, 0, 64)[0], sampler.order(0, 1, 64)[0]
    a, b, again = (sampler.take(each).inputs[0] for each in (first, second, first))
    assert a.shape == (64, FRAMES, 24) and np.isfinite(a).all()
    assert (a == again).all() and (a != b).any()


def test_the_phases_stay_on_the_sounds_when_a_lesson_is_retimed_and_distorted():
    sampler = lessons([0], ["a"], no_heart=0, added_murmur=0, untouched=0, retimed=1)
    image, phase, *_ = sampler.take(np.arange(32)).inputs
    loudness = (image - image.mean(axis=1, keepdims=True)).mean(axis=2)
    s1, systole, s2, diastole = (loudness[phase // 2 == state].mean() for state in range(4))
    assert min(s1, s2) > max(systole, diastole) + 1


def test_a_quiet_place_on_a_chest_with_a_murmur_teaches_nothing_of_murmurs():
    assert lessons([0, 0, 1], ["a", "b", "b"]).murmur.tolist() == [0, -1, 1]


def test_from_scratch_it_never_reads_the_shipped_weights(monkeypatch, tmp_path):
    small = {
        "network.ear.dilations": [1],
        "network.lessons.noises": 3,
        "network.ear_training.warmup_steps": 0,
        "training.max_steps": 30,
    }
    card = load_model("systole", "circor2022-transfer", small).card
    module = import_code(SPEC.code, SPEC.sources)
    monkeypatch.setattr(module, "WEIGHTS", tmp_path / "absent.npz")
    model = build(module, setup(card, from_scratch=True))
    model.fit(TrainingSet([HEART] * 2, np.array([0, 1]), [*"ab"], [*"xx"], beats=[BEATS] * 2))
    assert model.history["steps"] == 30 and np.abs(model.ear.frames.kernel[...]).max() > 0


@pytest.mark.parametrize("name", ["systole", "systole2"])
def test_the_zoos_bundle_answers_as_the_shipped_weights_do(name):
    spec = load_model(name, "circor2022-transfer")
    model = build(import_code(spec.code, spec.sources), setup(spec.card))
    model.load_ear()
    expected = model.predict([HEART])[0]
    assert read_bundle(name).probabilities(HEART) == pytest.approx(expected, abs=1e-4)


def harder_lessons(shares, harder):
    """The inputs of a batch of systole2's lessons, from one healthy heart."""
    spec = load_model("systole2", "circor2022-transfer")
    settings = spec.card.network["lessons"]
    changes = {"noises": 15, "hearts": 10, "shares": settings["shares"] | shares}
    settings = settings | changes | {"harder": settings["harder"] | harder}
    train = TrainingSet([HEART], np.array([0]), ["a"], ["x"], beats=[BEATS])
    sampler = import_code(spec.code, spec.sources).Lessons(train, setup(spec.card), **settings)
    return sampler.take(np.arange(64)).inputs


def test_systole2_learns_nothing_of_murmurs_from_a_sound_with_no_heart():
    image, _, _, murmur, _ = harder_lessons({"no_heart": 1}, {})
    assert np.isfinite(image).all() and (murmur == -1).all()


def test_systole2s_diastolic_murmurs_lie_in_diastole_and_count_only_if_audible():
    shares = {"no_heart": 0, "untouched": 0, "retimed": 1, "added_murmur": 1}
    quiet, loud = (
        harder_lessons(shares, {"synthetic": 0, "diastolic": 1, "loud_noise": noise})
        for noise in (0, 1)
    )
    _, phase, in_murmur, *_ = quiet
    states = phase[in_murmur == 1] // 2
    assert np.mean(states == 3) > 0.8 and not (states == 1).any()
    assert set(loud[3]) == {-1, 1} and loud[3].sum() < quiet[3].sum()


def test_it_has_at_most_150_000_parameters_and_100_million_flops_for_10_s():
    folders = paths.shipped("leaderboard", "results").glob("*/systole*")
    costs = [results.read_result(folder).cost for folder in folders]
    assert costs and all(c.parameters <= 150_000 and c.flops_per_10s <= 1e8 for c in costs)
