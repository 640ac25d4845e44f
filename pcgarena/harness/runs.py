"""Find the answers that a user means: a model's name, a result, a folder, a file or a DataFrame."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pcgarena import paths, results
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.models import controls
from pcgarena.models.catalogue import load_model
from pcgarena.results import Result
from pcgarena.results.local import local_shelf
from pcgarena.results.scored import up_to_date
from pcgarena.results.seeds import join_seeds, read_seeds
from pcgarena.scoring.out_of_fold import Predictions
from pcgarena.scoring.predictions import parse_predictions, read_predictions
from pcgarena.scoring.report import Scores
from pcgarena.tasks.plan import Plan, task_plan
from pcgarena.tasks.task import Task

if TYPE_CHECKING:
    from pandas import DataFrame

Given: TypeAlias = "str | Path | DataFrame | Scores"

log = logging.getLogger(__name__)


def name_of(given: Given, otherwise: str) -> str:
    if isinstance(given, Result):
        changes = ", ".join(f"{key}={value}" for key, value in given.changes.items())
        return f"{given.model.name} {changes}".strip()
    return str(given) if isinstance(given, str | Path) else otherwise


def find(
    task: Task, given: Given, folds: Sequence[int] | None, whole: bool = True
) -> Result | Predictions:
    """A result with its seeds, or bare predictions.

    With no `folds` named, a table must answer them all if `whole`, and else may answer some.
    """
    plan = task_plan(task)
    if isinstance(given, Result):
        return _checked(task, given, f"{given.model.name} on {given.task.name}", folds)
    if isinstance(given, Scores):
        return parse_predictions(given.predictions_csv(), "The result", plan, folds, whole=False)
    if not isinstance(given, str | Path):
        return parse_predictions(_as_text(given), "The DataFrame", plan, folds, whole)
    path = Path(given).expanduser()
    path = path.parent if path.name == results.RESULT and path.is_file() else path
    if found := read_seeds(path):
        return _checked(task, join_seeds(up_to_date(each, task) for each in found), path, folds)
    path = path / results.PREDICTIONS if (path / results.PREDICTIONS).is_file() else path
    if not path.is_file() and (control := controls.control_name(given)):
        splits = plan.choose(folds)
        answers = [controls.answer(control, plan, split) for split in splits]
        return Predictions.from_folds(plan, splits, answers)
    # A task's folder and a model's may hold tables too, and are no folders of answers.
    if path.is_file() or (any(path.glob("*.[cC][sS][vV]")) and not any(path.glob("*.toml"))):
        return read_predictions(path, plan, folds, whole)
    return _result_of(plan, given, folds)


def folds_of(run: Result | Predictions) -> Sequence[int]:
    return run.folds if isinstance(run, Result) else [split.fold for split in run.splits]


def predictions_of(
    task: Task, run: Result | Predictions, folds: Sequence[int] | None
) -> Predictions:
    """Of a result, they are those of its own seed."""
    folds = folds_of(run) if folds is None else folds
    if isinstance(run, Result):
        return parse_predictions(run.predictions_csv(), "The result", task_plan(task), folds)
    return run.only(folds)


def _as_text(table: "DataFrame") -> str:
    if not hasattr(table, "columns"):
        raise ArenaError(
            f"Predictions are a DataFrame, a file or a result, not a {type(table).__name__}."
        )
    # A table that is not pandas's, such as one of polars, turns itself into one.
    frame = table.to_pandas() if "to_pandas" in dir(type(table)) else table
    in_index = "record" not in frame.columns
    return frame.to_csv(index=in_index, index_label=None if any(frame.index.names) else "record")


def _checked(task: Task, result: Result, name: object, folds: Sequence[int] | None) -> Result:
    if result.protocol or not task.answers_to(result.task.fingerprint):
        raise ArenaError(f"{name} is not a result on this version of {task.name}'s own folds.")
    if lacking := _lacking(task_plan(task), result, folds):
        raise ArenaError(f"{name} lacks fold {some(lacking)}. It has {some(result.folds, 20)}.")
    return result


def _lacking(plan: Plan, result: Result, folds: Sequence[int] | None) -> list[int]:
    wanted = () if folds is None else plan.choose(folds)
    return [split.fold for split in wanted if split.fold not in result.folds]


def _candidates(task: Task, name: str) -> Iterator[tuple[Path, list[Result]]]:
    """A model's whole result from this machine, its published one, and runs of some folds."""
    local = local_shelf(task)
    partial = sorted(each for each in local.glob("*@*") if each.name.rpartition("@")[0] == name)
    for folder in (local / name, paths.leaderboard() / "results" / task.name / name, *partial):
        with suppress(ArenaError):
            yield folder, read_seeds(folder)


def _result_of(plan: Plan, model: str | Path, folds: Sequence[int] | None) -> Result:
    """A model's result, with its seeds. One of changed code or settings is passed over."""
    task, name = plan.task, Path(model).name
    try:
        current = load_model(model, task.name).fingerprint
    except ArenaError:
        # A model whose code is not here is known by its name alone, and never by a path.
        current, name = None, str(model)

    def is_usable(result: Result) -> bool:
        same_model = current in (None, result.model.fingerprint) and not result.changes
        on_task = task.answers_to(result.task.fingerprint)
        return same_model and on_task and not _lacking(plan, result, folds)

    usable = [(at, list(filter(is_usable, found))) for at, found in _candidates(task, name)]
    if usable := [(folder, found) for folder, found in usable if found]:
        folder, found = min(usable, key=lambda u: (-len(u[1][0].folds), u[1][0].seed != 0))
        log.info("%s is the result in %s", model, folder)
        return join_seeds(up_to_date(each, task) for each in found)
    if current:
        raise ArenaError(
            f"{name} has no current result{'' if folds is None else ' on these folds'}. "
            f"Run: pcgarena eval --task {task.name} {model}"
        )
    shelves = (local_shelf(task), paths.leaderboard() / "results" / task.name)
    known = {each.name.partition("@")[0] for shelf in shelves for each in shelf.glob("*/")}
    raise ArenaError(
        f"'{model}' is neither a file nor a result on {task.name}. {suggest(name, known)}"
    )
