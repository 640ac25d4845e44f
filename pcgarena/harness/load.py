"""Read a published result."""

import logging
from contextlib import suppress
from pathlib import Path

from pcgarena import messages, paths, results
from pcgarena.errors import ArenaError, suggest
from pcgarena.results import SEEDS, Result
from pcgarena.tasks.task import Task, load_task

log = logging.getLogger(__name__)


def load_result(task: str | Path | Task, model: str | Path, *, seed: int = 0) -> Result:
    """A model's published result on a task, with its predictions and its other seeds.

    It is read from `leaderboard/` in the working folder if there is one, and otherwise from the
    copy that came with pcgarena. A line on standard error says which.

    Args:
        task: A task's name or folder.
        model: A model's name, or a folder that `out=` or `--out` wrote.
        seed: Give this seed's result in place of seed 0's.
    """
    task, folder = load_task(task), Path(model).expanduser()
    folder = folder.parent if folder.name == results.RESULT else folder
    if not (folder / results.RESULT).is_file():
        shelf, name = paths.leaderboard() / "results" / task.name, folder.name
        if not ((folder := shelf / name) / results.RESULT).is_file():
            known = (file.parent.name for file in shelf.glob(f"*/{results.RESULT}"))
            raise ArenaError(f"There is no result of '{name}' in {shelf}. {suggest(name, known)}")
        with messages.shown():
            log.info("Using the leaderboard in %s", paths.leaderboard())
    first = results.read_with_predictions(folder)
    if first.task.name != task.name:
        raise ArenaError(f"{folder} is a result on {first.task.name}, not on {task.name}.")
    others = []
    # A later `--seed N` into the same folder has replaced seed 0, and stands alone.
    for each in () if first.seed else SEEDS[1:]:
        with suppress(ArenaError):
            other = results.read_with_predictions(results.beside(folder, each))
            if other.is_seed_of(first):
                others.append(other)
    if seed in (0, first.seed) or first.ignores_seed:
        return first.with_seeds(others)
    for other in others:
        if other.seed == seed:
            return other
    raise ArenaError(f"{first.model.name} on {task.name} has no result with seed {seed}.")
