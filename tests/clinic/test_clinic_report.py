import csv
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from recorders import heartbeat

import pcgarena
from pcgarena import paths
from pcgarena.bundle.files import read_bundle
from pcgarena.clinic import published
from pcgarena.clinic.run import clinic
from pcgarena.tasks.own.make import make_task
from pcgarena.verdict.answer import visit_of

PATIENTS, MARKUP = 20, "<script>alert(1)</script>"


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
        sound += rng.normal(0, rng.uniform(0, 0.01) + 0.06 * (patient % 2), len(sound))
        sound = np.pad(sound, (0, 30_000 if patient == 1 else 0))  # It was left running.
        soundfile.write(folder / "audio" / f"sound{at}.wav", sound, 2000)
        label, ward = ("normal", "murmur")[patient % 2], ("east", MARKUP)[patient < 10]
        rows.append((f"sound{at}.wav", label, f"=case{patient}", ward))
    with (folder / "labels.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    options = {"labels": folder / "labels.csv", "pooling": "mean", "folds": 2}
    return make_task("ward", folder / "audio", folder / "ward", **options)[0]


@pytest.fixture(scope="module")
def report(task):
    out, options = task.folder.parent, {"sensitivity": 0.8, "prevalence": "5%", "progress": False}
    made = clinic(
        task, out / "report", models=["systole", "mlp"], save=out / "mine.pcgb", **options
    )
    return made


def patients_of(report):
    with report.files[1].open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def told_by_predict(task, bundle):
    """Each patient's verdict and highest score, from the files themselves."""
    bundle, visits = read_bundle(bundle), {}
    for row in task.rows:
        file = task.folder.parent / "audio" / f"{row.record}.wav"
        visits.setdefault(f"'{row.group}", {})[row.record] = pcgarena.predict(file, bundle)
    return {
        patient: (
            visit_of({k: v.verdict for k, v in answers.items()}, bundle.manifest).verdict,
            pytest.approx(max(each.score * each.heartbeat for each in answers.values()), abs=1e-6),
        )
        for patient, answers in visits.items()
    }


def test_verdicts_and_scores_are_those_of_predict(task, report):
    ours = {r["patient"]: (r["verdict_mlp"], float(r["p_mlp"])) for r in patients_of(report)}
    assert ours == told_by_predict(task, "mlp")
    assert report.summary in [each.summary for each in published.local_reports([])]


def test_a_saved_threshold_decides_as_the_report_said(task, report):
    name, rows = next(iter(report.summary.models)), patients_of(report)
    said = {r["patient"]: (r[f"at_threshold_{name}"], float(r[f"p_{name}"])) for r in rows}
    assert said == told_by_predict(task, report.files[3])
    assert [r[f"at_threshold_{name}"] for r in rows] != [r[f"verdict_{name}"] for r in rows]


def test_a_saved_bundle_is_not_a_test_on_the_patients_who_chose_its_threshold(
    task, report, tmp_path
):
    again = clinic(task, tmp_path, models=report.files[3], progress=False)
    assert "not a test of the threshold of mine. It was chosen on 40 of" in again.findings[0]
    assert not again.summary.models["mine"].in_zoo and "not a test" not in repr(report)


def test_no_bundle_is_saved_of_a_model_that_is_at_chance(task, tmp_path, cli):
    options = "--model", "systole", "--map", "normal=murmur", "--sensitivity", "0.8"
    saved = tmp_path / "ours.pcgb"
    status, _, error = cli(
        "clinic", "--task", task.folder, "--out", tmp_path, *options, "--save", saved
    )
    assert status == 2 and "not shown to beat chance" in error
    assert not saved.exists() and (tmp_path / "report.html").exists()


def test_a_summary_of_very_few_patients_holds_no_score(task, tmp_path):
    few = type(task)(task.folder, task.card, task.rows[:8])
    made = clinic(few, tmp_path, models="mlp", progress=False)
    assert not re.search(r'"(value|low|high)": \d', made.files[2].read_text())
    clinic(few, tmp_path, models="mlp", progress=False)  # It still knows the files for its own.


def test_the_function_keeps_its_name_and_a_report_is_read_without_the_models():
    program = (
        "import sys, pcgarena.clinic.published, pcgarena\n"
        "assert not {'jax', 'onnxruntime', 'scipy', 'jinja2', 'pandas'} & set(sys.modules)\n"
        "from pcgarena import clinic\n"
        "from pcgarena.clinic import run\n"
        "assert clinic is pcgarena.clinic is run.clinic"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_workers_give_the_answers_of_one_process(task, report, tmp_path):
    shared = clinic(task, tmp_path, models=["systole", "mlp"], jobs=2, progress=False)
    for ours, theirs in zip(patients_of(shared), patients_of(report), strict=True):
        assert ours.items() <= theirs.items()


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
    options = "--model", "mlp", "--share", f"{MARKUP} ward"
    status, out, _ = cli("clinic", "--task", task.folder, "--out", tmp_path, *options)
    out = " ".join(out.split())
    assert status == 0 and "east (10, 5 of them ill)" in out and "Nothing has been sent" in out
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
        ("--sensitivity 0.95", "at least 19 patients with the disease, and this task has 10"),
        ("--share wrad", "has no column 'wrad'"),
        ("--diagnosis wrad", "has no column 'wrad'"),
        ("--private wrad", "has no column 'wrad'"),
        ("--model lscn", "too large"),
        ("--map ill=murmur", "normal=CLASS or abnormal=CLASS"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(task, tmp_path, cli, arguments, said):
    status, _, error = cli("clinic", "--task", task.folder, "--out", tmp_path, *arguments.split())
    assert status == 2 and said in error and not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["report.html", "patients.csv", "summary.json", "ours.pcgb"])
def test_a_file_that_clinic_did_not_write_is_not_replaced(task, tmp_path, cli, name):
    theirs = paths.shipped("leaderboard", "zoo", "tiny.pcgb").read_bytes()
    (tmp_path / name).write_bytes(theirs := theirs if name == "ours.pcgb" else b'{"ward": 3}')
    options = "--model", "mlp", "--sensitivity", "0.8", "--save", tmp_path / "ours.pcgb"
    status, _, error = cli("clinic", "--task", task.folder, "--out", tmp_path, *options)
    assert status == 2 and "did not write" in error
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [theirs]


def test_notes_added_to_the_table_of_patients_are_not_lost(task, report, tmp_path):
    table = next(file for file in report.files if file.name == "patients.csv")
    (tmp_path / table.name).write_bytes(table.read_bytes() + b"Call the first one back\n")
    with pytest.raises(pcgarena.ArenaError, match="did not write"):
        clinic(task, tmp_path, models="tiny")


def test_its_own_files_are_replaced_but_not_a_bundle_that_it_reads(task, report, tmp_path):
    for file in report.files:
        shutil.copy(file, tmp_path)
    options = {"sensitivity": 0.5, "save": tmp_path / "mine.pcgb", "progress": False}
    with pytest.raises(pcgarena.ArenaError, match="this command reads it"):
        clinic(task, tmp_path, models=options["save"], **options)
    made = clinic(task, tmp_path, models="systole", **options)
    assert read_bundle(options["save"]).manifest.threshold == made.thresholds["systole"]


def test_a_report_with_more_models_replaces_the_earlier_one_of_its_task(task, report):
    whole = report.summary
    fewer = whole.model_copy(update={"models": dict(list(whole.models.items())[:1])})
    published.keep_report("again", "another", fewer)
    published.keep_report("again", task.fingerprint, fewer)
    published.keep_report("again", task.fingerprint, whole)
    kept = [each.summary for each in published.local_reports([]) if each.title == "again"]
    assert sorted(len(each.models) for each in kept) == [1, 2]
