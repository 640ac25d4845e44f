"""The figures that the leaderboard keeps about each model's exported forms."""

import shutil
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from ci import exports as command
from pcgarena import ArenaError, paths
from pcgarena.bundle import zoo
from pcgarena.device.latency import measure
from pcgarena.results import exports


@pytest.fixture
def leaderboard(tmp_path):
    """One with only a decision tree, which has no int8 form."""
    task, shipped = zoo.history().task, paths.shipped("leaderboard")
    for file in (
        "zoo/history.json",
        "zoo/memfb_tree.pcgb",
        f"results/{task}/memfb_tree/result.json",
    ):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(shipped / file, tmp_path / file)
    return tmp_path


def quickly(file):
    """One short round, in this process, passed off as a full timing."""
    return measure(file, 1, 0).model_copy(
        update={"rounds": 5, "round_seconds": 10, "core_share": 1}
    )


def test_figures_are_filed_and_last_only_as_long_as_their_bundle(leaderboard, monkeypatch):
    sounds = np.random.default_rng(0).normal(0, 0.1, (2, 10_000)).astype(np.float32)
    rows = [SimpleNamespace(source="a", label=label) for label in ("normal", "abnormal")]
    # Each sound stands once in each class, so that whatever the tree says is right half the time.
    monkeypatch.setattr(command, "_test_recordings", lambda task: product(rows, sounds))
    monkeypatch.setattr(command, "latency", quickly)
    for step in (command.score, command.time):
        step("memfb_tree", leaderboard / "zoo/memfb_tree.pcgb", leaderboard)
    (forms,) = exports.read_forms(leaderboard).values()
    assert (forms.float32.source_auc, forms.int8) == (0.5, None)
    assert forms.float32.sensitivity + forms.float32.specificity == 1
    assert forms.reason.startswith("its network has no convolution")
    (timed,) = exports.read_timings(leaderboard, forms)
    assert (timed.exported.form, timed.bundle_sha256) == ("float32", forms.float32.sha256)
    with pytest.raises(ArenaError, match="needs 5 rounds"):
        exports.publish_latency(timed.model_copy(update={"rounds": 1}), leaderboard)

    history = leaderboard / "zoo/history.json"
    history.write_text(history.read_text().replace(forms.bundle.sha256, "0" * 64))
    assert exports.read_forms(leaderboard) == {}
    with pytest.raises(ArenaError, match="not exported from a bundle of"):
        exports.publish_latency(timed, leaderboard)
