"""Score predictions that already exist, wherever they were made."""

from collections.abc import Sequence
from pathlib import Path

from pcgarena import messages
from pcgarena.harness import runs
from pcgarena.scoring.by_detail import ScoresBy, by_detail, named_columns
from pcgarena.scoring.report import Scores, scores_of
from pcgarena.tasks.task import Task, load_task


def score(
    task: str | Path | Task,
    predictions: runs.Given,
    *,
    folds: Sequence[int] | None = None,
    by: str | Sequence[str] = (),
) -> Scores:
    """Score a table of answers, such as one with `record` and a `p_<class>` for each class.

    No audio is needed.

    Args:
        task: A task's name or folder.
        predictions: A DataFrame, a CSV or Excel file, a folder with a file for each patient, a
            result, a result's folder, or the name of a model that was run here or published. Of
            several seeds, the lowest is scored.
        folds: Score only these folds. Otherwise a table needs a row for every tested recording.
        by: Details of the task, such as "grade". `by[column][group]` then has each group's
            `count`, `metrics` and `by_class`.
    """
    task = load_task(task)
    columns = named_columns(task, by) if by else []
    with messages.shown():
        found = runs.predictions_of(task, runs.find(task, predictions, folds), folds)
    scores = scores_of(found)
    if columns:
        scores = ScoresBy(**dict(scores), by={name: by_detail(found, name) for name in columns})
    return scores.with_predictions(found.to_csv())
