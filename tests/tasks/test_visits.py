"""CirCor's tasks, and the scoring of visits. The figures here were worked out by hand."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pcgarena
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.out_of_fold import pool
from pcgarena.scoring.registry import measure
from pcgarena.tasks.task import task_names


def answers(task, choose):
    """A table in which each tested recording gets the one class that `choose` gives its row."""
    rows = [row for row in task.rows if row.fold is not None]
    chosen = np.array([choose(row) for row in rows])
    columns = {f"p_{name}": (chosen == name).astype(float) for name in task.classes}
    return pd.DataFrame({"record": [row.record for row in rows]} | columns)


def test_any_takes_the_gravest_decision_and_then_the_surest_of_the_last_class():
    absent, unknown, surer = [0.51, 0.0, 0.49], [0.1, 0.8, 0.1], [0.3, 0.4, 0.3]
    assert pool(np.array([absent, unknown, surer]), "any").tolist() == surer
    assert pool(np.array([[0.9, 0, 0.1], absent]), "any").tolist() == absent
    assert pool(np.array([[1, 0], [0.4, 0.6]]), "mean").tolist() == [0.7, 0.3]


def measured(table, **task):
    """The metrics of answers with this table of truth against decision."""
    count = len(table)
    truth, said = np.divmod(np.repeat(np.arange(count**2), np.ravel(table)), count)
    rows = Evidence(tuple("abc"[:count]), 1, np.eye(count)[said], truth, *[0 * truth] * 4, **task)
    return measure(rows, np.ones((len(truth), 1)))


def test_weighted_accuracy_counts_a_visit_by_its_true_class():
    found = measured([[6, 1, 3], [1, 1, 0], [1, 0, 3]], class_weights=(1, 3, 5))
    assert found["weighted_accuracy"] == pytest.approx((6 + 3 + 15) / (10 + 6 + 20))


def test_the_challenges_cost():
    # Half are referred: 25 + 198.5 - 429.5 + 706 = 500. Three are treated and one is missed.
    found = measured([[4, 2], [1, 3]], has_challenge_cost=True)
    assert found["challenge_cost"] == pytest.approx(10 + 500 + (30_000 + 50_000) / 10)


def test_circor_has_the_published_counts_and_keeps_a_child_in_one_fold():
    murmur, outcome = map(pcgarena.load_task, ("circor2022", "circor2022-outcome"))
    visits = {row.visit: row.visit_label for row in murmur.rows}
    assert Counter(visits.values()) == {"absent": 695, "unknown": 68, "present": 179}
    assert Counter(r.label for r in murmur.rows) == {"absent": 2508, "unknown": 156, "present": 499}
    assert len({(row.group, row.fold) for row in murmur.rows}) == 872
    assert [row.fold for row in murmur.rows] == [row.fold for row in outcome.rows]
    scores = pcgarena.score(murmur, answers(murmur, lambda row: row.label))
    assert (scores.count, scores.unit, scores.metrics["accuracy"].value) == (942, "visit", 1)


def test_the_transfer_task_trains_on_circor_alone_and_tests_on_nine_other_sources():
    task = pcgarena.load_task("circor2022-transfer")
    tested = [row for row in task.rows if row.fold is not None]
    assert (len(task.rows) - len(tested), len(tested)) == (3007, 4633)
    assert len({row.source for row in tested}) == 9 and not task.tests_on("circor2022")


@pytest.mark.parametrize(
    ("name", "choose"),
    [
        ("circor2022", lambda row: "present"),
        ("physionet2016", lambda row: row.label if row.source == "e" else "abnormal"),
    ],
)
def test_a_stated_shortcut_scores_what_its_task_says(name, choose):
    task = pcgarena.load_task(name)
    value = pcgarena.score(task, answers(task, choose)).metrics[task.card.ranked_by].value
    assert value == pytest.approx(task.card.shortcut.value, abs=5e-4)


def test_no_control_beats_a_tasks_stated_shortcut():
    for task in (each for each in map(pcgarena.load_task, task_names()) if each.card.shortcut):
        controls = (pcgarena.load_result(task, name) for name in ("majority", "source", "duration"))
        assert max(result.mean.value for result in controls) < task.card.shortcut.value + 5e-4
