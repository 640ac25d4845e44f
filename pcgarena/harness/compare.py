"""The paired difference between two models' answers on one task."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from pcgarena import messages, paths, results
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.harness.plan.entrant import Control
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.harness.score import predictions_of, require_on
from pcgarena.models.catalogue import load_model
from pcgarena.models.controls import control_name
from pcgarena.results import Result
from pcgarena.results.local import local_shelf
from pcgarena.results.scored import is_outdated, up_to_date
from pcgarena.results.seeds import join_seeds, read_seeds, seed_folders
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.scoring.display import as_html, as_text, metric_rows
from pcgarena.scoring.registry import METRICS
from pcgarena.scoring.report import Scores
from pcgarena.scoring.seeds import Run, is_tuned, paired_over_seeds
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task, load_task

if TYPE_CHECKING:
    from pandas import DataFrame

Answers: TypeAlias = "str | Path | DataFrame | Scores"

log = logging.getLogger(__name__)


class Comparison(dict[str, Estimate]):
    """Each metric of the first model less that of the second, by the metric's name.

    `seeds` has the seeds of "a" and of "b" that it covers, and none for bare predictions.
    `decisions` says whether the metrics that follow from decisions are of the tuned ones.
    """

    def __init__(
        self,
        differences: Mapping[str, Estimate],
        a: str,
        b: str,
        ranked_by: str,
        seeds: Mapping[str, Sequence[int]] | None = None,
        decisions: Literal["untuned", "tuned"] = "untuned",
    ) -> None:
        super().__init__(differences)
        self.a, self.b, self.ranked_by = a, b, ranked_by
        self.seeds, self.decisions = dict(seeds or {}), decisions

    def better(self, metric: str) -> str | None:
        """Which is better on a metric, "a" or "b". None if they cannot be told apart."""
        low, high = self[metric].low, self[metric].high
        if low is None or high is None or low <= 0 <= high:
            return None
        return "a" if (low > 0) == METRICS[metric].higher_is_better else "b"

    @property
    def verdict(self) -> str:
        """One sentence on which model leads on the task's ranking metric."""
        leader = {"a": self.a, "b": self.b}.get(self.better(self.ranked_by) or "")
        return (
            f"On {self.ranked_by}, {f'{leader} leads' if leader else 'they cannot be told apart'}."
        )

    def notes(self) -> list[str]:
        notes, averaged = [], any(len(seeds) > 1 for seeds in self.seeds.values())
        for side, name in (("a", self.a), ("b", self.b)):
            if len(seeds := self.seeds.get(side, ())) > 1:
                notes.append(f"{name} is the mean of seeds {some(seeds, len(seeds))}.")
            elif seeds and averaged:
                notes.append(f"{name} is one run, with seed {seeds[0]}.")
        if self.decisions == "tuned":
            notes.append("The decisions of both are tuned, since the task ranks by those.")
        return [*notes, self.verdict]

    def rows(self) -> list[tuple[str, ...]]:
        header, *rows = metric_rows(self, self.ranked_by, "+")
        names = {"a": self.a, "b": self.b, None: ""}
        return [
            (*header[:3], "better", ""),
            *((*row[:3], messages.printable(names[self.better(row[0])]), row[3]) for row in rows),
        ]

    def __repr__(self) -> str:
        return as_text(f"{self.a} less {self.b}", self.rows(), self.notes())

    def _repr_html_(self) -> str:
        return as_html(f"{self.a} less {self.b}", self.rows(), self.notes())


def compare(
    task: str | Path | Task, a: Answers, b: Answers, *, folds: Sequence[int] | None = None
) -> Comparison:
    """Each metric of `a` less that of `b`, with an interval from the same resamples of patients.

    A model with several seeds counts as their mean, and the interval then covers the seeds too, as
    on the leaderboard. The answer is a dictionary by metric.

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
        (first, a_seeds), (second, b_seeds) = (_runs(task, each, folds) for each in (a, b))
    if names[0] == names[1]:
        names = [f"{names[0]} (a)", f"{names[1]} (b)"]
    return Comparison(
        paired_over_seeds(first, second),
        names[0],
        names[1],
        task.card.ranked_by,
        seeds={"a": a_seeds, "b": b_seeds},
        decisions="tuned" if is_tuned(first[0]) else "untuned",
    )


def _name(answers: Answers, otherwise: str) -> str:
    if isinstance(answers, Result):
        return answers.model.name
    return str(answers) if isinstance(answers, str | Path) else otherwise


def _runs(task: Task, answers: Answers, folds: Sequence[int] | None) -> tuple[list[Run], list[int]]:
    """A run for each seed that some answers stand for, and those seeds."""
    if isinstance(answers, str | Path):
        path = Path(answers).expanduser()
        path = path.parent if path.name == results.RESULT and path.is_file() else path
        if path.is_file() or ((path / results.PREDICTIONS).exists() and not seed_folders(path)):
            answers = path
        elif found := read_seeds(path):
            answers = join_seeds(up_to_date(each, task) for each in found)
            require_on(task, answers, path)
        elif control := control_name(answers):
            return [Evaluation.of(Control(control), task, folds).predictions()], []
        elif _holds_patients_files(path):
            answers = path
        else:
            answers = _result_of(task, answers, folds)
    if not isinstance(answers, Result):
        return [predictions_of(task, answers, folds)], []
    wanted = [split.fold for split in task_plan(task).choose(folds)]
    if lacking := set(wanted) - set(answers.folds):
        raise ArenaError(
            f"The result of {answers.model.name} lacks fold {some(sorted(lacking))}. To compare "
            f"the folds that it has, pass --folds {','.join(map(str, answers.folds))}."
        )
    runs = _each_seed(task, answers, wanted)
    return list(runs.values()), list(runs)


def _holds_patients_files(path: Path) -> bool:
    """Whether it is a folder of answers that each start with `#id`, and not a model's folder."""
    if (path / "model.toml").exists():
        return False
    return any(b"#" in file.read_bytes()[:5] for file in path.glob("*.csv") if file.is_file())


def _each_seed(task: Task, result: Result, folds: Sequence[int]) -> dict[int, Run]:
    """An installed pcgarena has the published scores of every seed, but not all the predictions."""
    runs: dict[int, Run] = {result.seed: predictions_of(task, result, folds)}
    for other in result.seeds[1:]:
        try:
            other.predictions_csv()
        except ArenaError:
            current = other.is_on(task) and not is_outdated(other, task)
            if current and set(other.folds) == set(folds):
                runs[other.seed] = other
            fate = f"counts only in {other.ranked_by}" if other.seed in runs else "is left out"
            name = other.model.name
            log.warning("Seed %d of %s %s: its predictions are not here.", other.seed, name, fate)
        else:
            runs[other.seed] = predictions_of(task, other, folds)
    return runs


def _candidates(task: Task, name: str) -> Iterator[tuple[Path, list[Result]]]:
    """A model's whole result from this machine, its published one, and runs of some folds."""
    local = local_shelf(task)
    partial = sorted(each for each in local.glob("*@*") if each.name.rpartition("@")[0] == name)
    for folder in (local / name, paths.leaderboard() / "results" / task.name / name, *partial):
        with suppress(ArenaError):
            yield folder, read_seeds(folder)


def _result_of(task: Task, model: str | Path, folds: Sequence[int] | None) -> Result:
    """A model's result on these folds, with its seeds. One of changed code is passed over."""
    name, wanted = Path(model).name, {split.fold for split in task_plan(task).choose(folds)}
    try:
        current = load_model(model, task.name).fingerprint
    except ArenaError:
        current = None

    def is_usable(result: Result) -> bool:
        same_model = current in (None, result.model.fingerprint) and not result.changes
        return same_model and task.answers_to(result.task.fingerprint)

    usable = [(at, list(filter(is_usable, found))) for at, found in _candidates(task, name)]
    usable = [(folder, found) for folder, found in usable if found]
    # One that has seed 0 comes before any that lacks it.
    for folder, found in sorted(usable, key=lambda each: each[1][0].seed != 0):
        if wanted <= set(found[0].folds):
            log.info("%s is the result in %s", model, folder)
            return join_seeds(up_to_date(each, task) for each in found)
    if current:
        hint = ""
        if usable:
            _, found = usable[-1]
            hint = f" Only fold {some(found[0].folds)} has been run; see --folds."
        raise ArenaError(
            f"{name} has no current result.{hint} Run: pcgarena eval --task {task.name} {model}"
        )
    shelves = (local_shelf(task), paths.leaderboard() / "results" / task.name)
    known = {each.name.partition("@")[0] for shelf in shelves for each in shelf.glob("*/")}
    raise ArenaError(
        f"'{model}' is neither a file nor a result on {task.name}. {suggest(name, known)}"
    )
