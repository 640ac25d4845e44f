"""Answers in the forms of the PhysioNet Challenges, on the benchmark's own tasks."""

import numpy as np
import pytest
from samples import save

import pcgarena
from pcgarena import ArenaError, load_task
from pcgarena.scoring.predictions import read_predictions
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task


def small(name, count=12):
    task = load_task(name)
    return task_plan(Task(task.folder, task.card, task.rows[:count]))


@pytest.fixture(scope="module")
def murmurs():
    return small("circor2022")


@pytest.fixture(scope="module")
def outcomes():
    return small("circor2022-outcome")


def visits(plan):
    return sorted({item.visit for item in plan.items})


def folder(tmp_path, plan, decisions="1,0,0,0,1", chances="0.7,0.2,0.1,0.4,0.6"):
    for visit in visits(plan):
        text = f"#{visit}\nPresent,Unknown,Absent,Abnormal,Normal\n{decisions}\n{chances}\n"
        save(tmp_path / f"{visit}.csv", text)
    return tmp_path


def test_the_tasks_classes_choose_among_a_patients_columns(tmp_path, murmurs, outcomes, caplog):
    path = folder(tmp_path, murmurs)
    assert read_predictions(path, murmurs).probabilities.tolist() == [[0.1, 0.2, 0.7]] * 12
    assert read_predictions(path, outcomes).probabilities.tolist() == [[0.6, 0.4]] * 12
    assert "likeliest" not in caplog.text
    next(path.iterdir()).unlink()
    with pytest.raises(ArenaError, match="Missing records"):
        read_predictions(path, murmurs)


def test_a_file_whose_rows_disagree_is_named(tmp_path, outcomes, caplog):
    found = read_predictions(folder(tmp_path, outcomes, chances="0,0,0,0.3,0.1"), outcomes)
    assert np.allclose(found.probabilities, [0.25, 0.75])
    assert "scaled to a sum of 1" in caplog.text and "does not mark the likeliest" in caplog.text


@pytest.mark.parametrize("header", ["patient,p_abnormal", "record,p_abnormal", "visit,score"])
def test_a_row_may_answer_for_a_whole_visit(tmp_path, outcomes, header):
    chances = {visit: at / 10 for at, visit in enumerate(visits(outcomes))}
    text = "\n".join([header, *(f"{visit}.0,{p}" for visit, p in chances.items())])
    found = read_predictions(save(tmp_path / "a.csv", text), outcomes)
    assert found.probabilities[:, 1].tolist() == [chances[item.visit] for item in outcomes.items]


def test_minus_one_is_normal_and_an_unsure_answer_is_refused(tmp_path, caplog):
    plan = small("physionet2016", 3)

    def read(*signs):
        text = "".join(f"{i.name},{sign}\n" for i, sign in zip(plan.items, signs, strict=True))
        return read_predictions(save(tmp_path / "answers.txt", text), plan).probabilities.tolist()

    assert read(-1, 1, -1) == [[1, 0], [0, 1], [1, 0]]
    assert "-1 is read as 'normal'" in caplog.text
    with pytest.raises(ArenaError, match="0 means unsure"):
        read(-1, 0, 1)


def test_compare_takes_a_folder_of_patients_files(tmp_path, outcomes):
    path = folder(tmp_path, outcomes)
    assert pcgarena.compare(outcomes.task, path, path)["accuracy"].value == 0
