"""The cache keeps the results of each task apart, whatever the tasks are called."""

import shutil
from dataclasses import replace

import pytest

import pcgarena
from pcgarena import paths, results
from pcgarena.results.local import local_folder, local_shelf


def clinic(folder, edit=("", "")):
    shutil.copytree(paths.shipped("tasks", "demo"), folder)
    card, folds = folder / "task.toml", folder / "folds.csv"
    card.write_text(card.read_text("utf-8").replace('name = "demo"', 'name = "clinic"'), "utf-8")
    folds.write_text(folds.read_text("utf-8").replace(*edit, 1), "utf-8")
    return pcgarena.load_task(folder)


@pytest.fixture
def tasks(tmp_path, fresh_cache):
    return clinic(tmp_path / "v1"), clinic(tmp_path / "v2", (",normal,", ",murmur,"))


def test_two_tasks_of_one_name_keep_their_own_results(tasks):
    made = [pcgarena.evaluate(task, "duration", folds=[0]) for task in tasks]
    for task, result in zip(tasks, made, strict=True):
        assert results.read_result(local_folder(task, result)).task.fingerprint == task.fingerprint


def test_a_task_with_the_same_table_and_other_sound_is_another_task(tasks):
    other = replace(tasks[0], rows=tuple(row._replace(sha256="0" * 64) for row in tasks[0].rows))
    assert local_shelf(other) != local_shelf(tasks[0])


def test_results_that_an_earlier_release_cached_go_to_their_own_task(tasks):
    old = paths.cache("results", "clinic", "majority")
    result = pcgarena.evaluate(tasks[0], "majority", out=old)
    for shelf in paths.cache("results").glob("clinic@*"):
        shutil.rmtree(shelf)
    assert not (local_shelf(tasks[1]) / "majority").exists() and old.exists()
    assert results.read_result(local_shelf(tasks[0]) / "majority") == result


def test_loading_a_result_of_the_other_task_of_that_name_is_warned_of(tasks, tmp_path, capsys):
    pcgarena.evaluate(tasks[0], "duration", folds=[0], out=tmp_path / "run")
    for task in tasks:
        pcgarena.load_result(task, tmp_path / "run")
        assert ("another task named clinic" in capsys.readouterr().err) == (task is tasks[1])
