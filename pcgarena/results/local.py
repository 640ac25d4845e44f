"""Where the cache keeps the results that were made on this machine."""

from contextlib import suppress
from pathlib import Path

from pcgarena import paths
from pcgarena.errors import ArenaError
from pcgarena.results import RESULT, Result, place, read_result
from pcgarena.storage import digest
from pcgarena.tasks.task import Task, load_task, task_names


def is_benchmark_task(task: Task) -> bool:
    """Whether it is one of those that ship, and not merely named like one."""
    if task.name not in task_names():
        return False
    return _identity(load_task(paths.shipped("tasks", task.name))) == _identity(task)


def _identity(task: Task) -> str:
    # A fingerprint leaves out the sound, so a filtered copy of a task has the original's.
    return digest(task.fingerprint, sorted((row.record, row.sha256) for row in task.rows))


def local_shelf(task: Task) -> Path:
    """The folder of a task's results. A user's own is NAME@HASH, since two may share a name."""
    if is_benchmark_task(task):
        return paths.cache("results", task.name)
    shelf = paths.cache("results", f"{task.name}@{_identity(task)[:8]}")
    if task.name not in task_names():
        _take_over(paths.cache("results", task.name), shelf, task)
    return shelf


def _take_over(old: Path, shelf: Path, task: Task) -> None:
    """Move a task's results out of the folder that earlier releases named after it alone."""
    for file in sorted(old.rglob(RESULT)):
        model = file.relative_to(old).parts[0]
        with suppress(ArenaError, OSError):
            if task.answers_to(read_result(file).task.fingerprint):
                shelf.mkdir(exist_ok=True)
                (old / model).rename(shelf / model)


def local_folder(task: Task, result: Result) -> Path:
    """A run of some folds or of changed settings never replaces the model's whole one."""
    name = result.model.name
    if len(result.folds) < result.total_folds or result.changes:
        name = f"{name}@{digest(result.folds, result.changes, 0)[:8]}"
    shelf = local_shelf(task)
    return place(shelf.parent, shelf.name, name, result.protocol_name, result.seed)
