"""Publish the runs that the project's own workflow has just made, and mark them verified.

They replace whatever was published for that model and task, however close its scores were.
On the zoo's task, the run's bundle joins the zoo. It is data, and no code of the model is run.
"""

import argparse
import json
import sys
from pathlib import Path

from pcgarena import paths, results
from pcgarena.bundle.files import read_bundle
from pcgarena.errors import ArenaError
from pcgarena.harness import zoo
from pcgarena.harness.plan.cache import BUNDLE
from pcgarena.harness.publish import is_zoo_task
from pcgarena.harness.verify import problems
from pcgarena.results import Result, timings
from pcgarena.results.marks import MARKS, Mark, Marks, mark_key, read_marks, seal
from pcgarena.storage import remove, write_file


def _problems(folder: Path, made: Path) -> list[str]:
    # The job that wrote this ran submitted code, so nothing in it is taken on trust.
    key = folder.relative_to(made).as_posix()
    return [f"{key}: {problem}." for problem in problems(folder, made)]


def sound_runs(folder: Path, made: Path) -> tuple[list[Path], list[str]]:
    """The folders of one model's seeds that can be published, and why any other cannot."""
    if wrong := _problems(folder, made):
        return [], wrong
    later = sorted(folder.glob("seed-*"))
    wrong = [problem for each in later for problem in _problems(each, made)]
    if len(later) == 1:
        wrong.append(f"{folder.relative_to(made).as_posix()}: one of its three seeds is missing.")
    # A mean is of exactly three seeds, so without all three only seed 0 is taken.
    return [folder] if wrong else [folder, *later], wrong


def _is_seed_of(folder: Path, first: Result) -> bool:
    try:
        return results.read_result(folder).is_seed_of(first)
    except ArenaError:
        return False


def _update_zoo(folder: Path) -> list[str]:
    """An earlier bundle goes in any case, since it is not behind the new predictions."""
    zoo.withdraw(folder.name)
    if not (folder / BUNDLE).exists():
        return []
    try:
        if (name := read_bundle(folder / BUNDLE).manifest.model) != folder.name:
            raise ArenaError(f"it is of {name!r}.")
        zoo.add(folder / BUNDLE)
    except ArenaError as error:
        return [f"{folder.name}: its bundle stays out of the zoo: {error}"]
    return []


def _replace(target: Path, runs: list[Path], address: str) -> dict[str, Mark]:
    first, marks = results.read_result(runs[0]), {}
    # Dropping a seed would move the model's rank. One that the workflow did not run has no mark
    # of this run, and a mean is verified only if each of its seeds is.
    for earlier in target.glob("seed-*"):
        if first.ignores_seed or not _is_seed_of(earlier, first):
            remove(earlier)
    for run in runs:
        result, folder = results.read_result(run), target / run.relative_to(runs[0])
        results.write_result(folder, result, (run / results.PREDICTIONS).read_text("utf-8"))
        timings.drop_stale_latency(folder, result)
        sealed = seal(folder, results.read_result(folder))
        marks[mark_key(result)] = Mark(seal=sealed, run=address)
    return marks


def publish(made: Path, models: list[str], run: str) -> list[str]:
    """Return what was refused. A refusal holds back no other result."""
    board, refused = paths.leaderboard(), []
    root, marks = board / "results", dict(read_marks(board).results)
    folders = sorted(file.parent for file in made.glob(f"*/*/{results.RESULT}"))
    for folder in folders:
        key = folder.relative_to(made).as_posix()
        if folder.name not in models:
            refused.append(f"{key}: it was not asked for.")
            continue
        runs, wrong = sound_runs(folder, made)
        refused += wrong
        if runs:
            marks |= _replace(root / key, runs, run)
            if is_zoo_task(folder.parent.name):
                refused += _update_zoo(folder)
            print(f"{key}: published with {len(runs)} of 3 seeds.")
    finished = {folder.name for folder in folders}
    refused += [f"{model}: no task was finished." for model in models if model not in finished]
    kept = {key: mark for key, mark in sorted(marks.items()) if (root / key).is_dir()}
    text = Marks(results=kept).model_dump_json(indent=1)
    write_file(board / MARKS, text + "\n")
    return refused


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("made", type=Path, help="a folder of <task>/<model>/ results")
    parser.add_argument("--models", type=json.loads, required=True, help="a JSON list of names")
    parser.add_argument("--run", required=True, help="the address of the workflow's run")
    given = parser.parse_args()
    refused = publish(given.made, [Path(model).name for model in given.models], given.run)
    print(*refused, sep="\n", file=sys.stderr)
    return 1 if refused else 0


if __name__ == "__main__":
    sys.exit(main())
