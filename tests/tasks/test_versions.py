"""A version of a task that scores fewer recordings, and the results of the version before."""

import shutil
from pathlib import Path

import pytest

import pcgarena
from pcgarena import paths
from pcgarena.harness.audit import audit
from pcgarena.tasks.task import rows_to_csv

STORED = Path(__file__).parents[1] / "released" / "2" / "result"


@pytest.fixture
def second(tmp_path):
    """Version 2 of the demo task, in which one group of fold 0 is not scored."""
    folder = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "demo2")
    rows = pcgarena.load_task("demo").rows
    group = next(row.group for row in rows if row.fold == 0)
    unscored = [row._replace(scored=row.group != group) for row in rows]
    (folder / "folds.csv").write_text(rows_to_csv(unscored))
    card = folder / "task.toml"
    card.write_text(card.read_text().replace("\nversion = 1", "\nversion = 2"))
    return pcgarena.load_task(folder)


def test_an_unscored_recording_is_answered_and_moves_no_score(second):
    table = pcgarena.load_result("demo", STORED).predictions
    left_out = table.record.isin([row.record for row in second.rows if not row.scored])
    before = pcgarena.score(second, table, folds=[0, 1])
    table.loc[left_out, ["p_normal", "p_murmur"]] = 0.5
    after = pcgarena.score(second, table, folds=[0, 1])
    assert before == after and after.count == len(after.predictions) - 3 == len(table) - 3


def test_a_stored_result_of_the_earlier_version_is_scored_again(second):
    stored, rescored = (pcgarena.load_result(task, STORED) for task in ("demo", second))
    assert not stored.is_on(second) and rescored.is_on(second)
    assert (rescored.task.version, rescored.count) == (2, stored.count - 3)
    assert rescored.model == stored.model and rescored.cost == stored.cost


def test_a_copy_across_folds_is_a_leak_unless_neither_side_is_scored(second):
    unscored = next(row for row in second.rows if not row.scored)
    other = next(row for row in second.rows if row.fold == 1)
    pairs = [(unscored.record, other.record)]
    assert audit(second, pairs=pairs).leaks
    rows = [row._replace(scored=False) if row == other else row for row in second.rows]
    (second.folder / "folds.csv").write_text(rows_to_csv(rows))
    found = audit(second.folder, pairs=pairs)
    assert not found.leaks and found.unscored == 4


def test_score_says_how_many_recordings_a_version_leaves_out(second, cli):
    arguments = ("score", STORED / "predictions.csv", "--folds", "0,1", "--task")
    assert "version 2 of the task leaves 3 recordings unscored" in cli(*arguments, second.folder)[1]
    assert "unscored" not in cli(*arguments, "demo")[1]
