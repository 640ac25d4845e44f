"""Train and score one model on one task."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pcgarena import messages
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation, scratch_folder
from pcgarena.harness.plan.job import Limits
from pcgarena.harness.plan.series import Series, chosen_seeds
from pcgarena.harness.publish import Destination
from pcgarena.harness.workers.pool import complete
from pcgarena.models.settings import plain
from pcgarena.results import Result
from pcgarena.tasks.task import Task, load_task


def evaluate(
    task: str | Path | Task,
    model: Any,
    *,
    features: Callable[..., Any] | None = None,
    folds: Sequence[int] | None = None,
    seed: int = 0,
    seeds: Sequence[int] | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    search: Mapping[str, Iterable[Any]] | None = None,
    recipe: str | None = None,
    protocol: str | None = None,
    publish: bool = False,
    cost: bool = True,
    data: str | Path | None = None,
    time_limit: float = Limits.seconds,
    memory_limit: float = Limits.gigabytes,
    debug: bool = False,
    progress: bool = True,
) -> Result:
    """Train a model on each fold of a task, and score its answers on the held-out recordings.

    A folder's finished folds are reused, and interrupted ones resume. An object is copied for
    each fold and trained afresh every time. The object that you pass is never changed.

    Args:
        task: A task's name or folder.
        model: A model's name or folder, a scikit-learn classifier, or any object with
            `fit(train)` and `predict(waveforms)`.
        features: For a scikit-learn classifier, a function of a waveform and its rate, or of a
            waveform alone. It returns one vector, or a table with a row for each window.
        folds: Run only these folds.
        seed: The seed of training.
        seeds: Run each of these seeds. The result is that of the lowest, and its `seeds` and
            `mean` cover them all. A model that ignores its seed has one result.
        out: A folder for result.json and predictions.csv. Seeds other than 0 go in `seed-1/`,
            `seed-2/` and so on, unless the folder is to hold that one seed alone.
        jobs: How many folds run at once. By default, one for each core.
        settings: Changes to the card, as `--set` makes them.
        search: Settings, each with the values to try, such as {"width": [8, 16, 32]}. Each fold
            chooses on a part of its own training set. For a scikit-learn classifier, the names
            are those of `set_params`.
        recipe: "shared" trains a Flax network with the shared front end, augmentation and
            training in place of its card's own. `settings` may then change those.
        protocol: "paper" or "paper-grouped", for a baseline's own protocol.
        publish: Also write the result under leaderboard/results.
        cost: Whether to export the model and count its parameters and FLOPs.
        data: A folder to search for the corpora before any download.
        time_limit: Seconds that one fold may take.
        memory_limit: Gigabytes that one fold may use.
        debug: Run the folds in this process, so that `breakpoint()` and tracebacks work.
        progress: Whether to show progress on standard error.
    """
    task, wanted = load_task(task), chosen_seeds(seed, seeds)
    if jobs is not None and jobs < 1:
        raise ArenaError(f"jobs must be at least 1, not {jobs}.")
    changes = dict(settings or {})
    if search is not None:
        changes["search"] = plain(search)
    if recipe is not None:
        changes = {"recipe": recipe, **changes}
    with messages.shown(progress), scratch_folder() as scratch:
        entrant = entrant_of(model, task.name, changes, features)
        conditions = Conditions(data, Limits(time_limit, memory_limit), scratch, debug=debug)
        evaluation = Evaluation.of(entrant, task, folds, wanted[0], protocol, conditions)
        folder = None if out is None else Path(out).expanduser()
        destination = Destination(folder, publish, alone=seeds is None)
        destination.require(evaluation, wanted)
        series = Series(evaluation, wanted)
        while not series.is_done:
            complete(evaluation, series.jobs(cost), jobs)
            for result in series.conclude():
                destination.keep(evaluation, result)
    assert series.result
    return series.result
