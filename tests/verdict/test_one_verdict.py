"""The same sounds get one verdict from `predict`, `Stream`, `clinic` and Listen."""

import csv
import json
import re
import sys
from unittest.mock import patch

import numpy as np
import pytest
from hearts import RATE, heart, noisy, thump
from pages import page, text
from samples import encoded, save

import pcgarena
from pcgarena.audio import Recording

PATIENTS = 12


def any_recording(rng):
    """16-bit samples and their rate: one or two hearts, perhaps with noise, a thump or silence."""
    murmurs = rng.choice([0, 0.04, 0.3], rng.integers(1, 3), p=[0.8, 0.1, 0.1])
    hearts = (
        heart(
            x,
            rng.uniform([40, 70], [60, 100]),
            seconds=rng.integers(3, 12),
            per_minute=rng.uniform(55, 95),
        )
        for x in murmurs
    )
    sound = noisy(np.concatenate([*hearts]), rng.choice([50, 5, -30], p=[0.6, 0.25, 0.15]))
    ends = ([[], thump(5), np.zeros(RATE)][at] for at in rng.integers(3, size=2))
    sound = np.r_[next(ends), sound / np.abs(sound).max() / 2, next(ends)].astype(np.float32)
    # Each plays at a speed of its own, or `task new` would take them for copies.
    sound = Recording(sound, int(rng.integers(1700, 2400))).at(
        rate := int(rng.choice([2000, 4000]))
    )
    return np.rint(sound / np.abs(sound).max() * 30_000).astype(np.int16), rate


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    folder, rng, made = tmp_path_factory.mktemp("ward"), np.random.default_rng(0), {}
    for n in range(PATIENTS):
        names = (folder / "audio" / f"p{n}_{place}.wav" for place in range(rng.integers(1, 3)))
        made[f"p{n}"] = {file: any_recording(rng) for file in names}
    rows = ["file,patient,label"]
    for n, (patient, files) in enumerate(made.items()):
        for file, (pcm, rate) in files.items():
            save(file, encoded(pcm, rate))
            rows.append(f"{file.name},{patient},{('normal', 'abnormal')[n % 2]}")
    return save(folder / "labels.csv", "\n".join(rows)), made


def streamed(samples, rate, model, rng):
    live = pcgarena.Stream(rate, model, every=1000)
    for chunk in np.split(samples, np.sort(rng.integers(len(samples), size=9))):
        live.feed(chunk)
    return live.answer()


@pytest.mark.parametrize("model", ["systole2", "tiny"])
def test_every_way_in_gives_one_verdict(model, patients, tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (labels, made), rng, task = patients, np.random.default_rng(1), "ward"
    options = ("--audio", labels.with_name("audio"), "--labels", labels, "--folds", 2)
    status, _, error = cli("task", "new", task, *options, "--pooling", "mean")
    assert status == 0, error
    pcgarena.clinic(task, tmp_path / "report", models=[model], progress=False)
    with (tmp_path / "report" / "patients.csv").open(encoding="utf-8-sig") as table:
        reported = {row["patient"]: row[f"verdict_{model}"] for row in csv.DictReader(table)}
    seen = set()
    for patient, files in made.items():
        printed = json.loads(cli("predict", "--model", model, "--visit", *files, "--json")[1])
        for (pcm, rate), row in zip(files.values(), printed["recordings"], strict=True):
            forms = (pcm, pcm / 32768, pcm.astype(np.float32), pcm.astype(np.int32) << 16)
            samples = forms[rng.integers(len(forms))]
            for other in (
                pcgarena.predict(samples, model, rate),
                streamed(samples, rate, model, rng),
            ):
                assert (other.verdict, other.score) == (row["verdict"], pytest.approx(row["score"]))
            assert row["label"] == (None if row["reason"] else row["verdict"])
        seen.add(verdict := printed["visit"]["verdict"])
        assert reported[patient] == verdict
        assert verdict == on_listen(files, model)
    assert {"normal", "abnormal", "cannot tell"} <= seen


def on_listen(files, model):
    with patch.object(sys, "argv", ["app.py", "--bundle", model]):
        app = page("--bundle", model, view="listen")
        app.file_uploader[0].set_value([(x.name, x.read_bytes(), "audio/wav") for x in files]).run()
    verdicts = "normal|abnormal|cannot tell|no heartbeat found"
    said = text(app).replace("No heartbeat was found", "answer is no heartbeat found")
    return re.search(f"answer (?:for the patient )?is “?({verdicts})", said)[1]
