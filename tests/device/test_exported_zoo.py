"""The figures that the leaderboard keeps about each model's exported forms."""

import shutil

import pytest

from ci import exports as command
from pcgarena import ArenaError, paths
from pcgarena.device import timing
from pcgarena.device.latency import Latency
from pcgarena.inference import zoo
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
    method = {"format_version": 2, "rounds": 5, "round_seconds": 10, "onnxruntime": "1"}
    return Latency.model_validate(timing.measure(file, 1, 0) | method)


def test_figures_are_filed_and_last_only_as_long_as_their_bundle(leaderboard, monkeypatch):
    monkeypatch.setattr(command, "_source_auc", lambda file, task: 0.75)
    monkeypatch.setattr(command, "measure_latency", quickly)
    for measure in (command.score, command.time):
        measure("memfb_tree", leaderboard / "zoo/memfb_tree.pcgb", leaderboard)
    (forms,) = exports.read_forms(leaderboard).values()
    assert (forms.float32.source_auc, forms.int8) == (0.75, None)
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
