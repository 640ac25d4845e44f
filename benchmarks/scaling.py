"""Time and memory at PhysioNet's size and at ten times that: `python -m benchmarks.scaling`.

The recordings are synthetic noise with PhysioNet's lengths. It needs 20 GB of scratch space.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from pcgarena import load_task
from pcgarena.sheets import to_csv


def _write(folder: Path, times: int) -> int:
    task, rng, rows = load_task("physionet2016"), np.random.default_rng(0), []
    (folder / "audio").mkdir()
    for copy in range(times):
        for row in task.rows:
            samples = rng.integers(-8000, 8000, task.entries[row.record].samples, np.int16)
            soundfile.write(folder / "audio" / f"{copy}-{row.record}.wav", samples, 2000)
            rows.append((f"{copy}-{row.record}.wav", row.label, f"{copy}-{row.group}", row.source))
    (folder / "labels.csv").write_text(to_csv(("file", "label", "patient", "source"), rows))
    return len(rows)


def _cost(folder: Path, command: str, checkout: Path) -> str:
    """CPU time, and the peak memory of the largest process, mapped files included."""
    places = {"PCGARENA_CACHE": str(folder / "cache"), "PYTHONPATH": str(checkout.resolve())}
    child = subprocess.Popen(
        [sys.executable, "-m", "pcgarena", *command.split()],
        cwd=folder,
        env=os.environ | places,
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"pcgarena {command} failed")
    # macOS counts bytes, and Linux kibibytes.
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{usage.ru_utime + usage.ru_stime:.0f} CPU s, {peak / 1e9:.2f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, nargs="+", default=[1, 10], help="the sizes")
    parser.add_argument("--beside", type=Path, help="another checkout to run `task new` from")
    parser.add_argument("--no-eval", action="store_true", help="measure only `task new`")
    options, here = parser.parse_args(), Path(__file__).parents[1]
    new = "task new noise --labels labels.csv --audio audio"
    runs = {"task new": (new, here)}
    if options.beside:
        runs[f"task new in {options.beside}"] = (f"{new} --out beside", options.beside)
    if not options.no_eval:
        runs["eval"] = ("eval --task noise memfb_ml --folds 0", here)
    for times in options.times:
        with tempfile.TemporaryDirectory() as scratch:
            count = _write(Path(scratch), times)
            for name, run in runs.items():
                print(f"{count:,} recordings, {name}: {_cost(Path(scratch), *run)}", flush=True)


if __name__ == "__main__":
    main()
