import numpy as np
import pytest
from cohorts import findings_of, made_up_task, noisy, study_of, summary_of
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from benchmarks.shortcuts import alarms
from pcgarena import ArenaError
from pcgarena.clinic import page
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.fitting import patients_needed, threshold_for
from pcgarena.scoring.bootstrap import measured
from pcgarena.scoring.evidence import Evidence
from pcgarena.tasks.task import Row, Task
from pcgarena.verdict.answer import NO_HEART, NOISY

ILL = np.arange(80) % 2


def test_patients_figures_are_those_of_the_benchmarks_own_metrics(tmp_path):
    labels, scores = ILL.repeat(2), noisy(ILL.repeat(2), 1).round(1)
    study = study_of(made_up_task(tmp_path, labels, np.arange(160) // 2), scores)
    highest, same = scores.reshape(-1, 2).max(axis=1), np.zeros(80)
    both = np.column_stack([1 - highest, highest])
    evidence = Evidence(("a", "b"), 1, both, ILL, np.arange(80), same, same, same)
    expected = measured(evidence)
    assert dict(study.best.all.figures) == {
        name: expected[name] for name in dict(study.best.all.figures)
    }
    assert study.best.all.figures.auc.value == pytest.approx(roc_auc_score(ILL, highest))


def test_a_mean_over_the_visit_clears_nobody_whom_predict_flags(tmp_path):
    task = made_up_task(tmp_path, [0, 0, 1, 1], [0, 0, 1, 1], pooling="mean")
    found = study_of(task, [0.1, 0.2, 0.0, 0.9]).best.all
    assert found.scores.tolist() == [0.2, 0.9]
    assert found.verdicts.tolist() == ["normal", "abnormal"]


def test_a_perfect_score_has_an_exact_interval_and_still_beats_a_poor_one(tmp_path):
    study = study_of(made_up_task(tmp_path, ILL[:30]), noisy(ILL[:30], 1), ILL[:30] * 1.0)
    assert study.best.name == "m1" and not study.models[1].tied_with_best
    exact = binomtest(15, 15).proportion_ci().low
    assert study.best.all.figures.specificity.low == pytest.approx(exact, abs=1e-3)
    assert study.best.all.figures.auc.low == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("each", "expected"),
    [(5, (False, False)), (6, (True, False)), (10, (True, False)), (11, (True, True))],
)
def test_even_a_perfect_model_needs_enough_patients(tmp_path, each, expected):
    ill = ILL[: 2 * each]
    perfect = np.where(ill, 0.6, 0.1) + np.arange(2 * each) / 100
    best, nearly = study_of(made_up_task(tmp_path, ill), perfect, [perfect[1], *perfect[1:]]).models
    assert (best.beats_chance, best.works) == expected and nearly.auc.low < best.auc.low


def test_of_two_equal_aucs_the_better_threshold_is_best(tmp_path):
    assert study_of(made_up_task(tmp_path, ILL), ILL * 0.4, ILL * 0.9).best.name == "m1"


def test_a_model_that_hears_age_is_not_cleared_by_a_wide_band(tmp_path):
    ages = np.where(ILL, 32 + np.arange(80) // 2, 18 + np.arange(80) % 12)
    study = study_of(made_up_task(tmp_path, ILL, details={"age": ages}), ages / 100)
    said = findings_of(study)[0]
    assert "does not clear it" in said and "alike" not in said
    # Only the eight ill patients under 40 are compared with anyone.
    exact = binomtest(8, 8).proportion_ci().low
    assert study.controls[0].best_within.low == pytest.approx(exact, abs=1e-2)


def test_the_report_tells_of_copied_recordings(tmp_path):
    task = made_up_task(tmp_path, ILL, [0, 0, *range(2, 80)])
    copy = Row("r1", "murmur", "P000", "", 0, task.rows[0].sha256)
    study = study_of(Task(task.folder, task.card, (task.rows[0], copy, *task.rows[2:])), ILL * 0.9)
    text = " ".join(page.written(study, summary_of(study))[0].split())
    assert "1 recording is the same as another." in text and "were counted as one" in text


def test_no_model_is_said_to_work_on_one_ill_patient(tmp_path):
    labels, scores = [0] * 40 + [1], [*np.linspace(0, 0.6, 40), 0.58]
    task = made_up_task(tmp_path, labels, details={"ward": list("ABC" * 14)[:41]})
    study = study_of(task, scores, sensitivity=0.5, prevalence=0.1)
    assert findings_of(study)[0].startswith("m0 is not shown to work here.")
    assert "fewer than 5" in summary_of(study).why_private


def test_a_place_on_the_chest_is_scored_on_its_own_recordings(tmp_path):
    details = {"place": ["apex", "base"] * 20}
    task = made_up_task(tmp_path, ILL[:20].repeat(2), np.arange(40) // 2, details)
    study = study_of(task, np.where(np.arange(40) % 2, 0.1, ILL[:20].repeat(2) * 0.9))
    groups = (study.best.among(study.columns[0].codes == at) for at in range(2))
    assert [(len(each.ill), each.sensitivity.value) for each in groups] == [(20, 1), (20, 0)]


def test_only_clear_recordings_can_clear_a_patient(tmp_path):
    task, noise = made_up_task(tmp_path, [0] * 6 + [1] * 4, np.arange(10) // 2), NOISY
    doubts = [None, None, None, noise, NO_HEART, NO_HEART, noise, None, NO_HEART, None]
    scores = [0.1, 0.1, 0.1, 0.1, 0.9, 0.9, 0.9, 0.1, 0.9, 0.1]
    best = study_of(task, scores, doubts=doubts).best
    expected = ["normal", "cannot tell", "no heartbeat found", "abnormal", "cannot tell"]
    assert best.all.verdicts.tolist() == expected
    assert best.all.scores.tolist() == [0.1, 0.1, 0, 0.9, 0.1]


def test_a_column_that_beats_the_models_is_the_first_finding_whatever_its_heading(tmp_path):
    rng, heading = np.random.default_rng(0), "Age at diagnosis"
    ages = np.where(ILL, rng.integers(50, 90, 80), rng.integers(18, 55, 80))
    task = made_up_task(
        tmp_path, ILL, details={heading: ages, "ward": rng.choice(list("ABCD"), 80)}
    )
    age, ward = (study := study_of(task, noisy(ILL, 1.5))).controls
    assert age.auc.value == pytest.approx(roc_auc_score(ILL, ages)) and not ward.is_shortcut
    assert findings_of(study)[0].startswith(f"“{heading}” alone beats every model.")
    said = " ".join(findings_of(study_of(task, noisy(ILL, 1.5), diagnoses=[heading])))
    assert "alone" not in said and f"Not scored as controls: “{heading}”." in said


def test_a_second_column_that_beats_every_model_is_said_to(tmp_path):
    details = {"ward": np.where(ILL, "heart", "eye"), "age": 30 + 20 * ILL + np.arange(80) % 23}
    said = findings_of(study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 1)))
    assert "“age” also beats every model." in said[0]


def test_one_blank_cell_changes_little(tmp_path):
    site = list("AABB") * 20
    details = {"site": site, "gappy": ["", *site[1:]]}
    details["births"] = [0] * 70 + [1, 1, 2, 2, 3, 3, 4, 4, 5, ""]
    study = study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 1))
    found = {each.column.name: each for each in study.controls}
    assert found["gappy"].auc.value == pytest.approx(found["site"].auc.value, abs=0.02)
    assert found["births"].column.groups == [*"012345", "not recorded"]


def test_random_columns_raise_an_alarm_in_at_most_one_report_in_twenty():
    assert alarms(reports=200, patients=60, columns=5) <= 1 / 20


def test_a_true_confounder_among_them_is_still_found():
    assert alarms(reports=20, patients=100, columns=5, confounder=1.0) >= 0.9


def test_a_column_of_many_groups_earns_nothing_from_its_own_patients(tmp_path):
    wards = np.random.default_rng(1).choice(list("ABCDEFGHIJKL"), 80)
    study = study_of(made_up_task(tmp_path, ILL, details={"ward": wards}), noisy(ILL, 0))
    fitted = [ILL[wards == ward].mean() for ward in wards]
    assert roc_auc_score(ILL, fitted) > 0.62 and not study.controls[0].is_shortcut


def test_a_winner_among_equals_is_flattered_more_than_a_clear_one(tmp_path):
    task, equals = made_up_task(tmp_path, ILL), [noisy(ILL, 1, seed) for seed in range(8)]
    close, clear = study_of(task, *equals), study_of(task, *equals, noisy(ILL, 4))
    assert close.flattery > 0.02 > 0.005 > clear.flattery and close.models[1].tied_with_best


def test_a_threshold_reaches_its_sensitivity_on_new_patients():
    rng, ill = np.random.default_rng(0), np.ones(20, bool)
    missed = [threshold_for(rng.uniform(size=20), ill, 0.9) for _ in range(500)]
    assert 0.9 <= 1 - np.mean(missed) < 0.94


@pytest.mark.parametrize(("target", "needed"), [(0.5, 1), (0.8, 4), (0.9, 9), (0.99, 99)])
def test_a_higher_sensitivity_needs_more_patients(target, needed):
    assert patients_needed(target) == needed


def test_no_patient_is_scored_by_a_threshold_that_they_chose(tmp_path):
    scores = np.where(ILL, 0.8, 0.3)
    scores[1] = 0.01
    best = study_of(made_up_task(tmp_path, ILL), scores, sensitivity=0.97).best
    assert best.threshold <= 0.01 and best.at_threshold.sensitivity.value == 1
    assert best.at_sensitivity.sensitivity.value == 39 / 40


@pytest.mark.parametrize(
    ("strength", "silent", "said"), [(0, 0, "not shown to beat chance"), (4, 10, "no heartbeat")]
)
def test_no_threshold_is_advised_that_would_not_serve(tmp_path, strength, silent, said):
    doubts = [NO_HEART] * silent + [None] * (80 - silent)
    task = made_up_task(tmp_path, ILL)
    study = study_of(task, noisy(ILL, strength), doubts=doubts, sensitivity=0.9)
    (finding,) = (each for each in findings_of(study) if each.startswith("No threshold is advised"))
    assert study.best.threshold is None and said in finding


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


def test_the_card_says_which_classes_are_healthy_unless_a_map_does(tmp_path):
    classes = ("clear", "Unknown", "non-rheumatic valve disease", "innocent")
    task = made_up_task(tmp_path, [0, 1, 2, 3], classes=classes)
    plain, mapped = Cohort(task), Cohort(task, ["normal=innocent", "unknown=abnormal"])
    assert (plain.healthy, plain.diseases, len(plain.rows)) == (["clear"], list(classes[2:]), 3)
    assert (mapped.healthy, set(mapped.diseases)) == (["clear", "innocent"], set(classes[1:3]))
    assert Cohort(made_up_task(tmp_path, [0, 1]), ["normal=murmur"]).ill.tolist() == [True, False]
    with pytest.raises(ArenaError, match="--map normal=CLASS"):
        Cohort(made_up_task(tmp_path, [0, 1, 2], classes=("AS", "MR", "MS"), healthy=()))
