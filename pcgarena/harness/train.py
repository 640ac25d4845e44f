"""Fit a model on all of a task's training recordings, and write it as a bundle."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pcgarena import messages
from pcgarena.errors import ArenaError
from pcgarena.harness.export import write_bundle
from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation
from pcgarena.harness.plan.job import PARITY_RECORDINGS, WHOLE, Limits
from pcgarena.results import Cost
from pcgarena.storage import digest
from pcgarena.tasks.plan import Split
from pcgarena.tasks.task import Task, load_task


def train(
    task: str | Path | Task,
    model: str | Path,
    out: str | Path | None = None,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
    time_limit: float = Limits.seconds,
    memory_limit: float = Limits.gigabytes,
    progress: bool = True,
) -> Path:
    """Fit a model on all of a task's training recordings, write a bundle, and return its path.

    A task with several folds trains on every recording. `circor2022-transfer` trains on CirCor
    alone. The bundle lists what it was trained on, so that `test` can tell a test from a rehearsal.

    Args:
        task: A task's name or folder.
        model: A model's name or folder. It needs a front end on its card, since a bundle holds
            no code.
        out: The bundle's file, or a folder for it. By default, MODEL-TASK.pcgb.
        seed: The seed of training.
        settings: Changes to the card, as `--set` makes them.
        data: A folder to search for the corpora before any download.
        time_limit: Seconds that training may take.
        memory_limit: Gigabytes that it may use.
        progress: Whether to show progress on standard error.
    """
    conditions = Conditions(data, Limits(time_limit, memory_limit))
    with messages.shown(progress):
        return train_with_cost(task, model, out, seed, settings, conditions)[0]


def train_with_cost(
    task: str | Path | Task,
    model: str | Path,
    out: str | Path | None,
    seed: int,
    settings: Mapping[str, Any] | None,
    conditions: Conditions,
) -> tuple[Path, Cost]:
    task = load_task(task)
    if not isinstance(model, str | Path):
        raise ArenaError(
            "A bundle holds no code, so a Python object cannot become one. Start a folder with "
            "`pcgarena new NAME`, and give its card a front end in place of the features."
        )
    entrant = entrant_of(model, task.name, settings)
    if entrant.sources and entrant.card.frontend is None:
        raise ArenaError(
            f"{entrant.name} can have no bundle: its card has no [frontend], and a bundle cannot "
            "hold a model's own features()."
        )
    folds = Evaluation.of(entrant, task, seed=seed, conditions=conditions)
    trained_on = sorted({at for split in folds.splits for at in split.train})
    # Some of the same recordings are answered, only to check the bundle against the model.
    whole = Split(WHOLE, trained_on, sorted(sorted(trained_on, key=digest)[:PARITY_RECORDINGS]))
    target = None if out is None else Path(out).expanduser()
    return write_bundle(replace(folds, splits=[whole]), target)
