"""Read a published result, or one that `--out` wrote."""

import logging
from pathlib import Path

from pcgarena import messages, paths, results
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.results import Result
from pcgarena.results.scored import up_to_date
from pcgarena.results.seeds import join_seeds, read_seeds, seed_folders
from pcgarena.tasks.task import Task, load_task

log = logging.getLogger(__name__)


def load_result(task: str | Path | Task, model: str | Path, *, seed: int | None = None) -> Result:
    """A model's published result on a task, with its predictions and its other seeds.

    It is read from `leaderboard/` in the working folder if there is one, and otherwise from the
    copy that came with pcgarena. A line on standard error says which.

    Args:
        task: A task's name or folder.
        model: A model's name, or a folder that `out=` or `--out` wrote.
        seed: Give this seed's result. By default, the lowest seed's. The lowest comes with every
            other seed of the same code and folds, as its `seeds`.
    """
    task, folder = load_task(task), Path(model).expanduser()
    folder = folder.parent if folder.name == results.RESULT else folder
    with messages.shown():
        if not seed_folders(folder):
            folder = _published(task, folder.name)
        found = [up_to_date(each, task) for each in read_seeds(folder)]
        if not found:
            raise ArenaError(f"No result in {folder} can be read.")
        is_first = seed in (None, found[0].seed)
        result = join_seeds(found) if is_first else _of_seed(found, seed)
    if result.task.name != task.name:
        raise ArenaError(f"{folder} is a result on {result.task.name}, not on {task.name}.")
    if not result.protocol and not task.answers_to(result.task.fingerprint):
        with messages.shown():
            log.warning(
                "%s is a result on another task named %s, or on another version of it. Its scores "
                "are not of these recordings and folds.",
                folder,
                task.name,
            )
    return result


def _published(task: Task, name: str) -> Path:
    shelf = paths.leaderboard() / "results" / task.name
    if not (shelf / name / results.RESULT).is_file():
        known = (file.parent.name for file in shelf.glob(f"*/{results.RESULT}"))
        raise ArenaError(f"There is no result of '{name}' in {shelf}. {suggest(name, known)}")
    log.info("Using the leaderboard in %s", paths.leaderboard())
    return shelf / name


def _of_seed(found: list[Result], seed: int | None) -> Result:
    for each in found:
        if each.seed == seed:
            return each
    first = found[0]
    if first.ignores_seed:
        return first
    raise ArenaError(
        f"{first.model.name} on {first.task.name} has no result with seed {seed}, only with "
        f"seed {some(each.seed for each in found)}."
    )
