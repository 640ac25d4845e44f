"""Set a user's own runs among the published ones: results, notebook objects and ablations."""

import os
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from pcgarena import results
from pcgarena.board.badges import UNVERIFIED
from pcgarena.board.contender import Contender, SeedRun
from pcgarena.board.loading import Board, Unranked, join_seeds, why_outdated
from pcgarena.board.reading import read_run
from pcgarena.errors import ArenaError, suggest
from pcgarena.models.catalogue import find_model, load_model
from pcgarena.results import Result
from pcgarena.results.local import local_shelf
from pcgarena.results.scored import up_to_date
from pcgarena.tasks.task import Task

# A result, the folder or file that holds one, or the name of a model that was run here.
Run: TypeAlias = Result | str | Path
Runs: TypeAlias = Run | list[Run] | tuple[Run, ...] | Mapping[str, Run]


def _under(root: Path) -> list[Contender]:
    return [read_run(file.parent, None, []) for file in sorted(root.rglob(results.RESULT))]


def _of_current_code(model: str | Path, task: Task, found: list[Contender]) -> list[Contender]:
    """A name stands for the model as it is now. If its folder is gone, nothing can be checked."""
    try:
        folder = find_model(model)
    except ArenaError:
        return found
    current = []
    for each in found:
        with suppress(ArenaError):  # A setting that was changed may no longer exist.
            spec = load_model(folder, task.name, each.result.changes)
            if spec.fingerprint == each.result.model.fingerprint:
                current.append(each)
    if not current:
        raise ArenaError(
            f"{folder.name} has no current result: it has been edited since it was run. "
            f"Run: pcgarena eval --task {task.name} {model}"
        )
    return current


def _seeds_in(run: Run, task: Task) -> list[Contender]:
    if isinstance(run, Result):
        seeds = (up_to_date(seed, task) for seed in run.seeds)
        return [Contender((SeedRun(seed, Path(), None),), True, {}) for seed in seeds]
    if not isinstance(run, str | os.PathLike):
        raise ArenaError(
            f"A run is what `evaluate` returns, its folder or its model's name, and not a "
            f"{type(run).__name__}."
        )
    path = Path(run).expanduser()
    folder = path.parent if path.name == results.RESULT else path
    # A model's own folder holds no result, and stands for its name.
    if found := _under(folder):
        # A folder may hold runs on many tasks.
        return [each for each in found if each.result.task.name == task.name] or found
    cached = _under(local_shelf(task))
    if found := [each for each in cached if each.result.model.name == folder.name]:
        return _of_current_code(run, task, found)
    hint = suggest(folder.name, {each.result.model.name for each in cached})
    raise ArenaError(
        f"'{run}' is neither a folder with a {results.RESULT}, nor a model that was run on "
        f"{task.name} here. {hint or '`pcgarena eval --out FOLDER` writes such a folder.'}"
    )


def _why_not(result: Result, task: Task) -> str | None:
    """An object or a changed setting is the point here. All else that bars a rank still does."""
    if result.task.name != task.name:
        return f"it was run on {result.task.name}"
    plain = result.model_copy(update={"changes": {}, "recipe": {}})
    return "; ".join(plain.caveats) or why_outdated(result, task)


def _contenders(run: Run, task: Task) -> tuple[list[Contender], list[Unranked]]:
    """A name or a folder may stand for several variants of a model."""
    variants: dict[tuple[str, str, str], list[Contender]] = defaultdict(list)
    left_out = []
    for each in _seeds_in(run, task):
        result = each.result
        if why := _why_not(result, task):
            left_out.append(Unranked(each, why))
        else:
            variants[result.model.name, result.model.fingerprint, _changes(result)].append(each)
    joined = [join_seeds(seeds, left_out) for seeds in variants.values()]
    if not any(joined):
        first, why = left_out[0]
        raise ArenaError(
            f"{first.result.model.name} cannot be set beside the results on {task.name}: {why}. "
            f"Run it on all the folds of {task.name}, with seed 0 or with seeds 0, 1 and 2."
        )
    return list(filter(None, joined)), left_out


def _changes(result: Result) -> str:
    return "".join(f", {key}={value}" for key, value in sorted(result.changes.items()))


def _titled(runs: Runs) -> list[tuple[str, Run]]:
    if isinstance(runs, Mapping):
        return list(runs.items())
    return [("", run) for run in (runs if isinstance(runs, list | tuple) else [runs])]


def add_runs(board: Board, task: Task, runs: Runs) -> tuple[Board, list[Unranked]]:
    """A board that also ranks these runs on one task, and what was left out of them."""
    added: dict[str, Contender] = {}
    left_out = []
    for title, run in _titled(runs):
        found, others = _contenders(run, task)
        left_out += others
        for each in found:
            if any(each.result == other.result for other in added.values()):
                continue
            changes = _changes(each.result) if len(found) > 1 or not title else ""
            name = f"{title or each.result.model.name}{changes}"
            label, count = f"{name} ({UNVERIFIED})", 1
            while label in added:
                count += 1
                label = f"{name} {count} ({UNVERIFIED})"
            added[label] = replace(each, label=label)
    try:
        key = board.key_of(task)
    except ArenaError:  # These are its first ranked runs.
        key = task.name
    given = [run.result for each in added.values() for run in each.runs]
    kept = [each for each in board.ranked.get(key, ()) if not (each.local and each.result in given)]
    ranked = board.ranked | {key: [*kept, *added.values()]}
    unranked = {key: [each for each in board.unranked_on(key) if each.run.result not in given]}
    return replace(
        board, ranked=ranked, tasks=board.tasks | {key: task}, unranked=unranked
    ), left_out
