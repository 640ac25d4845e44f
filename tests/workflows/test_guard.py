"""What a pull request may change, on scratch git repositories."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from samples import save

from ci import guard
from pcgarena.clinic import published
from pcgarena.models import controls, limits
from pcgarena.tasks.card import NAME_PATTERN

README = "Prose\n<!-- generated -->\n{}\n<!-- end -->\n"
OWN = {"submissions/mine/model.toml": "a", "leaderboard/results/pascal/mine/result.json": "{}"}
REPORT = {f"{guard.CLINICS}/ward/{name}": "{}" for name in guard.CLINIC_FILES}


def commit(files, author="new"):
    for name, text in files.items():
        Path(name).unlink() if text is None else save(Path(name), text)
    guard.git("add", "--all")
    guard.git("commit", "--message", "Change", "--author", f"{author} <{author}@example.org>")
    return guard.git("rev-parse", "HEAD").strip()


@pytest.fixture
def base(tmp_path, monkeypatch):
    (tmp_path / "clone").mkdir()
    monkeypatch.chdir(tmp_path / "clone")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for name in ("GIT_COMMITTER_NAME", "GIT_COMMITTER_EMAIL"):
        monkeypatch.setenv(name, "tests@example.org")
    guard.git("init", "--initial-branch", "main")
    names = [
        "tasks/pascal/folds.csv",
        "baselines/wcnn/model.toml",
        guard.MARKS,
        "docs/baselines.md",
    ]
    names += ["submissions/theirs/model.toml", "leaderboard/results/pascal/theirs/result.json"]
    names += [f"{guard.ZOO}/theirs.pcgb", *(name.replace("ward", "town") for name in REPORT)]
    return commit(dict.fromkeys(names, "old") | {"README.md": README.format(1)}, "old")


@pytest.mark.parametrize(
    ("files", "author", "models"),
    [
        (OWN | {"README.md": README.format(2)}, "new", ["mine"]),
        (OWN | {"leaderboard/results/pascal/mine/seed-2/result.json": "{}"}, "new", ["mine"]),
        ({"submissions/theirs/model.py": "b"}, "old", ["theirs"]),
        ({"submissions/theirs/model.py": "b", f"{guard.ZOO}/theirs.pcgb": None}, "old", ["theirs"]),
        ({"pcgarena/harness/run.py": "b"}, "new", []),
    ],
)
def test_the_guard_passes_a_submission_and_names_it(base, files, author, models):
    command = [sys.executable, "-I", guard.__file__, base, commit(files, author)]
    assert subprocess.check_output(command, text=True) == f"models={json.dumps(models)}\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (OWN | {"tasks/pascal/folds.csv": "b"}, "may not change 'tasks/pascal/folds.csv'"),
        (OWN | {"pcgarena/scoring/metrics.py": "b"}, "may not change 'pcgarena"),
        (OWN | {"leaderboard/results/pascal/theirs/result.json": None}, "pascal/theirs"),
        (OWN | {"leaderboard/results/pascal/mine/latency/pi.json": "b"}, "latency"),
        (OWN | {"leaderboard/results/pascal/mine/seed-3/result.json": "b"}, "seed-3"),
        (OWN | {"leaderboard/recomputed.txt": "b"}, "recomputed.txt"),
        (OWN | {"README.md": "Other prose"}, "only the generated table"),
        (OWN | {"submissions/theirs/model.py": "b"}, "one submission"),
        ({guard.MARKS: "b"}, "Only the publishing workflow"),
        ({"submissions/theirs/model.py": "b"}, "someone else's"),
        (OWN | {f"{guard.ZOO}/mine.pcgb": "b"}, "may change the zoo"),
        (OWN | {f"{guard.ZOO}/theirs.pcgb": None}, "may change the zoo"),
        ({f"{guard.ZOO}/history.json": "b"}, "may change the zoo"),
        (REPORT | {f"{guard.CLINICS}/ward/patients.csv": "b"}, "may not change 'leaderboard/cl"),
        (REPORT | {"pcgarena/clinic/published.py": "b"}, "may not change 'pcgarena"),
        (REPORT | OWN, "one clinic's report"),
        ({f"{guard.CLINICS}/ward/summary.json": "{}"}, "needs both"),
        ({f"{guard.CLINICS}/town/summary.json": "b"}, "someone else's"),
        ({"submissions/WCNN/model.toml": "b"}, "is taken"),
        ({"submissions/a; b/model.toml": "b"}, "cannot name a model"),
    ],
)
def test_the_guard_refuses(base, files, message):
    assert message in " ".join(guard.objections(base, commit(files)))


def test_the_guard_passes_a_clinics_report_and_names_it(base):
    command = [sys.executable, "-I", guard.__file__, base, commit(REPORT)]
    assert subprocess.check_output(command, text=True) == "models=[]\nclinic=ward\n"


def test_a_squash_merge_under_another_address_locks_no_owner_out(base, monkeypatch):
    merged = commit(OWN, "address-of-the-account")
    update = commit({"submissions/mine/model.toml": "b"}, "laptop")
    monkeypatch.setattr(guard, "_senders", lambda each: ["ada"] if each == merged else [])
    assert not list(guard.objections(merged, update, "Ada"))
    assert "someone else's" in next(guard.objections(merged, update, "bob"))


def test_a_private_address_names_its_account(base, monkeypatch):
    save(Path("submissions/mine/model.toml"), "a")
    guard.git("add", "--all")
    guard.git("commit", "-m", "Add", "--author", "Ada <12+ada@users.noreply.github.com>")
    merged = guard.git("rev-parse", "HEAD").strip()
    update = commit({"submissions/mine/model.toml": "b"}, "laptop")
    monkeypatch.setattr(guard, "_senders", lambda each: [])
    assert not list(guard.objections(merged, update, "ada"))
    assert list(guard.objections(merged, update, "da"))


def test_the_guard_and_check_have_the_same_limits():
    assert guard.MAX_FILE_BYTES == limits.MAX_FILE_BYTES
    assert set(guard.CLINIC_FILES) == {published.SUMMARY, published.CARD}
    assert f"^{guard.CLINIC_NAME}$" == NAME_PATTERN
    assert set(guard.CONTROLS) == set(controls.CONTROLS)
