import csv
import json
import shutil

import numpy as np
import onnx
import pytest
from recorders import heartbeat

import pcgarena
from pcgarena import ArenaError, paths, results
from pcgarena.audio import Recording
from pcgarena.bundle import zoo
from pcgarena.bundle.embed import hidden_layer
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.data import store
from pcgarena.data.stream import stream
from pcgarena.frontend.together import Together
from pcgarena.harness.publish import is_ours
from pcgarena.harness.workers.cost import PARITY_TOLERANCE
from pcgarena.harness.zoo import add, mismatch, withdraw
from pcgarena.models.catalogue import load_model, model_folders
from pcgarena.verdict.predict import embed

LEADERBOARD = paths.shipped("leaderboard")
TASK = zoo.history().task
PUBLISHED = LEADERBOARD / "results" / TASK


@pytest.fixture(scope="module")
def bundles():
    return {name: read_bundle(name) for name in zoo.bundles()}


@pytest.fixture
def leaderboard(tmp_path):
    """A leaderboard with mlp's result, and an empty zoo."""
    shutil.copytree(PUBLISHED / "mlp", tmp_path / "results" / TASK / "mlp")
    (tmp_path / "zoo").mkdir()
    (tmp_path / "zoo" / zoo.HISTORY).write_text(json.dumps({"format_version": 1, "task": TASK}))
    return tmp_path


def changed(bundle, path, **changes):
    path.write_bytes(Bundle(bundle.manifest.model_copy(update=changes), bundle.onnx).to_bytes())
    return path


def test_each_bundle_is_of_its_model_as_published_and_its_hash_is_on_record(bundles):
    for name, bundle in bundles.items():
        assert (bundle.manifest.model, mismatch(bundle, LEADERBOARD)) == (name, None)
        assert zoo.history().entry(bundle.sha256).name == name
        assert zoo.bundles()[name].stat().st_size <= zoo.MAX_BYTES
        # A changed submission keeps its result and its bundle until it is verified again.
        if f"baselines/{name}" in model_folders():
            assert load_model(name, TASK).fingerprint == bundle.manifest.model_fingerprint, name


def test_every_model_of_ours_with_a_small_enough_bundle_is_in_the_zoo():
    """Anyone else's joins when it is verified, and its results may come before that."""
    costs = {folder.name: results.read_result(folder).cost for folder in PUBLISHED.iterdir()}
    bundled = {name for name, cost in costs.items() if cost.parameters and not cost.not_timed}
    too_large = zoo.history().too_large
    bundled -= {name for name in bundled if zoo.is_surely_too_large(costs[name].parameters)}
    bundled -= set(too_large)
    assert {"systole", "mlp"} <= set(filter(is_ours, bundled)) <= set(zoo.bundles()) <= bundled
    assert all(size > zoo.MAX_BYTES for size in too_large.values())


@pytest.mark.real_data
def test_each_bundle_gives_its_published_predictions(bundles, real_data):
    task, sounds = pcgarena.load_task(TASK), {}
    for corpus in task.corpora:
        tested = [r.record for r in task.rows if r.fold is not None]
        tested = sorted({entry.record for entry in corpus.entries}.intersection(tested))
        if tested and store.presence([corpus], real_data)[corpus.name] != "absent":
            sounds |= stream(corpus, set(tested[:: len(tested) // 3]), real_data)
    assert sounds
    for name, bundle in bundles.items():
        with (PUBLISHED / name / results.PREDICTIONS).open(encoding="utf-8") as file:
            published = {row["record"]: float(row["p_abnormal"]) for row in csv.DictReader(file)}
        for record, sound in sounds.items():
            answer = bundle.probabilities(sound.at(bundle.manifest.rate))[1]
            assert answer == pytest.approx(published[record], abs=PARITY_TOLERANCE), (name, record)


def test_the_listing_gives_each_models_hash_size_and_parameters(bundles, cli, monkeypatch):
    monkeypatch.setattr("pcgarena.harness.zoo.read_bundle", lambda path: bundles[path.stem])
    listed = {each["name"]: each for each in json.loads(cli("zoo", "--json")[1])}
    assert listed.keys() == bundles.keys()
    assert listed["mlp"]["parameters"] == results.read_result(PUBLISHED / "mlp").cost.parameters
    assert listed["mlp"]["bytes"] == len((LEADERBOARD / "zoo" / "mlp.pcgb").read_bytes())
    assert listed["mlp"]["sha256"] == bundles["mlp"].sha256


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("lscn", f"too large.*pcgarena train lscn --task {TASK}"),
        ("parallel_hsmm", "can have no bundle: it computes its own features"),
        ("majority", "is a control"),
        ("sistole", "Did you mean 'systole'"),
        ("trial", "has not been trained.*pcgarena train trial"),
    ],
)
def test_a_model_that_is_not_in_the_zoo_gets_its_reason(name, said, write_model, monkeypatch):
    monkeypatch.chdir(write_model("").parents[1])
    with pytest.raises(ArenaError, match=said):
        zoo.locate(name)


def test_a_file_comes_before_a_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mlp").touch()
    (tmp_path / "systole").mkdir()
    assert zoo.locate("mlp").resolve() == tmp_path / "mlp"
    assert zoo.locate("systole") == zoo.locate("submissions/Systole") == zoo.bundles()["systole"]


def test_a_replaced_bundles_hash_stays_on_record(bundles, leaderboard):
    first = read_bundle(add(zoo.bundles()["mlp"], leaderboard))
    when = zoo.history(leaderboard / "zoo").entry(first.sha256).at
    second = changed(first, leaderboard / "new.pcgb", trained_on=("0" * 16,))
    add(second, leaderboard)
    add(second, leaderboard)
    withdraw("mlp", leaderboard)
    history = zoo.history(leaderboard / "zoo")
    assert [each.sha256 for each in history.added] == [first.sha256, read_bundle(second).sha256]
    assert history.entry(first.sha256).at == when and not zoo.bundles(leaderboard / "zoo")


def test_a_bundle_that_is_too_large_leaves_only_its_size(leaderboard, monkeypatch):
    add(zoo.bundles()["mlp"], leaderboard)
    monkeypatch.setattr("pcgarena.harness.zoo.MAX_BYTES", 1000)
    assert add(zoo.bundles()["mlp"], leaderboard) is None and not zoo.bundles(leaderboard / "zoo")
    assert zoo.history(leaderboard / "zoo").too_large["mlp"] > 1000


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"fold": None},
        {"model_fingerprint": "0" * 16},
        {"model": "../mlp"},
        {"format_version": 3, "threshold": 0.1},
    ],
)
def test_a_bundle_that_is_not_the_published_one_cannot_join(bundles, leaderboard, change):
    with pytest.raises(ArenaError, match="cannot join the zoo"):
        add(changed(bundles["mlp"], leaderboard / "x.pcgb", **change), leaderboard)
    assert not zoo.bundles(leaderboard / "zoo") and not zoo.history(leaderboard / "zoo").added


def test_front_ends_that_run_together_give_what_each_gives_alone(bundles):
    sound, done = Recording(heartbeat(0, 9, 4000), 4000), {}
    together = Together([(b.manifest.frontend, b.manifest.rate) for b in bundles.values()])
    for at, bundle in enumerate(bundles.values()):
        alone = bundle.features(sound.at(bundle.manifest.rate))
        for ours, theirs in zip(together.inputs(at, sound, done), alone, strict=True):
            np.testing.assert_array_equal(ours, theirs, strict=True)


def test_the_last_dense_layer_turns_the_hidden_features_into_the_answer(bundles):
    bundle = bundles["mlp"]
    graph, inputs = bundle.network.graph.graph, bundle.features(heartbeat(0))
    stored = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    last = [node for node in graph.node if node.op_type == "Gemm"][-1]
    odds = np.exp(hidden_layer(bundle)(inputs) @ stored[last.input[1]] + stored[last.input[2]])
    assert odds / odds.sum(axis=1, keepdims=True) == pytest.approx(bundle.network(inputs), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "width"), [("systole", 170), ("lubdub", 128), ("memfb_svm", None)]
)
def test_a_recording_of_any_length_is_embedded_in_one_vector(bundles, name, width):
    short, long = (embed(heartbeat(n, n), bundles[name], rate=2000) for n in (2, 9))
    width = width or bundles[name].features(heartbeat(0))[0][0].size
    assert short.shape == long.shape == (width,) and not np.array_equal(short, long)
