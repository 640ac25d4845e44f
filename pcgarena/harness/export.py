"""Write one fold's trained model as a bundle."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import BUNDLE, has_whole_bundle
from pcgarena.harness.plan.entrant import Control, entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation
from pcgarena.harness.publish import require_outside
from pcgarena.harness.workers.pool import complete
from pcgarena.inference.bundle import SUFFIX
from pcgarena.results import Cost
from pcgarena.storage import require_writable, staged
from pcgarena.tasks.task import load_task


def export(
    task: str | Path,
    model: str | Path,
    out: Path | None = None,
    *,
    fold: int = 0,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    data: Path | None = None,
) -> tuple[Path, Cost]:
    """Write one fold's model as a bundle, training it first if it has not been."""
    loaded = load_task(task)
    entrant = entrant_of(model, loaded.name, settings)
    evaluation = Evaluation.of(entrant, loaded, [fold], seed, conditions=Conditions(data))
    return write_bundle(evaluation, out)


def write_bundle(evaluation: Evaluation, out: Path | None) -> tuple[Path, Cost]:
    """Write the model of an evaluation's first fold to a file, or into a folder."""
    entrant, folder = evaluation.entrant, evaluation.folders[0]
    if isinstance(entrant, Control):
        raise ArenaError(f"{entrant.name} is a control, and has no network.")
    name = f"{entrant.name}-{evaluation.plan.task.name}{SUFFIX}"
    target = Path(name) if out is None else out / name if os.path.isdir(out) else out  # noqa: PTH112
    require_writable(target)
    require_outside(entrant, target)
    done = evaluation.outcome(0)
    if not (done and done.cost and has_whole_bundle(folder)):
        complete(evaluation, [evaluation.job(0, export=True, again=True)])
    cost = evaluation.finished(0).cost
    assert cost
    if not has_whole_bundle(folder):
        raise ArenaError(f"{entrant.name} has no bundle: {cost.reason or cost.not_timed}.")
    with staged(target) as scratch:
        shutil.copyfile(folder / BUNDLE, scratch)
    return target, cost
