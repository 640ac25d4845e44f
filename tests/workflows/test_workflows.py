"""The workflows' jobs and scripts on a stand-in for GitHub, with training left out."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from hub import ROOT, Hub, git
from samples import save

from ci.guard import MARKS

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("jq"), reason="the workflows need bash and jq"
)

# These take the place of the scripts that import pcgarena. Other tests cover the real ones.
QUICK = {
    "ci/check.py": "sys.exit(sys.argv[1] == 'broken')",
    "ci/evaluate.py": """
task, model, out = sys.argv[1:]
if task == "hard":
    sys.exit(1)
os.makedirs(f"{out}/{task}/{model}")
cost = {"parameters": None if model == "opaque" else 9, "not_timed": None}
Path(out, task, model, "result.json").write_text(json.dumps({"cost": cost}))
""",
    "ci/publish.py": f"""
made, marks = Path(sys.argv[1]), json.loads(Path("{MARKS}").read_text())
shutil.copytree(made, "leaderboard/results", dirs_exist_ok=True)
marks["results"] |= {{each.relative_to(made).as_posix(): "sealed" for each in made.glob("*/*")}}
Path("{MARKS}").write_text(json.dumps(marks))
""",
    "ci/time_bundles.py": """
os.mkdir("timings")
Path("timings/a.json").touch()
sys.exit("A second bundle failed.")
""",
    "ci/file_timings.py": "shutil.copytree(sys.argv[1], 'leaderboard/t', dirs_exist_ok=True)",
    "pcgarena.py": "os.mkdir('bundles'); Path(sys.argv[-1]).touch()",
    **dict.fromkeys(["ci/install_requirements.py", "ci/tables.py", "ci/recompute.py"], ""),
}
FILES = {
    MARKS: '{"results": {}}',
    "README.md": "",
    "docs/a.md": "",
    "tasks/easy/task.toml": "",
    "tasks/toy/task.toml": "synthetic = true",
    ".gitignore": "__pycache__",
}


def push(hub, files):
    """Commit to main as a merge does, and return the push event."""
    clone = hub.folder / "clone"
    before = git(hub.origin, "for-each-ref", "--format=%(objectname)") or "0" * 40
    if before.strip("0"):
        git(clone, "pull", "origin", "main")
    for name, text in files.items():
        save(clone / name, text)
    git(clone, "add", "--all")
    git(clone, "commit", "--message", "Change")
    git(clone, "push", "origin", "HEAD:main", BYPASS="merge")
    return {"event": {"before": before}, "sha": hub.main}


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """A protected repository with its deploy key. `hub.first` is the push that made it."""
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for name in ("AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"):
        monkeypatch.setenv(f"GIT_{name}", "person@example.org")
    hub = Hub(tmp_path)
    hub.protect()
    hub.secrets["leaderboard"] = {"DEPLOY_KEY": "key"}
    git(tmp_path, "clone", hub.origin, "clone")
    shutil.copytree(ROOT / "ci", tmp_path / "clone" / "ci")
    imports = "import json, os, shutil, sys\nfrom pathlib import Path\n"
    scripts = {name: imports + code for name, code in QUICK.items()}
    hub.first = push(hub, FILES | scripts | {"submissions/early/model.toml": ""})
    return hub


def marks(hub):
    return sorted(json.loads(hub.show(MARKS))["results"])


def test_a_first_push_publishes_and_the_workflows_own_push_undoes_nothing(hub):
    assert hub.run("publish", "push", **hub.first)["publish"] == "success", hub.log
    own = hub.run("publish", "push", {"before": hub.first["sha"]})
    assert own == {"plan": "success"} | dict.fromkeys(["restore", "evaluate", "publish"], "skipped")
    assert marks(hub) == ["easy/early"]


def test_a_protected_main_without_the_key_says_what_to_add(hub):
    hub.secrets.clear()
    assert hub.run("publish", "push", **hub.first)["publish"] == "failure"
    assert "add the deploy key" in hub.log


def test_a_new_task_is_run_and_a_failed_task_or_model_discards_no_other(hub):
    files = ["tasks/hard/task.toml", "tasks/new/task.toml"]
    files += ["submissions/broken/model.toml", "submissions/mine/model.toml"]
    jobs = hub.run("publish", "push", **push(hub, dict.fromkeys(files, "")))
    assert (jobs["evaluate"], marks(hub)) == ("failure", ["easy/mine", "new/mine"])
    assert "pi.yml --ref main --raw-field model=mine" in (hub.folder / "gh.log").read_text()


def test_a_forged_mark_is_undone_and_a_later_true_one_stays(hub):
    forged = push(hub, {MARKS: '{"results": {"easy/forged": "sealed"}}'})
    hub.run("publish", "workflow_dispatch", inputs={"models": '["controls/majority"]'})
    assert marks(hub) == ["easy/forged", "easy/majority"], hub.log
    assert hub.run("publish", "push", **forged)["restore"] == "success", hub.log
    assert marks(hub) == ["easy/majority"]


def test_two_publishes_at_once_both_land(hub):
    def publishing(model):
        git(hub.folder, "clone", hub.origin, model)
        save(hub.folder / f"made-{model}" / "easy" / model / "result.json", "{}")
        return f"python -m ci.publish ../made-{model}"

    # The second job pushes while the first is between reading the marks and pushing its own.
    second = f"cd ../b && ci/commit.sh Second {publishing('b')}"
    first = f"{publishing('a')} && {second}"
    environment = {"BYPASS": "key", "PATH": f"{hub.folder / 'bin'}:{os.environ['PATH']}"}
    command = ["ci/commit.sh", "First", "sh", "-c", f"{first}; exit 3"]
    done = subprocess.run(command, cwd=hub.folder / "a", env=os.environ | environment)
    assert (done.returncode, marks(hub)) == (3, ["easy/a", "easy/b"])


def test_hosted_arm_always_times_and_a_pi_only_where_there_is_one(hub):
    hub.run("publish", "workflow_dispatch", inputs={"models": '["mine", "opaque"]'})
    jobs = hub.run("pi", "workflow_dispatch", inputs={"model": "mine"})
    assert (jobs["hosted-arm"], jobs["pi"], jobs["file"]) == ("failure", "skipped", "success")
    assert "ubuntu-24.04-arm" in hub.runners and "self-hosted" not in str(hub.runners)
    assert hub.show("leaderboard/t").endswith("a.json")

    hub.variables["PI_RUNNER"] = "true"
    no_bundle = hub.run("pi", "workflow_dispatch", inputs={"model": "opaque"})
    assert set(no_bundle.values()) == {"success", "skipped"} and no_bundle["pi"] == "skipped"
    hub.run("pi", "workflow_dispatch", inputs={"model": "mine"})
    assert "self-hosted" in str(hub.runners)


@pytest.mark.parametrize(
    ("event", "ref", "status"),
    [
        ("workflow_dispatch", "pi.yml@refs/heads/main", 0),
        ("pull_request", "pi.yml@refs/pull/1/merge", 1),
        ("workflow_dispatch", "pi.yml@refs/heads/other", 1),
        ("workflow_dispatch", "tests.yml@refs/heads/main", 1),
    ],
)
def test_the_pi_takes_only_mains_timing_workflow(tmp_path, event, ref, status):
    save(tmp_path / "repository", "o/r\n")
    job = {"GITHUB_EVENT_NAME": event, "GITHUB_WORKFLOW_REF": f"o/r/.github/workflows/{ref}"}
    hook = shutil.copy(ROOT / "ci" / "pi-job-started.sh", tmp_path)
    assert subprocess.run([hook], env=os.environ | job).returncode == status


def jobs_of(workflow):
    return yaml.safe_load((ROOT / ".github" / "workflows" / workflow).read_text("utf-8"))["jobs"]


def test_no_job_that_can_write_runs_a_model():
    for file in (ROOT / ".github" / "workflows").iterdir():
        for job in jobs_of(file.name).values():
            writes = "environment" in job or "write" in job.get("permissions", {}).values()
            given = [step.get("with", {}) for step in job.get("steps", [job])]
            assert not (writes and any("model" in each for each in given))


def test_the_ruleset_requires_only_jobs_that_report_on_every_pull_request():
    ruleset = json.loads((ROOT / ".github" / "ruleset.json").read_text("utf-8"))
    rules = {rule["type"]: rule.get("parameters") for rule in ruleset["rules"]}
    required = rules["required_status_checks"]["required_status_checks"]
    jobs = jobs_of("submission.yml") | jobs_of("tests.yml")
    # A job with a matrix, or one that calls a workflow, reports under other names.
    plain = {name for name, job in jobs.items() if not {"strategy", "uses", "name"} & job.keys()}
    assert {check["context"] for check in required} == plain
    bypass = {actor["actor_type"]: actor["bypass_mode"] for actor in ruleset["bypass_actors"]}
    assert bypass == {"DeployKey": "always", "RepositoryRole": "pull_request"}


def test_the_tests_run_on_macos_and_windows():
    job = jobs_of("tests.yml")["platforms"]
    assert job["strategy"]["matrix"]["system"] == ["macos-latest", "windows-latest"]
    assert "pytest" in job["steps"][-1]["run"]


def test_the_wheel_is_tried_on_the_newest_python_that_it_claims():
    newest = subprocess.check_output([ROOT / "ci" / "newest-python.sh"], text=True).strip()
    assert newest in jobs_of("tests.yml")["wheel"]["strategy"]["matrix"]["python"]


def test_a_clinics_pull_request_is_checked_and_trains_nothing(hub):
    folder = "leaderboard/clinics/ward"
    push(hub, {"pcgarena.py": "import sys; sys.exit(f'Refused {sys.argv[1:]}')"})
    base = hub.main
    push(hub, {f"{folder}/summary.json": "{}", f"{folder}/clinic.toml": ""})
    request = {"base": {"sha": base}, "head": {"sha": hub.main}, "user": {"login": "ada"}}
    jobs = hub.run("submission", "pull_request", {"pull_request": request})
    assert jobs == {"guard": "failure", "evaluate": "skipped", "summary": "skipped"}
    assert f"Refused ['check', '{folder}']" in hub.log


def test_a_corpus_that_runs_out_of_time_leaves_the_others_cached(hub):
    data = "PUBLIC = [type('Corpus', (), {'name': name}) for name in ('slow', 'quick')]"
    files = {"__init__": "", "__main__": "", "data": data}
    push(hub, {f"pcgarena/{name}.py": code for name, code in files.items()})
    save(hub.folder / "bin/timeout", '#!/bin/sh\necho "$1 for $5"; [ $5 != slow ]').chmod(0o755)
    assert hub.run("data", "schedule") == {"fetch": "failure"}
    assert "Saved the cache -1" in hub.log
    limits = [int(minutes) for minutes in re.findall(r"(\d+)m for", hub.log)]
    assert len(limits) == 2 and sum(limits) < jobs_of("data.yml")["fetch"]["timeout-minutes"]
