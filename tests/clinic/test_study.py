import numpy as np
import pytest
from cohorts import made_up_task, noisy, study_of
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from pcgarena import ArenaError
from pcgarena.clinic.cohort import cohort_of
from pcgarena.clinic.columns import columns_of
from pcgarena.clinic.findings import findings, standing
from pcgarena.clinic.page import page
from pcgarena.clinic.sharing import summarise
from pcgarena.clinic.thresholds import threshold_for, tune
from pcgarena.scoring.bootstrap import Bootstrap, estimates
from pcgarena.scoring.evidence import Evidence
from pcgarena.tasks.task import Row, Task
from pcgarena.verdict.answer import NO_HEART, Doubt

ILL = np.arange(80) % 2


def test_patients_figures_are_those_of_the_benchmarks_own_metrics(tmp_path):
    labels, scores = ILL.repeat(2), noisy(ILL.repeat(2), 1).round(1)
    study = study_of(made_up_task(tmp_path, labels, np.arange(160) // 2), scores)
    highest, same = scores.reshape(-1, 2).max(axis=1), np.zeros(80)
    both = np.column_stack([1 - highest, highest])
    evidence = Evidence(("a", "b"), 1, both, ILL, np.arange(80), same, same, same)
    expected = estimates(Bootstrap(evidence).draws())
    assert dict(study.best.figures) == {name: expected[name] for name in dict(study.best.figures)}
    assert study.best.figures.auc.value == pytest.approx(roc_auc_score(ILL, highest))


def test_a_task_that_takes_the_mean_of_a_visit_does_so_here(tmp_path):
    task = made_up_task(tmp_path, [0, 0, 1, 1], [0, 0, 1, 1], pooling="mean")
    best = study_of(task, [0.0, 0.9, 0.6, 0.7]).best
    assert best.scores == pytest.approx([0.45, 0.65]) and best.figures.auc.value == 1


def test_a_perfect_score_has_an_exact_interval_and_still_beats_a_poor_one(tmp_path):
    study = study_of(made_up_task(tmp_path, ILL[:30]), noisy(ILL[:30], 1), ILL[:30] * 1.0)
    assert study.best.name == "m1" and not study.models[1].tied_with_best
    exact = binomtest(15, 15).proportion_ci().low
    assert study.best.figures.specificity.low == pytest.approx(exact, abs=1e-3)
    assert study.best.figures.auc.low == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("each", "expected"),
    [(5, "unproven"), (6, "beats chance"), (10, "beats chance"), (11, "works")],
)
def test_a_nearly_perfect_model_never_stands_above_a_perfect_one(tmp_path, each, expected):
    ill = ILL[: 2 * each]
    perfect = np.where(ill, 0.6, 0.1) + np.arange(2 * each) / 100
    study = study_of(made_up_task(tmp_path, ill), perfect, [perfect[1], *perfect[1:]])
    assert [standing(model, study.cohort.ill) for model in study.models] == [expected] * 2


def test_of_two_equal_aucs_the_better_threshold_is_best(tmp_path):
    assert study_of(made_up_task(tmp_path, ILL), ILL * 0.4, ILL * 0.9).best.name == "m1"


def test_a_model_that_hears_age_is_not_cleared_by_a_wide_band(tmp_path):
    ages = np.where(ILL, 32 + np.arange(80) // 2, 18 + np.arange(80) % 12)
    study = study_of(made_up_task(tmp_path, ILL, details={"age": ages}), ages / 100)
    said = findings(study)[0].rest
    assert "does not clear it" in said and "alike" not in said
    # Only the eight ill patients under 40 are compared with anyone.
    exact = binomtest(8, 8).proportion_ci().low
    assert study.controls[0].best_within.low == pytest.approx(exact, abs=1e-2)


def test_the_report_tells_of_copied_recordings(tmp_path):
    task = made_up_task(tmp_path, ILL, [0, 0, *range(2, 80)])
    copy = Row("r1", "murmur", "P000", "", 0, task.rows[0].sha256)
    study = study_of(Task(task.folder, task.card, (task.rows[0], copy, *task.rows[2:])), ILL * 0.9)
    text = page(study, summarise(study))
    assert "1 recording is the same as another." in text and "were counted as one" in text


def test_no_model_is_said_to_work_on_one_ill_patient(tmp_path):
    labels, scores = [0] * 40 + [1], [*np.linspace(0, 0.6, 40), 0.58]
    study = study_of(made_up_task(tmp_path, labels), scores)
    assert (
        study.best.figures.auc.low > 0.8
        and findings(study)[0].lead == "m0 is not shown to work here."
    )
    assert "fewer than 5" in summarise(study).why_private and "Methods" in page(
        study, summarise(study)
    )


def test_a_place_on_the_chest_is_scored_on_its_own_recordings(tmp_path):
    details = {"place": ["apex", "base"] * 20}
    task = made_up_task(tmp_path, ILL[:20].repeat(2), np.arange(40) // 2, details)
    study = study_of(task, np.where(np.arange(40) % 2, 0.1, ILL[:20].repeat(2) * 0.9))
    by = study.by(study.columns[0])
    assert [(g.patients, g.figures["m0"].sensitivity.value) for g in by.values()] == [
        (20, 1),
        (20, 0),
    ]


def test_only_clear_recordings_can_clear_a_patient(tmp_path):
    task, noise = made_up_task(tmp_path, [0] * 6 + [1] * 4, np.arange(10) // 2), Doubt("noise", "")
    doubts = [None, None, None, noise, NO_HEART, NO_HEART, noise, None, NO_HEART, None]
    heartbeat = [doubt is not NO_HEART for doubt in doubts]
    scores = [0.1, 0.1, 0.1, 0.1, 0.9, 0.9, 0.9, 0.1, 0.9, 0.1]
    best = study_of(task, scores, doubts=doubts, heartbeat=heartbeat).best
    expected = ["normal", "cannot tell", "no heartbeat found", "abnormal", "cannot tell"]
    assert best.verdicts.tolist() == expected


def test_a_column_that_beats_the_models_is_the_first_finding(tmp_path):
    rng = np.random.default_rng(0)
    details = {
        "age": np.where(ILL, rng.integers(50, 90, 80), rng.integers(18, 55, 80)),
        "ward": rng.choice(list("ABCD"), 80),
    }
    study = study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 1.5))
    age, ward = study.controls
    assert age.auc.value == pytest.approx(roc_auc_score(ILL, details["age"]))
    assert findings(study)[0].lead == "“age” alone beats every model." and not ward.beats_chance


def test_a_column_of_many_groups_earns_nothing_from_its_own_patients(tmp_path):
    wards = np.random.default_rng(1).choice(list("ABCDEFGHIJKL"), 80)
    study = study_of(made_up_task(tmp_path, ILL, details={"ward": wards}), noisy(ILL, 0))
    fitted = [ILL[wards == ward].mean() for ward in wards]
    assert roc_auc_score(ILL, fitted) > 0.62 and not study.controls[0].beats_chance


def test_a_winner_among_equals_is_flattered_more_than_a_clear_one(tmp_path):
    task, equals = made_up_task(tmp_path, ILL), [noisy(ILL, 1, seed) for seed in range(8)]
    close, clear = study_of(task, *equals), study_of(task, *equals, noisy(ILL, 4))
    assert close.flattery > 0.02 > 0.005 > clear.flattery and close.models[1].tied_with_best


def test_a_threshold_reaches_its_sensitivity_on_new_patients():
    rng, ill = np.random.default_rng(0), np.ones(20, bool)
    missed = [threshold_for(rng.uniform(size=20), ill, 0.9) for _ in range(500)]
    assert 0.9 <= 1 - np.mean(missed) < 0.94


def test_no_patient_is_scored_by_a_threshold_that_they_chose():
    scores = np.where(ILL, 0.8, 0.3)
    scores[1] = 0.01
    tuned = tune(scores, ILL == 1, np.arange(80) // 16, 1.0)
    assert tuned.threshold <= 0.01 and not tuned.flagged[1] and tuned.flagged[3::2].all()


def test_predictive_values_follow_bayes_rule(tmp_path):
    scores = np.where(np.arange(80) < 8, 1 - ILL, ILL) * 1.0
    values = study_of(made_up_task(tmp_path, ILL), scores, prevalence=0.1).best.predictive
    assert (values.ppv.value, values.npv.value) == pytest.approx((0.5, 0.81 / 0.82))
    assert values.ppv.low < 0.4 and values.ppv.high > 0.6


def test_a_head_helps_only_where_the_features_tell_of_the_disease(tmp_path):
    noise = np.random.default_rng(0).normal(size=(80, 100))
    features = [noise + 0.6 * ILL[:, None], noise]
    study = study_of(made_up_task(tmp_path, ILL), *[noisy(ILL, 0.3, 1)] * 2, features=features)
    telling, empty = (model.adapted for model in study.models)
    assert telling.gain.low > 0 > empty.gain.low and empty.auc.value < 0.7


@pytest.mark.parametrize(
    ("heading", "cells", "groups"),
    [
        ("Age (years)", range(20, 100), ["under 40", "40 to 64", "65 to 79", "80 and over"]),
        (
            "age",
            [f"{n} months" for n in range(10)] * 4 + [f"{n} y" for n in range(5, 10)] * 8,
            ["under 5", "5 and over"],
        ),
        (
            "BMI",
            [f"{18 + n / 5:.1f}".replace(".", ",") for n in range(80)],
            ["under 22", "22 to under 26", "26 to under 30", "30 and over"],
        ),
        ("grade", [3, 1, 2, ""] * 20, ["1", "2", "3", "not recorded"]),
        ("sex", ["F", "f", "F", "M"] * 20, ["F", "M"]),
        ("seen", [f"{2020 + n % 2}-03-{1 + n % 28:02}" for n in range(80)], ["2020", "2021"]),
        ("notes", [f"seen by the nurse, case {n}" for n in range(80)], None),
        ("country", ["Peru"] * 80, None),
    ],
)
def test_a_column_falls_into_sensible_groups(tmp_path, heading, cells, groups):
    columns, unused = columns_of(cohort_of(made_up_task(tmp_path, ILL, details={heading: cells})))
    assert [list(column.groups) for column in columns] == ([groups] if groups else [])
    assert unused == ([] if groups else [heading])


def test_several_classes_become_normal_and_abnormal_by_their_names_or_a_map(tmp_path):
    task = made_up_task(tmp_path, [0, 1, 2, 3], classes=("Absent", "Unknown", "AS", "innocent"))
    plain, mapped = cohort_of(task), cohort_of(task, ["normal=innocent", "unknown=abnormal"])
    assert (plain.healthy, plain.diseases, len(plain.rows)) == (("Absent",), ("AS", "innocent"), 3)
    assert (mapped.healthy, mapped.diseases) == (("Absent", "innocent"), ("Unknown", "AS"))
    with pytest.raises(ArenaError, match="--map normal=CLASS"):
        cohort_of(made_up_task(tmp_path, [0, 1, 2], classes=("AS", "MR", "MS")))
