"""The paired difference between two models' answers on one task."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pcgarena import messages, paths, results
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.harness.plan.entrant import Control
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.harness.score import predictions_of, require_on
from pcgarena.models.catalogue import load_model
from pcgarena.models.controls import control_name
from pcgarena.results import Result
from pcgarena.scoring.bootstrap import Estimate, paired_difference
from pcgarena.scoring.display import as_html, as_text, metric_rows
from pcgarena.scoring.metrics import LOWER_IS_BETTER
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.report import Scores
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task, load_task

if TYPE_CHECKING:
    from pandas import DataFrame

Answers: TypeAlias = "str | Path | DataFrame | Scores"

_ONE_SEED = "Only seed %s of %s is compared. The leaderboard counts all three seeds."

log = logging.getLogger(__name__)


class Comparison(dict[str, Estimate]):
    """Each metric of the first model less that of the second, by the metric's name."""

    def __init__(self, differences: Mapping[str, Estimate], a: str, b: str, ranked_by: str) -> None:
        super().__init__(differences)
        self.a, self.b, self.ranked_by = a, b, ranked_by

    def better(self, metric: str) -> str | None:
        """Which is better on a metric, "a" or "b". None if they cannot be told apart."""
        low, high = self[metric].low, self[metric].high
        if low is None or high is None or low <= 0 <= high:
            return None
        return "a" if (low > 0) != (metric in LOWER_IS_BETTER) else "b"

    @property
    def verdict(self) -> str:
        """One sentence on which model leads on the task's ranking metric."""
        leader = {"a": self.a, "b": self.b}.get(self.better(self.ranked_by) or "")
        return (
            f"On {self.ranked_by}, {f'{leader} leads' if leader else 'they cannot be told apart'}."
        )

    def rows(self) -> list[tuple[str, ...]]:
        header, *rows = metric_rows(self, self.ranked_by, "+")
        names = {"a": self.a, "b": self.b, None: ""}
        return [
            (*header[:3], "better", ""),
            *((*row[:3], messages.printable(names[self.better(row[0])]), row[3]) for row in rows),
        ]

    def __repr__(self) -> str:
        return as_text(f"{self.a} less {self.b}", self.rows(), [self.verdict])

    def _repr_html_(self) -> str:
        return as_html(f"{self.a} less {self.b}", self.rows(), [self.verdict])


def compare(
    task: str | Path | Task, a: Answers, b: Answers, *, folds: Sequence[int] | None = None
) -> Comparison:
    """Each metric of `a` less that of `b`, with an interval from the same resamples of patients.

    It compares one seed of each. The answer is a dictionary by metric.

    Args:
        task: A task's name or folder.
        a: A result, a DataFrame of predictions, a predictions file, a result's folder, or the
            name of a model that has been run here or published.
        b: Another of the same.
        folds: Compare only these folds. By default, those that any results given have in common.
    """
    task, names = load_task(task), [_name(a, "a"), _name(b, "b")]
    covered = [set(map(int, each.by_fold)) for each in (a, b) if isinstance(each, Scores)]
    if folds is None and covered and not (folds := sorted(set.intersection(*covered))):
        raise ArenaError("These results have no fold in common.")
    with messages.shown():
        first, second = (_predictions(task, each, folds).evidence() for each in (a, b))
    if names[0] == names[1]:
        names = [f"{names[0]} (a)", f"{names[1]} (b)"]
    return Comparison(paired_difference(first, second), names[0], names[1], task.card.ranked_by)


def _name(answers: Answers, otherwise: str) -> str:
    if isinstance(answers, Result):
        return answers.model.name
    return str(answers) if isinstance(answers, str | Path) else otherwise


def _predictions(task: Task, answers: Answers, folds: Sequence[int] | None) -> Predictions:
    if isinstance(answers, Result) and len(answers.seeds) > 1:
        log.info(_ONE_SEED, answers.seed, answers.model.name)
    if not isinstance(answers, str | Path):
        return predictions_of(task, answers, folds)
    path = Path(answers).expanduser()
    if path.is_file() and path.name != results.RESULT:
        return predictions_of(task, path, folds)
    folder = path.parent if path.is_file() else path
    if not (folder / results.PREDICTIONS).exists():
        if control := control_name(answers):
            return Evaluation.of(Control(control), task, folds).predictions()
        folder = _result_of(task, answers, folds)
        log.info("%s is the result in %s", answers, folder)
    if (folder / results.RESULT).exists():
        require_on(task, result := results.read_result(folder), folder)
        if results.beside(folder, 1).exists():
            log.info(_ONE_SEED, result.seed, result.model.name)
    return predictions_of(task, folder, folds)


def _candidates(task: Task, name: str) -> Iterator[tuple[Path, Result]]:
    """A model's whole result from this machine, its published one, and runs of some folds."""
    local = paths.cache("results", task.name)
    partial = [each for each in local.glob("*@*") if each.name.rpartition("@")[0] == name]
    for folder in (local / name, paths.leaderboard() / "results" / task.name / name, *partial):
        with suppress(ArenaError):
            yield folder, results.read_result(folder / results.RESULT)


def _result_of(task: Task, model: str | Path, folds: Sequence[int] | None) -> Path:
    """The folder of a result that has these folds. One of changed code is passed over."""
    name, wanted, some_folds = (
        Path(model).name,
        {s.fold for s in task_plan(task).choose(folds)},
        None,
    )
    try:
        current = load_model(model, task.name).fingerprint
    except ArenaError:
        current = None
    for folder, result in _candidates(task, name):
        usable = current in (None, result.model.fingerprint) and not result.changes
        if usable and not result.seed and task.answers_to(result.task.fingerprint):
            if wanted <= set(result.folds):
                return folder
            some_folds = result.folds
    if current:
        hint = f" Only fold {some(some_folds)} has been run; see --folds." if some_folds else ""
        raise ArenaError(
            f"{name} has no current result.{hint} Run: pcgarena eval --task {task.name} {model}"
        )
    roots = (paths.cache("results"), paths.leaderboard() / "results")
    files = (file for root in roots for file in (root / task.name).glob("*/result.json"))
    known = {file.parent.name.partition("@")[0] for file in files}
    raise ArenaError(
        f"'{model}' is neither a file nor a result on {task.name}. {suggest(name, known)}"
    )
