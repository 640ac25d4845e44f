"""Score predictions that already exist, wherever they were made."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pcgarena import results
from pcgarena.errors import ArenaError
from pcgarena.results import Result
from pcgarena.scoring.predictions import Predictions, parse_predictions, read_predictions
from pcgarena.scoring.report import Scores, scores_of
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task, load_task

if TYPE_CHECKING:
    from pandas import DataFrame


def score(
    task: str | Path | Task,
    predictions: "str | Path | DataFrame | Scores",
    *,
    folds: Sequence[int] | None = None,
) -> Scores:
    """Score a table of answers, such as one with `record` and a `p_<class>` for each class.

    No audio is needed.

    Args:
        task: A task's name or folder.
        predictions: A DataFrame, a CSV or Excel file, a result, a result's folder, or a folder
            with a file for each patient.
        folds: Score only these folds. Otherwise every tested recording needs a row.
    """
    task = load_task(task)
    found = predictions_of(task, predictions, folds)
    return scores_of(found).with_predictions(found.to_csv())


def require_on(task: Task, result: Result, name: object) -> None:
    if result.protocol or not task.answers_to(result.task.fingerprint):
        raise ArenaError(f"{name} is not a result on this version of {task.name}'s own folds.")


def predictions_of(
    task: Task, given: "str | Path | DataFrame | Scores", folds: Sequence[int] | None
) -> Predictions:
    plan = task_plan(task)
    if isinstance(given, str | Path):
        path = Path(given).expanduser()
        stored = path / results.PREDICTIONS
        return read_predictions(stored if stored.is_file() else path, plan, folds)
    if isinstance(given, Scores):
        if isinstance(given, Result):
            require_on(task, given, f"{given.model.name} on {given.task.name}")
        wanted = [int(fold) for fold in given.by_fold] if folds is None else folds
        return parse_predictions(given.predictions_csv(), "The result", plan, wanted)
    if not hasattr(given, "columns"):
        raise ArenaError(
            f"Predictions are a DataFrame, a file or a result, not a {type(given).__name__}."
        )
    # A table that is not pandas's, such as one of polars, turns itself into one.
    frame = given.to_pandas() if "to_pandas" in dir(type(given)) else given
    in_index = "record" not in frame.columns
    text = frame.to_csv(index=in_index, index_label=None if any(frame.index.names) else "record")
    return parse_predictions(text, "The DataFrame", plan, folds)
