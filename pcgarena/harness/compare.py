"""The paired difference between runs on one task, over the folds that they share."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from pcgarena import messages
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.harness import runs
from pcgarena.harness.comparison import Ablation, Compared, Comparison, Terms
from pcgarena.results import Result
from pcgarena.results.scored import is_outdated
from pcgarena.scoring.out_of_fold import Predictions
from pcgarena.scoring.seeds import Mean, Run, is_tuned
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task, load_task

log = logging.getLogger(__name__)


def compare(
    task: str | Path | Task,
    a: runs.Given,
    b: "runs.Given | Sequence[runs.Given] | Mapping[str, runs.Given]",
    *more: runs.Given,
    folds: Sequence[int] | None = None,
    metrics: str | Sequence[str] = (),
) -> Comparison | Ablation:
    """Compare runs, with intervals from the same resamples of patients.

    Two runs give a `Comparison`: a dictionary of each metric of `a` less that of `b`. More runs,
    or a list as `b`, give an `Ablation`: each run's score, and that less the base `a`'s. A model
    with several seeds counts as their mean, and the interval then covers the seeds too.

    Args:
        task: A task's name or folder.
        a: Anything that `score` takes.
        b: Another, or a list of others. A dictionary gives each one a title.
        folds: Compare only these folds. By default, those that all the runs have.
        metrics: Those to show in an ablation's table. By default, the one that ranks the task.
    """
    task, listed = load_task(task), list(b.values()) if isinstance(b, Mapping) else b
    given = [a, *(listed if isinstance(listed, list | tuple) else [listed]), *more]
    is_pair = not (isinstance(listed, list | tuple) or more or metrics)
    names = [runs.name_of(each, _letter(at)) for at, each in enumerate(given)]
    if isinstance(b, Mapping):
        names[1 : 1 + len(b)] = map(str, b)
    names = [f"{n} ({_letter(at)})" if names.count(n) > 1 else n for at, n in enumerate(names)]
    with messages.shown():
        found = [runs.find(task, each, folds, whole=False) for each in given]
        shared = _shared_folds(task, dict(zip(names, found, strict=True)), folds)
        seeds = [_each_seed(task, each, shared) for each in found]
    entrants = [
        Compared(name, Mean(list(each.values())), [s for s in each if s is not None], _marks(run))
        for name, run, each in zip(names, found, seeds, strict=True)
    ]
    terms = Terms(task, shared, "tuned" if is_tuned(next(iter(seeds[0].values()))) else "untuned")
    if is_pair:
        return Comparison(*entrants, terms=terms)
    shown = [metrics] if isinstance(metrics, str) else list(metrics) or [task.card.ranked_by]
    for name in set(shown) - set(known := entrants[0].mean.draws):
        raise ArenaError(f"{task.name} has no metric '{name}'. {suggest(name, known)}")
    return Ablation(entrants, terms, shown)


def _letter(place: int) -> str:
    return chr(ord("a") + place) if place < 26 else f"run {place + 1}"


def _shared_folds(
    task: Task, found: Mapping[str, Result | Predictions], folds: Sequence[int] | None
) -> list[int]:
    having = {name: runs.folds_of(each) for name, each in found.items()}
    wanted = (split.fold for split in task_plan(task).choose(folds))
    if shared := [fold for fold in wanted if all(fold in each for each in having.values())]:
        return shared
    each = "; ".join(f"{name} has {some(its, 20)}" for name, its in having.items())
    raise ArenaError(f"These runs have no fold in common: {each}. Run them on the same folds.")


def _marks(run: Result | Predictions) -> list[str]:
    """What makes a run's score other than it seems."""
    if not isinstance(run, Result):
        return []
    marks = ["had its training capped"] if run.capped else []
    if run.contaminated_by:
        marks.append(f"was pretrained on {some(run.contaminated_by)}, which this task tests on")
    return marks


def _each_seed(
    task: Task, run: Result | Predictions, folds: Sequence[int]
) -> dict[int | None, Run]:
    """An installed pcgarena has the published scores of every seed, but not all the predictions."""
    first = runs.predictions_of(task, run, folds)
    if not isinstance(run, Result):
        return {None: first}
    seeds: dict[int | None, Run] = {run.seed: first}
    for other in run.seeds[1:]:
        if other.has_predictions:
            seeds[other.seed] = runs.predictions_of(task, other, folds)
            continue
        if other.is_on(task) and not is_outdated(other, task) and set(other.folds) == set(folds):
            seeds[other.seed] = other
        fate = f"counts only in {other.ranked_by}" if other.seed in seeds else "is left out"
        name = other.model.name
        log.warning("Seed %d of %s %s: its predictions are not here.", other.seed, name, fate)
    return seeds
