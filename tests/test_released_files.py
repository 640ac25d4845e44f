"""tests/released/1 was written by commit e0da80d, 2 by commit ac58a68, and 3 by commit 917baf0.

They hold synthetic sound's figures, or are copies of published files. They must open whole in every
later release.
"""

import json
import tomllib
from pathlib import Path

import pytest

import pcgarena
from pcgarena import results, schema
from pcgarena.bundle.files import read_bundle
from pcgarena.bundle.zoo import History
from pcgarena.clinic.summary import ClinicCard, Summary
from pcgarena.data import demo
from pcgarena.models.catalogue import load_model
from pcgarena.results import marks
from pcgarena.results.exports import Forms
from pcgarena.results.robustness import Robustness

FIRST = Path(__file__).parent / "released" / "1"
SECOND, THIRD = FIRST.with_name("2"), FIRST.with_name("3")


def holds(new, old):
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_a_task_keeps_its_fingerprint():
    task = pcgarena.load_task(FIRST / "task")
    assert (task.fingerprint, len(task.entries)) == ("cb28f4588ba58df4", 10)


def test_a_card_keeps_its_fingerprint():
    assert load_model(FIRST / "mine").fingerprint == "b4fe9ca6ed25dee7"


def test_a_task_with_visits_keeps_its_fingerprint():
    task = pcgarena.load_task(SECOND / "task")
    assert (task.fingerprint, len(task.entries), task.card.pooling) == (
        "5789f047c4197c71",
        16,
        "any",
    )


def test_a_result_from_before_tuned_decisions_gets_them_from_its_predictions():
    assert results.read_result(SECOND / "result").tuned is None
    assert set(pcgarena.load_result("demo", SECOND / "result").tuned.offsets) == {"0", "1"}


@pytest.mark.parametrize("release", [FIRST, SECOND, THIRD])
def test_a_result_opens_whole_and_follows_from_its_predictions(release):
    stored = json.loads((release / "result" / "result.json").read_text("utf-8"))
    result = pcgarena.load_result("demo", release / "result")
    again = json.loads(result.to_json())

    assert holds(again, stored) and result.is_on(pcgarena.load_task("demo"))
    assert "balanced_accuracy" in repr(result)
    assert pcgarena.score("demo", result).metrics["auc"].value == result.metrics["auc"].value


@pytest.mark.parametrize(
    ("release", "sha256"),
    [(FIRST, "239d5509957fcfce"), (SECOND, "699c96fa2535a937"), (THIRD, "0c1482a332d11329")],
)
def test_a_bundle_gives_the_answers_that_were_scored(release, sha256):
    assert read_bundle(release / "mine.pcgb").sha256.startswith(sha256)
    tested = pcgarena.test(release / "mine.pcgb", "demo", folds=[0])
    scored = pcgarena.load_result("demo", release / "result").predictions
    scored = scored.query("fold == 0")["p_murmur"]
    assert tested.is_test
    assert list(tested.predictions["p_murmur"]) == pytest.approx(list(scored), abs=1e-4)


def test_a_mark_still_holds():
    result = results.read_result(FIRST / "result")
    mark = marks.mark_of(marks.read_marks(FIRST), FIRST / "result", result)
    assert mark.how == "reproduced"


def test_the_third_releases_task_and_card_keep_their_fingerprints_and_details():
    task = pcgarena.load_task(THIRD / "task")
    assert (task.fingerprint, task.card.healthy) == ("3f3f002a23cbcece", ("normal",))
    assert task.details.columns["age"]["sim01_0"] == "34"
    assert load_model(THIRD / "mine").fingerprint == "b4fe9ca6ed25dee7"


@pytest.mark.parametrize(
    ("kind", "pattern"),
    [
        (History, "history.json"),
        (Forms, "exports/tiny/scores.json"),
        (Robustness, "robustness/*/*.json"),
        (Summary, "clinic/summary.json"),
        (ClinicCard, "clinic/clinic.toml"),
    ],
)
def test_a_stored_file_opens_whole(kind, pattern):
    (file,) = THIRD.glob(pattern)
    stored = (tomllib if file.suffix == ".toml" else json).loads(file.read_text("utf-8"))
    del stored["format_version"]
    assert holds(schema.load(kind, file).model_dump(mode="json"), stored)


def test_an_exported_file_gives_the_probabilities_that_it_gave():
    sound = next(demo.synthesise()).recording
    answer = pcgarena.predict(sound.samples, model=THIRD / "mine.onnx", rate=sound.rate)
    assert answer.probabilities["murmur"] == pytest.approx(0.99151, abs=1e-4)


def test_a_bundle_keeps_its_threshold_and_gets_its_healthy_class():
    manifest = read_bundle(THIRD / "mine.pcgb").manifest
    assert (manifest.threshold, manifest.healthy) == (0.64, ("normal",))
