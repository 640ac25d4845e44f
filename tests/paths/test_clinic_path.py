"""From a folder and a table to a report, a saved threshold, and `predict` with it."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd

PAGE = "docs/your-patients.md"


def test_a_clinic_gets_a_report_and_predicts_by_its_own_threshold(user, ward):
    shutil.copytree(ward, user.folder, dirs_exist_ok=True)
    labels = pd.read_csv(ward / "labels.csv")
    shutil.copy(ward / "recordings" / labels.file[0], user.folder / "recording.wav")

    user.follow(PAGE)
    summary = json.loads((user.folder / "report/summary.json").read_text("utf-8"))
    assert summary["patients"] == labels.patient.nunique() and len(summary["models"]) > 20
    assert len(pd.read_csv(user.folder / "report/patients.csv")) == summary["patients"]
    assert "systole" in (user.folder / "report/report.html").read_text("utf-8")

    user.follow(PAGE, "Choose a threshold")
    with zipfile.ZipFile(user.folder / "ours.pcgb") as bundle:
        threshold = json.loads(bundle.read("bundle.json"))["threshold"]
    answers = user.json("pcgarena predict recordings --model ours.pcgb")["recordings"]
    verdicts = {Path(each["file"]).name: each["verdict"] for each in answers}
    for each in (each for each in answers if each["verdict"] in ("normal", "abnormal")):
        assert (each["probabilities"]["abnormal"] >= threshold) == (each["verdict"] == "abnormal")
    ill = labels[labels.label == "murmur"]
    assert (ill.file.map(verdicts) == "abnormal").groupby(ill.patient).any().mean() >= 0.9
