"""The project's model that finds the beats, and its bundle that ships."""

import numpy as np
import pytest

from pcgarena import load_task, paths, results
from pcgarena.inference.bundle import shipped_bundle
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


def test_the_shipped_bundle_is_of_todays_model_and_heard_all_of_circor():
    manifest, task = shipped_bundle().manifest, load_task("circor2022")
    assert manifest.model_fingerprint == load_model("systole", task.name).fingerprint
    assert manifest.task_fingerprint == task.fingerprint
    assert set(manifest.trained_on) == {row.sha256[:16] for row in task.rows}


def test_the_shipped_bundle_answers_as_the_shipped_weights_do():
    model = build(import_code(SPEC.code, SPEC.sources), setup())
    model.load_ear()
    assert shipped_bundle().probabilities(HEART) == pytest.approx(
        model.predict([HEART])[0], abs=1e-4
    )


def test_it_has_at_most_150_000_parameters_and_100_million_flops_for_10_s():
    folders = paths.shipped("leaderboard", "results").glob("*/systole")
    costs = [results.read_result(folder).cost for folder in folders]
    assert costs and all(c.parameters <= 150_000 and c.flops_per_10s <= 1e8 for c in costs)
