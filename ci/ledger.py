"""`recomputed.txt`: one hash for each published result that has passed `ci.recompute`.

A hash covers the result's files, today's model and task, and the scoring code. A change to any of
them gives another hash, so the result is recomputed.
"""

import hashlib
import inspect
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pcgarena import results, scoring
from pcgarena.device import frontend_counts
from pcgarena.errors import ArenaError
from pcgarena.harness import verify
from pcgarena.models import controls, fingerprint
from pcgarena.models.catalogue import load_model
from pcgarena.results import scored, timings
from pcgarena.storage import digest, write_file
from pcgarena.tasks.task import load_task

NAME = "recomputed.txt"
_HEADING = "# Format 1. Written by `python -m ci.recompute --record`."


def _hash(file: Path) -> str:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def _scoring_code() -> str:
    files = (Path(inspect.getfile(each)) for each in (verify, scored, frontend_counts))
    return digest(fingerprint.contents(Path(scoring.__file__).parent), list(map(_hash, files)))


@cache
def _task_today(name: str) -> str:
    task = load_task(name)
    return digest(task.fingerprint, task.card.model_dump(mode="json", exclude={"about"}))


@cache
def _model_today(name: str, task: str) -> str:
    if controls.control_name(name):
        return controls.describe(name).model_dump_json()
    model = load_model(name, task)
    return digest(model.fingerprint, model.is_baseline, model.card.model_dump(mode="json"))


def evidence(folder: Path, root: Path) -> str | None:
    """A hash of all that decides whether a result passes, or None if a part of that is missing."""
    own = [folder / results.RESULT, folder / results.PREDICTIONS, *timings.latency_files(folder)]
    if folder.name.startswith("seed-"):  # It stands only beside seed 0.
        own.append(folder.parent / results.RESULT)
    try:
        files = {file.relative_to(root).as_posix(): _hash(file) for file in own}
        task, model = folder.relative_to(root).parts[:2]
        return digest(files, _task_today(task), _model_today(model, task), _scoring_code())
    except (ArenaError, OSError, ValueError):
        return None


def read(root: Path) -> set[str]:
    """The hashes that have passed, for the folder of results `root`."""
    file = root.parent / NAME
    return set(file.read_text("utf-8").splitlines()[1:]) if file.exists() else set()


def write(root: Path, folders: Iterable[Path]) -> None:
    """Record that these results, and no others, have passed."""
    hashes = sorted(filter(None, (evidence(folder, root) for folder in folders)))
    write_file(root.parent / NAME, "\n".join([_HEADING, *hashes]) + "\n")
