"""A researcher's loop, with the Flax template: `python -m benchmarks.loop`.

Each comparison starts from a cache that holds only the prepared recordings. `--torch PYTHON` names
an interpreter with torch and librosa. All five folds take about ten core-minutes.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from pcgarena import paths
from pcgarena.data.waveforms import read_clips
from pcgarena.device.machine import ONE_THREAD
from pcgarena.harness.plan.job import clips_of
from pcgarena.harness.workers.pool import cores
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import load_task

WIDTHS = (8, 12, 20, 24, 28, 32, 40, 48)
PARTS = ("edit", "torch", "search")


def timed(title: str, *command: object, **variables: str) -> np.ndarray:
    """Seconds on the clock, and of the CPU."""

    def now() -> np.ndarray:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), used.ru_utime + used.ru_stime])

    began = now()
    done = subprocess.run(
        list(map(str, command)), env=os.environ | variables, capture_output=True, text=True
    )
    spent = now() - began
    if done.returncode:
        sys.exit(done.stderr)
    print(f"{title}: {spent[0]:.1f} s, {spent[1]:.1f} s of CPU", flush=True)
    if len(done.stdout.splitlines()) == 1:
        print(f"  its balanced accuracy: {done.stdout.strip()}")
    return spent


def save_recordings(task: str, file: Path) -> None:
    plan = task_plan(load_task(task))
    waveforms = read_clips(clips_of(plan, None))
    np.savez(
        file,
        samples=np.concatenate(waveforms),
        ends=np.cumsum(list(map(len, waveforms))),
        labels=[item.label for item in plan.items],
        folds=np.array([row.fold for row in plan.task.rows]),
        rate=plan.task.rate,
    )


def measure(given: argparse.Namespace, scratch: Path) -> dict[str, np.ndarray]:
    save_recordings(given.task, data := scratch / "data.npz")
    model = Path(shutil.copytree(paths.shipped("baselines", "tiny"), scratch / "mine"))
    card = (model / "model.toml").read_text()

    def evaluate(title: str, cache: str, width: int, *options: str) -> np.ndarray:
        if not (folder := scratch / cache).exists():
            folder.mkdir()
            for kept in ("corpora", "waveforms"):
                (folder / kept).symlink_to(paths.cache(kept))
        (model / "model.toml").write_text(card.replace("width = 16", f"width = {width}"))
        command = (sys.executable, "-m", "pcgarena", "eval", "--task", given.task, model, *options)
        jobs = ("--jobs", given.jobs) if given.jobs else ()
        return timed(title, *command, "--folds", given.folds, *jobs, PCGARENA_CACHE=str(folder))

    first, ratios = evaluate("A first eval", "runs", 16), {}
    if "edit" in given.only or "search" in given.only:
        widths = WIDTHS if "search" in given.only else (24,)
        again = {width: evaluate(f"Again, with width {width}", "runs", width) for width in widths}
        ratios["`eval` again after an edit, against the first run"] = first / again[24]
    if "torch" in given.only and given.torch:
        script = Path(__file__).with_name("torch_recipe.py")
        subprocess.run([given.torch, script], check=True)  # librosa compiles on its first use ever.
        command = (given.torch, script, data, given.jobs or cores(), *given.folds.split(","))
        theirs = timed("PyTorch", *command, **ONE_THREAD)
        ratios["A first `eval`, against the same recipe in PyTorch"] = theirs / first
    if "search" in given.only:
        values = ",".join(map(str, WIDTHS))
        search = evaluate("A search", "search", 16, "--search", f"width={values}")
        ratios["A search of eight widths, against nine first runs"] = 9 * first / search
        ratios["The same, against nine runs that share a cache"] = (
            sum(again.values(), first) / search
        )
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--torch", metavar="PYTHON")
    parser.add_argument("--task", default="pascal")
    parser.add_argument("--folds", default="0,1,2,3,4")
    parser.add_argument("--jobs", type=int)
    with tempfile.TemporaryDirectory() as scratch:
        ratios = measure(parser.parse_args(), Path(scratch))
    print("\n| Work | Times as fast | By CPU time |\n|---|---|---|")
    for title, (clock, cpu) in ratios.items():
        print(f"| {title} | {clock:.1f} | {cpu:.1f} |")


if __name__ == "__main__":
    main()
