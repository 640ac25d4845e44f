"""From a fork, through the required checks, to a verified row after the merge.

The workflows' own steps run on scratch repositories, made from the last commit of this checkout.
Unlike GitHub's jobs, these share one cache of trained folds, and train on two tasks only.
"""

import json
import os

import pytest
from hub import ROOT, Hub, git
from samples import save

from pcgarena.bundle import zoo

GUIDE = "docs/adding-a-model.md"
TASKS = ["pascal", zoo.history().task]
# As people send it: with no type annotations, and in a style of its own.
MODEL = """\
from sklearn.ensemble import RandomForestClassifier
def estimator(classes, seed, cost):
  return RandomForestClassifier(10, max_depth = 4, random_state = seed)
"""


def as_if_idle(artifacts):
    """A timing from a busy machine is refused. Unlike GitHub's runners, this one has other work."""
    for file in artifacts.glob("timings-*/*.json"):
        save(file, json.dumps(json.loads(file.read_text("utf-8")) | {"core_share": 1}))


@pytest.fixture
def hub(user, here, monkeypatch):
    """A protected repository with its deploy key."""
    if lacking := {"pascal", "physionet2016", "yaseen2018", "circor2022"} - here:
        pytest.fail(f"This path needs {sorted(lacking)}. Set PCGARENA_DATA, or give --corpora.")
    monkeypatch.setenv("PCGARENA_CACHE", user.environment["PCGARENA_CACHE"])
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for name in ("AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"):
        monkeypatch.setenv(f"GIT_{name}", "github@example.org")
    hub = Hub(user.folder)
    git(ROOT, "push", hub.origin, "HEAD:refs/heads/main")
    hub.protect()
    hub.secrets["leaderboard"] = {"DEPLOY_KEY": "key"}
    hub.only["task"] = TASKS
    hub.after["hosted-arm"] = as_if_idle
    return hub


@pytest.fixture
def fork(hub, new_user, install):
    def made(name):
        """Someone in a clone of their fork, which they have installed."""
        remote, clone = hub.folder / f"{name}.git", hub.folder / name
        git(hub.folder, "clone", "--bare", hub.origin, remote)
        git(hub.folder, "clone", remote, clone)
        sender = new_user(install(f"venv-{name}", ["--editable", clone]))
        sender.folder = clone
        sender.environment |= {
            "GIT_AUTHOR_EMAIL": f"{name}@laptop.example",
            "PCGARENA_CACHE": os.environ["PCGARENA_CACHE"],
        }
        return sender

    return made


def passes(hub, workflow, event_name, jobs, **options):
    ended = hub.run(workflow, event_name, **options)
    log = save(hub.folder / "log.txt", hub.log)
    assert {job: ended[job] for job in jobs} == dict.fromkeys(jobs, "success"), f"Read {log}"


def pull_request(hub, name):
    git(hub.origin, "fetch", hub.folder / f"{name}.git", f"+{name}:refs/pull/1/head")
    head = git(hub.origin, "rev-parse", "refs/pull/1/head")
    request = {"base": {"sha": hub.main}, "head": {"sha": head}, "user": {"login": name}}
    return {"event": {"pull_request": request}, "sha": head}


def squash_and_merge(hub, name):
    """GitHub signs the commit with the account's address, which is not the one on the laptop."""
    before = hub.main
    arguments = ["commit-tree", "refs/pull/1/head^{tree}", "-p", before, "-m", f"Add {name}"]
    merged = git(hub.origin, *arguments, GIT_AUTHOR_EMAIL=f"{name}@account.example")
    git(hub.origin, "update-ref", "refs/heads/main", merged)
    save(hub.folder / "pulls.json", json.dumps([{"user": {"login": name}, "merged_at": "today"}]))
    return {"event": {"before": before}, "sha": merged}


def row(sender, name, task):
    rows = sender.json(f"pcgarena leaderboard --task {task}")
    return next(each for each in rows if each["model"] == name)


@pytest.mark.slow
def test_two_contributors_pass_every_required_check_and_are_verified(hub, fork, pytestconfig):
    """The second forks what the first one's merge left, so that too must pass the checks."""
    for name, has_results in (("first", False), ("second", True)):
        sender, mine = fork(name), {"mymodel": name}
        sender.follow(GUIDE, only="pcgarena new", swap={"mymodel": f"{name} --template sklearn"})
        sender.save(f"submissions/{name}/model.py", MODEL)
        if has_results:
            sender.follow(GUIDE, "Results of your own", mine | {"pascal": TASKS[1]})
            assert "verified" not in row(sender, name, TASKS[1])["marks"]
        sender.follow(GUIDE, "The pull request", mine)
        assert not sender.run("git status --porcelain"), "The guide leaves these out of the commit."

        request = pull_request(hub, name)
        passes(hub, "submission", "pull_request", ("guard", "evaluate", "summary"), **request)
        sender.run(pytestconfig.getoption("required"), where="the required check `tests`")

        merge = squash_and_merge(hub, name)
        passes(hub, "publish", "push", ("evaluate", "publish"), **merge)
        again = hub.run("publish", "push", {"before": merge["sha"]})
        assert (again["restore"], again["evaluate"]) == ("skipped", "skipped")
        assert f"model={name}" in (hub.folder / "gh.log").read_text("utf-8")
        sender.run(f"git fetch '{hub.origin}' main && git reset --hard FETCH_HEAD")
        for task in TASKS:
            verified = row(sender, name, task)
            assert "verified" in verified["marks"] and len(verified["seeds"]) == 3
        assert name in sender.run("pcgarena zoo")

    passes(hub, "pi", "workflow_dispatch", ("hosted-arm", "file"), inputs={"model": name})
    sender.run(f"git fetch '{hub.origin}' main && git reset --hard FETCH_HEAD")
    assert list(sender.folder.glob(f"leaderboard/results/pascal/{name}/latency/*.json"))

    # The author comes back, still with the laptop's address.
    sender.save(f"submissions/{name}/model.py", MODEL.replace("10", "20"))
    sender.follow(GUIDE, "Changing a published model", mine)
    sender.run("git commit --all --message 'Plant more trees' && git push --force")
    sender.run("python -m ci.tables --check && python -m ci.recompute")
    passes(hub, "submission", "pull_request", ("guard",), **pull_request(hub, name), until="guard")
