"""tests/released/1 was written by commit e0da80d, and tests/released/2 by commit ac58a68.

They hold only synthetic sound's figures. They must open unchanged in every later release.
"""

import json
from pathlib import Path

import pytest

import pcgarena
from pcgarena import results
from pcgarena.bundle.files import read_bundle
from pcgarena.models.catalogue import load_model
from pcgarena.results import marks

FIRST = Path(__file__).parent / "released" / "1"
SECOND = FIRST.with_name("2")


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


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_result_opens_whole_and_follows_from_its_predictions(release):
    stored = json.loads((release / "result" / "result.json").read_text("utf-8"))
    result = pcgarena.load_result("demo", release / "result")
    again = json.loads(result.to_json())

    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    assert holds(again, stored) and result.is_on(pcgarena.load_task("demo"))
    assert "balanced_accuracy" in repr(result)
    assert pcgarena.score("demo", result).metrics["auc"] == result.metrics["auc"]


@pytest.mark.parametrize(
    ("release", "sha256"), [(FIRST, "239d5509957fcfce"), (SECOND, "699c96fa2535a937")]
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
