import csv
import json
import re

import numpy as np
import pytest
import soundfile
from recorders import heartbeat

import pcgarena
from pcgarena.bundle.files import read_bundle
from pcgarena.clinic.cohort import cohort_of
from pcgarena.clinic.listening import listen
from pcgarena.clinic.run import clinic
from pcgarena.data import store
from pcgarena.results import TaskInfo, clinics
from pcgarena.tasks.own.make import make_task
from pcgarena.verdict.answer import visit_of

PATIENTS, MARKUP = 12, "<script>alert(1)</script>"


@pytest.fixture(scope="module", autouse=True)
def no_corpora():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PCGARENA_DATA", raising=False)
        yield


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    """Synthetic patients with two recordings each. A hiss of any loudness stands for a murmur."""
    folder, rng = tmp_path_factory.mktemp("clinic"), np.random.default_rng(0)
    (folder / "audio").mkdir()
    rows = [("file", "label", "patient", f"{MARKUP} ward")]
    for at in range(2 * PATIENTS):
        patient, sound = at // 2, heartbeat(at)
        sound += rng.normal(0, rng.uniform(0, 0.03 + 0.06 * (patient % 2)), len(sound))
        sound = np.pad(sound, (0, 30_000 if patient == 1 else 0))  # It was left running.
        soundfile.write(folder / "audio" / f"sound{at}.wav", sound, 2000)
        label, ward = ("normal", "murmur")[patient % 2], ("east", MARKUP)[patient < 6]
        rows.append((f"sound{at}.wav", label, f"=case{patient}", ward))
    with (folder / "labels.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    options = {"labels": folder / "labels.csv", "pooling": "any", "folds": 2}
    return make_task("ward", folder / "audio", folder / "ward", **options)[0]


@pytest.fixture(scope="module")
def report(task):
    out, options = task.folder.parent, {"sensitivity": 0.8, "prevalence": "5%", "progress": False}
    made = clinic(task, out / "report", models="systole,mlp", save=out / "mine.pcgb", **options)
    assert not store.is_prepared(task.corpora[0]), "a copy of the patients' audio was left behind"
    return made


def patients_of(report):
    with report.files[1].open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_models_figures_are_those_that_test_gives(task, report):
    for name, model in report.summary.models.items():
        tested = pcgarena.test(name, task, map={"abnormal": "murmur"}, progress=False)
        assert model.auc == tested.across_folds["auc"]
        assert model.specificity == tested.metrics["specificity"]
    assert "exact copy" in repr(tested) and "trained on none" not in repr(tested)
    assert {run.model for run in clinics.local_tests([])} >= {"systole", "mlp"}
    assert report.summary in [each.summary for each in clinics.local_reports()]


def test_a_saved_threshold_decides_in_predict_test_and_clinic(task, report, tmp_path):
    name, saved = next(iter(report.summary.models)), report.files[3]
    threshold, rows = report.thresholds[name], patients_of(report)
    said = {"normal": [], "abnormal": []}
    for row in rows:
        said[row["label"]].append(float(row[f"p_{name}"]) >= threshold)
    expected = pytest.approx((np.mean(said["abnormal"]), 1 - np.mean(said["normal"])))
    before = report.summary.models[name]
    assert (before.sensitivity.value, before.specificity.value) != expected

    tested = pcgarena.test(saved, task, map=["abnormal=murmur"], progress=False)
    assert (tested.metrics["sensitivity"].value, tested.metrics["specificity"].value) == expected
    plain = pcgarena.test(name, task, map=["abnormal=murmur"], progress=False)
    assert tested.metrics["brier"] == plain.metrics["brier"]
    again = clinic(task, tmp_path, models=saved, progress=False).summary.models["mine"]
    assert (again.sensitivity.value, again.specificity.value) == expected and not again.in_zoo
    for file in sorted((task.folder.parent / "audio").iterdir())[:8]:
        answer = pcgarena.predict(file, saved)
        assert (answer.label == "abnormal") == (answer.probabilities["abnormal"] >= threshold)


def test_a_verdict_is_from_the_sound_that_predict_hears(task, report):
    cohort, files = cohort_of(task), sorted((task.folder.parent / "audio").iterdir())
    heard = listen(cohort, {"systole": (bundle := read_bundle("systole"))}, None)
    answers = {file.stem: pcgarena.predict(file, bundle) for file in files}
    ours = dict(zip((row.record for row in cohort.rows), heard.in_use[:, 0], strict=True))
    expected = {name: each.probabilities["abnormal"] for name, each in answers.items()}
    assert ours == pytest.approx(expected) and (heard.in_use != heard.scores).any()
    for row in patients_of(report):
        visit = {r.record: answers[r.record] for r in task.rows if row["patient"][1:] == r.group}
        assert row["verdict_systole"] == visit_of(visit, bundle.manifest.classes).verdict


def test_workers_give_the_answers_of_one_process(task, report, tmp_path):
    shared = clinic(task, tmp_path, models="systole,mlp", jobs=2, progress=False)
    assert patients_of(shared) == patients_of(report)


def test_users_text_stays_text_and_the_page_fetches_nothing(report):
    page = report.files[0].read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;alert(1)&lt;/script&gt; ward" in page
    assert not re.search(r'(src|href)="(?!data:)|url\(|@import', page)
    assert all(row["patient"].startswith("'=case") for row in patients_of(report))


def test_the_summary_names_no_patient_and_no_recording(task, report):
    text = report.files[2].read_text("utf-8")
    assert json.loads(text)["patients"] == PATIENTS == len(patients_of(report))
    assert not [
        r for r in task.rows if r.record in text or r.group in text or r.sha256[:12] in text
    ]


def test_the_command_writes_three_files_and_shows_what_it_would_share(task, tmp_path, cli):
    status, out, _ = cli("clinic", "--task", task.folder, "--out", tmp_path, "--model", "mlp")
    assert status == 0 and "east (6)" in out and "Nothing has been" in " ".join(out.split())
    assert sorted(f.name for f in tmp_path.iterdir()) == [
        "patients.csv",
        "report.html",
        "summary.json",
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--sensitivity 90", "0.9 or 90%"),
        ("--prevalence 1", "between 0 and 1"),
        ("--save mine.pcgb --model mlp", "needs --sensitivity"),
        ("--adapt", "at least 10"),
        ("--private wrad", "no such column"),
        ("--model lscn", "too large"),
        ("--map ill=murmur", "normal=CLASS or abnormal=CLASS"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(task, tmp_path, cli, arguments, said):
    status, _, error = cli("clinic", "--task", task.folder, "--out", tmp_path, *arguments.split())
    assert status == 2 and said in error and not list(tmp_path.iterdir())


def test_the_clinics_own_table_of_patients_is_not_written_over(task, tmp_path, cli):
    (tmp_path / "patients.csv").write_text("patient,age\n")
    status, _, error = cli("clinic", "--task", task.folder, "--out", tmp_path, "--model", "mlp")
    assert status == 2 and "would be lost" in error


def test_a_report_with_more_models_replaces_the_earlier_one_of_its_task(task, report):
    whole, info = report.summary, TaskInfo.of(task).model_copy(update={"name": "again"})
    fewer = whole.model_copy(update={"models": dict(list(whole.models.items())[:1])})
    clinics.keep_report(info.model_copy(update={"fingerprint": "another"}), fewer)
    clinics.keep_report(info, fewer)
    clinics.keep_report(info, whole)
    kept = [each.summary for each in clinics.local_reports() if each.title == "again"]
    assert sorted(len(each.models) for each in kept) == [1, 2]
