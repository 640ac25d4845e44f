"""`robustness`: its conditions, its figures, and the files that it publishes."""

import json
import shutil

import numpy as np
import pytest
from hearts import LUBDUB
from samples import encoded, noise, save
from sklearn.metrics import roc_auc_score

from pcgarena import ArenaError, load_task
from pcgarena.frontend.conditions import CONDITIONS
from pcgarena.harness import robustness as harness
from pcgarena.results.robustness import published
from pcgarena.verdict.record import EAR, ear

MAP = ("--map", "abnormal=murmur")


@pytest.mark.parametrize("rate", [1000, 8000])
def test_each_condition_changes_the_sound_alike_every_time_and_noise_lies_at_its_level(rate):
    sound = (noise(0, 6, rate) / 2**15).astype(np.float32)
    for condition in CONDITIONS[1:]:
        one, two = (condition.degrade(sound, rate, np.random.default_rng(0)) for _ in range(2))
        assert one.dtype == np.float32 and np.array_equal(one, two), condition
        assert not np.array_equal(one, sound), condition
        if condition.unit == "dB SNR":
            level = 10 * np.log10(sound.var() / (one - sound).var())
            assert level == pytest.approx(condition.level, abs=0.01), condition
        assert np.isfinite(condition.degrade(sound[:3], rate, np.random.default_rng(0))).all()


def test_the_figures_are_those_counted_by_hand():
    # Four abnormal recordings, of which the last is never found, and then three normal ones.
    ill = np.array([1, 1, 1, 1, 0, 0, 0], bool)
    p = np.array([[0.9, 0.8, 0.7, 0.2, 0.1, 0.2, 0.6], [0.9, 0.3, 0.4, 0.2, 0.1, 0.3, 0.6]])
    has_class = np.array([[1] * 7, [1, 1, 0, 1, 1, 0, 1]], bool)
    sources = np.array(list("aabbaba"))
    trial = harness.Trial(ill, np.arange(7), sources, p, p < 0.5, has_class)
    by_source = np.mean([roc_auc_score(ill[sources == s], p[1, sources == s]) for s in "ab"])
    expected = {"auc": roc_auc_score(ill, p[1]), "source_auc": by_source, "sensitivity": 1 / 4}
    expected |= {"specificity": 1 / 3, "unsure": 1 / 3, "missed": 1 / 3, "missed_unguarded": 2 / 3}
    assert trial.figures(1) == pytest.approx(expected, abs=1e-6)
    assert trial.figures(0)["missed"] == 0
    assert trial.mean_source_auc([[1]]).value == pytest.approx(by_source)


def test_the_sample_is_shared_evenly_and_holds_only_test_recordings():
    rows = harness.sample(load_task("circor2022-transfer"), 72)
    cells = [(row.source, row.label) for row in rows]
    assert {cells.count(cell) for cell in cells} == {4}
    assert all(row.fold is not None and row.scored for row in rows)


def test_the_command_adds_your_own_noise_and_repeats_itself(tmp_path, cli):
    save(tmp_path / "ward.wav", encoded(np.pad(noise(1, 1, 8000), (0, 80_000)), 8000))
    save(tmp_path / "broken.wav", b"words")
    arguments = ("robustness", "--task", "demo", *MAP, "--recordings", 2, "--json")
    status, out, error = cli(*arguments, "--noise", tmp_path)
    assert status == 0 and "broken.wav" in error
    ours, plain = json.loads(out), json.loads(cli(*arguments, EAR)[1])
    first, *rest = ours["conditions"]
    assert (first["name"], first["missed"], ours["normal"], ours["abnormal"]) == ("clean", 0, 1, 1)
    assert [each["name"] for each in rest[-3:]] == ["your noise"] * 3
    assert ours["conditions"][:-3] == plain["conditions"]
    assert ours["degraded_auc"] == plain["degraded_auc"]


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [((), "--task"), (("--task", "demo"), "--map"), (("--task", "demo", "--noise", "no"), "no")],
)
def test_a_mistake_is_told_its_cure(arguments, cure, cli):
    status, _, error = cli("robustness", *arguments)
    assert status == 2 and cure in error


def test_the_zoo_is_measured_once_and_a_replaced_bundle_loses_its_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ArenaError, match="top of a clone"):
        harness.publish_zoo()
    (tmp_path / "leaderboard" / "results").mkdir(parents=True)
    history = save(tmp_path / "leaderboard/zoo/history.json", '{"format_version":1,"task":"demo"}')
    for name, bundle in (("systole2", EAR), ("lubdub", LUBDUB)):
        shutil.copy(bundle, history.with_name(f"{name}.pcgb"))
    monkeypatch.setattr(harness, "RECORDINGS", 4)
    monkeypatch.setattr(harness, "CONDITIONS", CONDITIONS[:3])
    monkeypatch.setattr(harness, "_normal_sides", lambda *_: ({"normal"}, {"normal"}))
    assert {each.model for each in harness.publish_zoo()} == {"systole2", "lubdub"}
    history.with_name("lubdub.pcgb").unlink()
    monkeypatch.setattr(harness, "measure", None)
    stranger = save(tmp_path / "leaderboard/robustness/demo/notes.json", "{}")
    assert harness.publish_zoo() == published("demo")
    assert [each.sha256 for each in published("demo")] == [ear().sha256] and stranger.exists()


def test_two_patients_give_no_interval():
    ill, yes = np.array([False, True]), np.ones((1, 2), bool)
    trial = harness.Trial(
        ill, np.array(["a", "b"]), np.array(["s", "s"]), np.array([[0.1, 0.9]]), yes, yes
    )
    summary = trial.mean_source_auc([[0]])
    assert (summary.value, summary.low, summary.high) == (1, None, None)
