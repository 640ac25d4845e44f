"""Tuned decisions, on made-up answers and on the controls."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score

import pcgarena
from pcgarena.models import controls
from pcgarena.scoring.decisions import fold_offsets, with_offsets
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.out_of_fold import Answers, Predictions
from pcgarena.scoring.report import report, tuned_report
from pcgarena.tasks.plan import task_plan


def made_up(seed, classes=2, pooling=None, tilt=0.0, folds=3):
    """Sixty visits of two recordings, from a model that leans to class 0 by `tilt`."""
    rng, visits = np.random.default_rng(seed), np.arange(120) // 2
    labels = visits // folds % classes
    logits = rng.normal(size=(120, classes)) + 2 * np.eye(classes)[labels]
    logits[:, 0] += tilt
    p = np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)
    same = np.full(120, "one")
    rows = Evidence(tuple("abcde"[:classes]), 1, p, labels, visits, same, visits % folds, visits)
    return Answers(rows, pooling, visits, labels)


@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([None, "any", "mean"]))
def test_a_folds_labels_cannot_move_its_offsets(seed, classes, pooling):
    answers = made_up(seed, classes, pooling, tilt=1.5)
    rows = answers.recordings
    labels = np.where(rows.folds == 0, (rows.labels + 1) % classes, rows.labels)
    relabelled = replace(answers, recordings=replace(rows, labels=labels), visit_labels=labels)
    before, after = (fold_offsets(each, "balanced_accuracy") for each in (answers, relabelled))
    assert before[0].tolist() == after[0].tolist()


def test_the_other_folds_labels_do_move_them():
    answers = made_up(0, tilt=3)
    flipped = replace(answers.recordings, labels=1 - answers.recordings.labels)
    other = fold_offsets(replace(answers, recordings=flipped), "balanced_accuracy")
    assert fold_offsets(answers, "balanced_accuracy")[0][1] != other[0][1]


@pytest.mark.parametrize(("seed", "pooling"), list(product(range(2), [None, "any", "mean"])))
def test_no_other_offset_scores_better_on_the_other_folds(seed, pooling):
    answers = made_up(seed, pooling=pooling, tilt=2)
    others = answers.where(answers.recordings.folds != 0)

    def score(offsets):
        rows = with_offsets(others, {1: offsets, 2: offsets}).pooled()
        return balanced_accuracy_score(rows.labels, rows.probabilities.argmax(axis=1))

    best = max(score(np.array([0, tenths / 10])) for tenths in range(0, 40, 2))
    assert score(fold_offsets(answers, "balanced_accuracy")[0]) >= best - 1e-9


def test_tuning_undoes_a_tilt_and_leaves_the_auc_alone():
    answers = made_up(0, tilt=6)
    plain, tuned = report(answers.pooled(), "auc"), tuned_report(answers, "auc")
    assert plain.metrics["balanced_accuracy"].value < 0.55
    assert tuned.metrics["balanced_accuracy"].value > 0.85
    assert tuned.metrics["auc"].value == pytest.approx(plain.metrics["auc"].value)


def test_one_fold_has_no_tuned_decisions():
    assert tuned_report(made_up(0, folds=1), "balanced_accuracy") is None


@pytest.mark.parametrize("name", controls.CONTROLS)
def test_a_tuned_control_stays_at_the_shortcut(name):
    plan = task_plan(task := pcgarena.load_task("circor2022"))
    each = [controls.answer(name, plan, split) for split in plan.splits]
    answers = Predictions.from_folds(plan, plan.splits, each).answers()
    rows = with_offsets(answers, fold_offsets(answers, task.card.ranked_by)).pooled()
    right, weights = rows.probabilities.argmax(axis=1) == rows.labels, np.array([1, 3, 5])
    score = np.average(right, weights=weights[rows.labels])
    assert score == pytest.approx(task.card.shortcut.value, abs=0.02)


def test_a_visit_with_two_sources_is_reported_under_both_together():
    answers = made_up(0, pooling="any")
    sources = np.where(answers.visits < 10, np.resize(["phone", "bell"], 120), "bell")
    mixed = replace(answers, recordings=replace(answers.recordings, sources=sources))
    by_source = report(mixed.pooled(), "auc").by_source
    assert {name: each.count for name, each in by_source.items()} == {
        "bell": 50,
        "bell + phone": 10,
    }
