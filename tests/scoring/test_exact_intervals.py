"""Scores that every resample agrees on. SciPy's Clopper-Pearson interval is the oracle."""

import numpy as np
import pytest
from scipy.stats import binomtest

from pcgarena.scoring.bootstrap import paired_difference
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.report import report


def evidence(labels, p, each=1):
    """One patient for each label, with `each` recordings."""
    labels, p, groups = (np.repeat(x, each) for x in (labels, p, np.arange(len(labels))))
    zeros = np.zeros(len(labels), int)
    return Evidence(
        ("well", "ill"), 1, np.stack([1 - p, p], 1), labels, groups, zeros, zeros, zeros
    )


def ends(estimate):
    return pytest.approx((estimate.low, estimate.high), abs=1e-4)


@pytest.mark.parametrize("each", [1, 8])
def test_21_of_21_gets_the_exact_interval_over_patients(each):
    scores = report(evidence([0] * 21 + [1] * 10, [0.1] * 24 + [0.9] * 7, each), "auc")
    exact = tuple(binomtest(21, 21).proportion_ci())
    assert scores.metrics["specificity"].value == 1
    assert exact == ends(scores.metrics["specificity"])
    assert exact == ends(scores.by_class["well"].metrics["sensitivity"])
    assert exact == ends(scores.by_fold["0"].metrics["specificity"])
    assert tuple(binomtest(7, 7).proportion_ci()) == ends(scores.metrics["precision"])


def test_a_model_that_finds_nobody_is_not_certain_to():
    scores = report(evidence([0] * 21 + [1] * 10, np.linspace(0, 0.4, 31)), "auc")
    assert tuple(binomtest(0, 10).proportion_ci()) == ends(scores.metrics["sensitivity"])
    assert scores.metrics["balanced_accuracy"].low < 0.5 < scores.metrics["balanced_accuracy"].high


def test_no_perfect_score_claims_certainty():
    rows = evidence([0] * 21 + [1] * 10, [0.0] * 21 + [1.0] * 10)
    assert all(each.low < each.high for each in report(rows, "auc").metrics.values())
    assert ends(paired_difference(rows, rows)["auc"]) == (0, 0)


def test_one_answer_for_everyone_is_certain_to_be_at_chance():
    metrics = report(evidence([0] * 21 + [1] * 10, [0.2] * 31), "auc").metrics
    assert ends(metrics["auc"]) == (0.5, 0.5) == ends(metrics["balanced_accuracy"])
    assert ends(metrics["kappa"]) == (0, 0)


def test_one_patient_says_almost_nothing():
    rows = evidence([0] * 9 + [1], [0.1] * 10, each=4)
    rows.probabilities[-2:] = [0.1, 0.9]
    found = report(rows, "auc").metrics["sensitivity"]
    assert found.value == 0.5 and found.low < 0.01 and found.high > 0.99
