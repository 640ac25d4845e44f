"""Time every command and its Python form, small and large: `python -m benchmarks.commands`.

Each runs in a new process, with the corpora prepared and nothing else cached. A user's task is made
of 40 of PhysioNet's recordings, or of 400. `--beside` times another checkout in the same run.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from pcgarena import load_task, paths
from pcgarena.data import PHYSIONET, store
from pcgarena.sheets import to_csv

# The command's arguments and the Python call. Those that name no {task} or audio have one size.
CASES = {
    "tasks": ("tasks", None),
    "models": ("models", None),
    "zoo": ("zoo", "zoo()"),
    "new": ("new idea", None),
    "leaderboard": ("leaderboard --task {task}", "leaderboard('{task}')"),
    "data verify": ("data verify {task}", None),
    "task new": ("task new ward --labels {audio}.csv --audio {audio}", None),
    "task audit": ("task audit ward", None),
    "predict": ("predict {heard}", "[predict(f) for f in glob('{heard}/*')]"),
    "score": ("score --task {task} {runs}/tiny", "score('{task}', '{runs}/tiny')"),
    "compare": ("compare --task {task} tiny wcnn", "compare('{task}', 'tiny', 'wcnn')"),
    "errors": ("errors tiny --task {task} --out e.html", "errors('{task}', 'tiny', 'f.html')"),
    "eval": ("eval --task {task} memfb_ml --folds 0", "evaluate('{task}', 'memfb_ml', folds=[1])"),
    "sweep": ("sweep memfb_ml --task ward", "sweep(['ward'], ['memfb_knn'])"),
    "train": ("train --task ward memfb_ml --out a.pcgb", "train('ward', 'memfb_knn', 'b.pcgb')"),
    "test": ("test tiny --task ward", "test('tiny', 'ward')"),
    "robustness": (
        "robustness tiny --task ward --recordings 40",
        "robustness('tiny', 'ward', recordings=40)",
    ),
    "clinic": ("clinic --task ward --out a", "clinic('ward', 'b')"),
    "export": ("export tiny --out a.onnx", "export('tiny', 'b.onnx')"),
    "latency": ("latency tiny --rounds 1", "latency('tiny', rounds=1)"),
    "check": ("check memfb_ml --task demo", None),
}
SIZES = {"small": ("pascal", 1, 40), "large": ("physionet2016", 400, 400)}


def write_audio(folder: Path, count: int) -> Path:
    rows = {row.record: row for row in load_task("physionet2016").rows[::7][::-1]}
    rows = dict(list(rows.items())[:: len(rows) // count][:count])
    folder.mkdir()
    for record, recording in store.recordings(PHYSIONET, only=rows):
        soundfile.write(folder / f"{record}.wav", recording.pcm, recording.rate)
    table = ((row.record, row.label, row.group) for row in rows.values())
    folder.with_suffix(".csv").write_text(to_csv(("file", "label", "patient"), table))
    return folder


def seconds(arguments: list[str], checkout: Path, folder: Path) -> str:
    if not (cache := folder / "cache").exists():
        cache.mkdir(parents=True)
        for kept in ("corpora", "waveforms"):
            (cache / kept).symlink_to(paths.cache(kept))
    variables = os.environ | {"PCGARENA_CACHE": str(cache), "PYTHONPATH": str(checkout)}
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=variables, capture_output=True
    )
    spent = time.perf_counter() - began
    shutil.rmtree(cache / "folds", ignore_errors=True)
    return "fails" if done.returncode else f"{spent:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="another checkout, for its commands")
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    given, here = parser.parse_args(), Path(__file__).resolve().parents[1]
    print(f"| Seconds | Size | Command | Python |{' Beside |' if given.beside else ''}")
    for size in given.sizes:
        task, heard, owned = SIZES[size]
        with tempfile.TemporaryDirectory() as scratch:
            names = {
                "task": task,
                "runs": here / "leaderboard" / "results" / task,
                "heard": write_audio(Path(scratch, "heard"), heard),
                "audio": write_audio(Path(scratch, "audio"), owned),
            }
            for name in given.only:
                command, call = CASES[name]
                if size != given.sizes[0] and "{" not in command and "ward" not in command:
                    continue
                typed = ["-m", "pcgarena", *command.format_map(names).split()]
                code = f"from glob import glob; from pcgarena import *; {call}"
                cells = [seconds(typed, here, ours := Path(scratch, "ours"))]
                cells.append(seconds(["-c", code.format_map(names)], here, ours) if call else "")
                if given.beside:
                    cells.append(seconds(typed, given.beside.resolve(), Path(scratch, "beside")))
                print(f"| `{name}` | {size} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
