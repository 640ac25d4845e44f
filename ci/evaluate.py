"""Run a model on a task as the leaderboard requires: `python -m ci.evaluate TASK MODEL OUT`.

Seed 0 always runs. Seeds 1 and 2 follow if it was quick enough, or if they are published already:
a verified score must not rest on fewer seeds than the one that it replaces.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from pcgarena import paths, results
from pcgarena.harness.plan.cache import BUNDLE, has_whole_bundle
from pcgarena.harness.publish import is_zoo_task
from pcgarena.harness.verify import evaluation_of
from pcgarena.results.seeds import seed_folders

THREE_SEEDS_UNDER_CPU_SECONDS = 7 * 60
# On a hosted runner's four cores, five folds take two turns, and a job may last six hours.
FOLD_SECONDS = 9000


def _sweep(task: str, model: str, out: Path, seeds: str) -> int:
    command = [sys.executable, "-m", "pcgarena", "sweep", "--task", task, model, "--seeds", seeds]
    options = ["--out", str(out), "--time-limit", str(FOLD_SECONDS)]
    return subprocess.run([*command, *options], check=False).returncode


def evaluate(task: str, model: str, out: Path) -> int:
    """Return the exit status."""
    if status := _sweep(task, model, out, "0"):
        return status
    folder = results.place(out, task, model)
    if not folder.exists():  # It needs beat annotations, and this task has none.
        return 0
    result = results.read_result(folder)
    if is_zoo_task(task) and has_whole_bundle(trained := evaluation_of(result).folders[0]):
        shutil.copyfile(trained / BUNDLE, folder / BUNDLE)
    seconds = sum(fold.cpu_seconds for fold in result.training)
    published = seed_folders(results.place(paths.leaderboard() / "results", task, model))
    if seconds >= THREE_SEEDS_UNDER_CPU_SECONDS and len(published) < 2:
        print(f"One run took {seconds / 60:.1f} core-minutes, so {model} gets one seed on {task}.")
        return 0
    return _sweep(task, model, out, "0,1,2")


if __name__ == "__main__":
    sys.exit(evaluate(sys.argv[1], sys.argv[2], Path(sys.argv[3])))
