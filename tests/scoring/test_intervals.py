"""Intervals near 0 and 1, and their coverage. SciPy's Clopper-Pearson interval is the oracle."""

import numpy as np
import pytest
from scipy.stats import binom, binomtest

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.intervals import of_shares, share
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


def test_one_answer_for_everyone_is_certain_to_be_at_chance():
    metrics = report(evidence([0] * 21 + [1] * 10, [0.2] * 31), "auc").metrics
    assert ends(metrics["auc"]) == (0.5, 0.5) == ends(metrics["balanced_accuracy"])
    assert ends(metrics["kappa"]) == (0, 0)


def test_one_patient_says_almost_nothing():
    rows = evidence([0] * 9 + [1], [0.1] * 10, each=4)
    rows.probabilities[-2:] = [0.1, 0.9]
    found = report(rows, "auc").metrics["sensitivity"]
    assert found.value == 0.5 and found.low < 0.03 and found.high > 0.97


@pytest.mark.parametrize("count", [1, 10, 21, 40])
def test_one_answer_for_each_patient_gives_the_exact_interval(count):
    for right in range(count + 1):
        assert tuple(binomtest(right, count).proportion_ci()) == ends(
            share(np.arange(count) < right)
        )


@pytest.mark.parametrize("each", [1, 4])
def test_no_mistake_raises_a_lower_bound(each):
    rows = evidence([0] * 21 + [1] * 21, np.r_[0.1:0.2:21j, 0.8:0.9:21j], each)
    before = report(rows, "auc").metrics
    for mistakes in range(1, 6):
        rows.probabilities[-mistakes] = [0.95, 0.05]
        after = report(rows, "auc").metrics
        for name in after.keys() - {"brier", "ece", "precision"}:
            assert after[name].low <= before[name].low, (name, mistakes)
        before = after


def test_95_in_100_intervals_hold_the_true_share_of_patients():
    for count in (10, 15, 21, 40, 100):
        found = [share(np.arange(count) < right) for right in range(count + 1)]
        for truth in np.arange(0.5, 1, 0.01):
            held = [right for right, f in enumerate(found) if f.low <= truth <= f.high]
            assert binom.pmf(held, count, truth).sum() >= 0.95


@pytest.mark.parametrize("patients", [10, 40])
@pytest.mark.parametrize("alike", [0.05, 0.5, 0.999])
def test_they_hold_it_where_a_patients_recordings_are_right_together(patients, alike):
    rng, spread = np.random.default_rng(0), 1 / alike - 1
    for truth in (0.5, 0.9, 0.97):
        sizes = rng.geometric(0.25, (500, patients))
        chances = rng.beta(truth * spread, (1 - truth) * spread, sizes.shape)
        found = map(share, rng.binomial(sizes, chances), sizes)
        assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.94


def test_many_recordings_that_are_not_alike_narrow_the_interval():
    right = np.random.default_rng(0).binomial(8, 0.7, 100)
    found, once = share(right, np.full(100, 8)), share(np.arange(100) < 70)
    assert found.high - found.low < 0.5 * (once.high - once.low)


def test_a_function_of_one_share_has_that_shares_interval():
    first, second = np.arange(21) < 20, np.arange(30) < 15
    found = of_shares(lambda a, b: a + 0 * b, first, second)
    assert (found.low, found.high) == pytest.approx(
        tuple(binomtest(20, 21).proportion_ci()), abs=3e-3
    )
