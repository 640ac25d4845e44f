"""A task's details, the scores by them, and the page of mistakes."""

import base64
import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile
from samples import save

import pcgarena
from pcgarena import ArenaError, load_task
from pcgarena.data.corpus import MANIFESTS
from pcgarena.tasks import build

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture
def detailed(tmp_path):
    """`demo` with details, and answers that are wrong on the first three recordings alone."""
    folder = shutil.copytree(load_task("demo").folder, tmp_path / "mine")
    rows = load_task(folder).rows
    columns = {
        "Age": {row.record: str(2 * int(row.group[3:])) for row in rows},
        "label": {rows[0].record: HOSTILE},
    }
    save(folder / "details.json", json.dumps({"format_version": 2, "columns": columns}))
    ill = np.array([row.label == "murmur" for row in rows], float)
    sure = np.r_[0.3, 0.01, 0.2, np.full(len(rows) - 3, 0.9)]
    answers = {"record": [row.record for row in rows], "p_murmur": abs(1 - ill - sure)}
    pd.DataFrame(answers).to_csv(tmp_path / "p.csv", index=False)
    return folder, tmp_path / "p.csv"


def test_systole_finds_louder_murmurs_more_often(cli):
    status, out, _ = cli("score", "--task", "circor2022", "systole", "--by", "Grade", "--json")
    groups = json.loads(out)["by"]["grade"]
    graded = [groups[name] for name in ("I/VI", "II/VI", "III/VI")]
    # The counts are those of CirCor's own table.
    assert status == 0 and [each["count"] for each in graded] == [104, 28, 46]
    assert [round(100 * g["metrics"]["sensitivity"]["value"]) for g in graded] == [86, 93, 100]
    assert sum(each["count"] for each in groups.values()) == 942


def test_a_detail_that_differs_within_a_visit_is_scored_by_recording():
    scores = pcgarena.score("circor2022", "systole", by=["place", "age"], folds=[0])
    rows = [row for row in load_task("circor2022").rows if row.fold == 0]
    p = scores.predictions.set_index("record").filter(like="p_").idxmax(axis=1)
    right = [p[row.record] == f"p_{row.label}" for row in rows if "_MV" in row.record]
    mitral = scores.by["place"]["MV"]
    assert (mitral.unit, mitral.count) == ("recording", len(right))
    assert mitral.metrics["accuracy"].value == pytest.approx(np.mean(right))
    assert scores.by["age"]["child"].unit == "visit" and "present found" in repr(scores)


def test_numbers_are_banded_and_a_mistyped_column_gets_a_suggestion(detailed):
    groups = pcgarena.score(*detailed, by="age").by["Age"]
    youngest, *others = groups.values()
    assert 2 <= len(groups) <= 6 and next(iter(groups)).startswith("under")
    assert youngest.metrics["accuracy"].value == pytest.approx(1 - 3 / youngest.count)
    assert all(each.metrics["accuracy"].value == 1 for each in others)
    with pytest.raises(ArenaError, match="Did you mean 'Age'"):
        pcgarena.score(*detailed, by="agee")
    # CirCor is only trained on there.
    with pytest.raises(ArenaError, match="no detail 'grade'"):
        pcgarena.score("circor2022-transfer", "systole", by="grade")


def test_details_change_no_fingerprint_and_replace_no_column_of_the_dataset(detailed):
    task = load_task(detailed[0])
    first, second = task.dataset().select([0, 1])
    assert task.fingerprint == load_task("demo").fingerprint
    assert (first["Age"], first["label"], first["detail label"]) == ("0", 1, HOSTILE)
    assert second["detail label"] is None


@pytest.mark.real_data
def test_the_shipped_details_are_those_of_the_corpora(real_data):
    if not (real_data / "circor2022" / "training_data.csv").exists():
        pytest.skip("this copy of the data lacks CirCor's table")
    for name, text in build.derive_details(real_data).items():
        assert (MANIFESTS / "details" / f"{name}.csv").read_text("utf-8") == text


def test_the_page_has_the_surest_mistakes_with_their_sound(detailed, tmp_path, cli):
    (task, answers), out = detailed, tmp_path / "errors.html"
    status, text, error = cli("errors", answers, "-t", task, "--out", out, "--top", 2, "--json")
    found, page = json.loads(text), out.read_text("utf-8")
    assert (status, found["wrong"], found["count"]) == (0, 3, 120)
    assert [each["name"] for each in found["mistakes"]] == ["sim00_1", "sim00_2"]
    assert "holds the patients' recordings" in error and "Audio inside" in page
    sounds = re.findall(r'<audio [^>]*src="data:audio/flac;base64,([^"]+)"', page)
    played, rate = soundfile.read(io.BytesIO(base64.b64decode(sounds[0])))
    heard = load_task("demo").dataset()[1]["samples"]
    assert len(sounds) == 2 and np.corrcoef(played[:: rate // 2000], heard)[0, 1] > 0.99
    # It replaces its own page.
    page = pcgarena.errors(task, answers, out).page.read_text("utf-8")
    assert HOSTILE not in page and "&lt;script&gt;" in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_errors_replaces_no_file_that_it_did_not_write(detailed, tmp_path, cli):
    (task, answers), notes = detailed, save(tmp_path / "errors.html", "<p>My notes</p>")
    status, _, error = cli("errors", answers, "--task", task, "--out", notes)
    assert status == 2 and "did not write" in error and notes.read_text() == "<p>My notes</p>"
    assert cli("errors", answers, "--task", task, "--out", answers)[0] == 2


def test_explain_replaces_no_file_that_it_did_not_write(tmp_path):
    photo = save(tmp_path / "why.png", b"\x89PNG of my own")
    with pytest.raises(ArenaError, match="did not write"):
        pcgarena.explain("demo", "wcnn", tmp_path / "a.wav", photo)


def test_a_wrong_visit_comes_with_all_its_recordings_and_needs_no_audio(fresh_cache):
    found = pcgarena.errors("circor2022", "systole", top=1000)
    confusion = np.array(pcgarena.load_result("circor2022", "systole").confusion)
    assert len(found.mistakes) == found.wrong == confusion.sum() - confusion.trace()
    first, rows = found.mistakes[0], load_task("circor2022").rows
    assert [r.name for r in first.recordings] == [r.record for r in rows if r.visit == first.name]
