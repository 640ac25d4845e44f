"""A stand-in for GitHub: a bare repository, and a runner for the workflows in `.github/`.

It follows each job's `needs`, `if` and matrix, and runs its `run` steps in bash. It imitates the
actions for checkout and artifacts, and skips `pip install`, since this environment stands in.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import yaml
from samples import save

ROOT = Path(__file__).parents[1]
PYTHON = f'#!/bin/sh\nexec "{sys.executable}" "$@"\n'
PROGRAMS = {
    "python": PYTHON,
    "python3": PYTHON,
    "pcgarena": '#!/bin/sh\nexec python -m pcgarena "$@"\n',
    "gh": '#!/bin/sh\necho "$*" >>"$HUB/gh.log"\n[ "$1" != api ] || cat "$HUB/pulls.json"\n',
}
# A ruleset that lets only the deploy key, and GitHub's own merges, write to main.
PROTECTION = '#!/bin/sh\n[ -n "$BYPASS" ] || { echo "main is protected"; exit 1; }\n'
STATUS = {"cancelled": lambda: False, "always": lambda: True}


def git(folder, *arguments, **environment):
    command = ["git", "-C", folder, *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def value(expression, context):
    """Evaluate one of GitHub's expressions."""

    def look_up(path):
        found = context
        for key in path.split("."):
            found = (found or {}).get(key)
        return "" if found is None else found

    def translate(match):
        if match["path"]:
            return f"look_up({match['path']!r})"
        return {"&&": " and ", "||": " or ", "!": " not "}.get(match[0], match[0])

    code = re.sub(r"'[^']*'|\w+\(|(?P<path>[a-z][\w.-]*)|&&|\|\||!(?!=)", translate, expression)
    return eval(code, {"look_up": look_up, "fromJSON": json.loads} | STATUS)


def fill(text, context):
    if not isinstance(text, str):
        return text
    if whole := re.fullmatch(r"\$\{\{([^}]*)\}\}", text):
        return value(whole[1], context)
    return re.sub(r"\$\{\{(.*?)\}\}", lambda match: str(value(match[1], context)), text)


def filled(table, context):
    return {key: fill(text, context) for key, text in (table or {}).items()}


def wanted(job_or_step, context, all_well):
    """Without a status function, a condition also requires success so far."""
    condition = job_or_step.get("if", "1").removeprefix("${{").removesuffix("}}")
    return (all_well or any(f"{name}()" in condition for name in STATUS)) and value(
        condition, context
    )


class Hub:
    def __init__(self, folder):
        self.folder, self.origin = folder, folder / "origin.git"
        self.variables, self.secrets = {}, {}
        # Matrix values to keep, by name. Jobs for other values are left out.
        self.only = {}
        # By a job's name, a function that is given the folder of artifacts once the job ends.
        self.after = {}
        self.log, self.runners = "", []
        for name, text in PROGRAMS.items():
            save(folder / "bin" / name, text).chmod(0o755)
        git(folder, "init", "--bare", "--initial-branch", "main", self.origin)

    def protect(self):
        save(self.origin / "hooks" / "pre-receive", PROTECTION).chmod(0o755)

    def show(self, path):
        return git(self.origin, "show", f"main:{path}")

    @property
    def main(self):
        return git(self.origin, "rev-parse", "main")

    def run(self, workflow, event_name, event=None, inputs=None, sha=None, until=None):
        """Run a workflow to its end, or to that of the job `until`. Return each job's result."""
        self.artifacts = Path(tempfile.mkdtemp(dir=self.folder))
        ref = "refs/pull/1/merge" if event_name == "pull_request" else "refs/heads/main"
        github = {"event_name": event_name, "event": event, "ref": ref, "sha": sha or self.main}
        context = {"github": github, "inputs": inputs, "vars": self.variables}
        return self._workflow(f".github/workflows/{workflow}.yml", context, until)

    def _workflow(self, path, context, until=None):
        workflow, done = yaml.safe_load((ROOT / path).read_text("utf-8")), {}
        for name, job in workflow["jobs"].items():
            needs = job.get("needs", [])
            needs = {each: done[each] for each in ([needs] if isinstance(needs, str) else needs)}
            scope = context | {"needs": needs}
            done[name] = {"result": "skipped"}
            if wanted(job, scope, all(each["result"] == "success" for each in needs.values())):
                job["env"] = workflow.get("env", {}) | job.get("env", {})
                done[name] = self._matrix(job, scope)
            self.log += f"== {Path(path).stem}, {name}: {done[name]['result']}\n"
            if name in self.after:
                self.after[name](self.artifacts)
            if name == until:
                break
        return {name: job["result"] for name, job in done.items()}

    def _matrix(self, job, context):
        strategy, result, outputs = job.get("strategy", {}), "success", {}
        axes = filled(strategy.get("matrix"), context)
        assert all(axes.values()), "GitHub refuses an empty matrix."
        kept = ([v for v in axes[key] if v in self.only.get(key, [v])] for key in axes)
        for values in product(*kept):
            scope = context | {"matrix": dict(zip(axes, values, strict=True))}
            if "uses" in job:
                called = self._workflow(job["uses"], scope | {"inputs": filled(job["with"], scope)})
                well = "failure" not in called.values()
            else:
                well, outputs = self._job(job, scope)
            if not well:
                result = "failure"
                if strategy.get("fail-fast", True):
                    break
        return {"result": result, "outputs": outputs}

    def _job(self, job, context):
        self.runners.append(fill(job["runs-on"], context))
        with tempfile.TemporaryDirectory(dir=self.folder) as temp:
            (workspace := Path(temp, "workspace")).mkdir()
            secrets = self.secrets.get(job.get("environment"))
            context = context | {"runner": {"temp": temp}, "steps": {}, "secrets": secrets}
            environment = filled(job["env"], context) | {
                "PATH": f"{self.folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
                "PYTHONPATH": str(workspace),
                "HUB": str(self.folder),
                "RUNNER_TEMP": temp,
                "GITHUB_OUTPUT": f"{temp}/output",
                "GITHUB_STEP_SUMMARY": str(self.folder / "summary.md"),
                "GITHUB_SHA": context["github"]["sha"],
                "GITHUB_SERVER_URL": "https://example.org",
                "GITHUB_REPOSITORY": "owner/pcgarena",
                "GITHUB_RUN_ID": "1",
            }
            well = self._steps(job["steps"], context, workspace, environment)
            return well, filled(job.get("outputs"), context)

    def _steps(self, steps, context, workspace, environment):
        well = True
        for step in steps:
            if not wanted(step, context, well):
                continue
            if "run" in step:
                well &= self._script(step, context, workspace, environment)
            elif step["uses"].startswith("./"):
                action = yaml.safe_load((ROOT / step["uses"] / "action.yml").read_text("utf-8"))
                scope = context | {"inputs": filled(step.get("with"), context)}
                well &= self._steps(action["runs"]["steps"], scope, workspace, environment)
            else:
                self._action(step, context, workspace, environment)
        return well

    def _script(self, step, context, workspace, environment):
        if step["run"].startswith("python -m pip install"):
            return True
        output = save(Path(environment["GITHUB_OUTPUT"]), "")
        done = subprocess.run(
            ["bash", "-e", "-c", step["run"]],
            cwd=workspace,
            env=os.environ | environment | filled(step.get("env"), context),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.log += f"$ {step['run'].strip()}\n{done.stdout}"
        outputs = dict(line.split("=", 1) for line in output.read_text("utf-8").splitlines())
        context["steps"][step.get("id")] = {"outputs": outputs}
        return done.returncode == 0

    def _action(self, step, context, workspace, environment):
        name = step["uses"].partition("@")[0]
        if name in ("actions/setup-python", "actions/cache/restore"):
            return
        given = filled(step["with"], context)
        if name == "actions/cache/save":
            self.log += f"Saved the cache {given['key']}\n"
        elif name == "actions/checkout":
            commit = self.main if given.get("ref") == "main" else context["github"]["sha"]
            git(workspace, "clone", "--shared", "--no-checkout", self.origin, ".")
            git(workspace, "checkout", commit)
            environment["BYPASS"] = given.get("ssh-key", "")
        elif name == "actions/upload-artifact":
            if (workspace / given["path"]).exists():
                shutil.copytree(workspace / given["path"], self.artifacts / given["name"])
        else:
            assert name == "actions/download-artifact"
            found = list(self.artifacts.glob(given.get("pattern", "*")))
            # A lone artifact gets no folder of its own.
            merged = given.get("merge-multiple") or len(found) == 1
            for artifact in found:
                target = Path(given["path"], "" if merged else artifact.name)
                shutil.copytree(artifact, target, dirs_exist_ok=True)
