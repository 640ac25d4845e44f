"""Write results down: in the cache, in a folder that the user names, and on the leaderboard."""

import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pcgarena import paths, results
from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.entrant import Entrant, Object
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.results import SEEDS, Result, timings
from pcgarena.storage import digest, remove, require_writable
from pcgarena.tasks.task import load_task, remember, task_names

log = logging.getLogger(__name__)


def require_outside(entrant: Entrant, file: Path) -> None:
    """Refuse to write a file that would become a part of the model that made it."""
    for source in entrant.sources:
        if file.resolve().is_relative_to(source):
            raise ArenaError(
                f"{file} would be inside the model's folder, and so would change its fingerprint. "
                f"Give --out a place outside {source}."
            )


def require_folder(out: Path, seeds: Sequence[int]) -> None:
    """Find out before training whether each seed's result can be written under `out`."""
    for seed in seeds:
        folder = results.beside(out, seed)
        if os.path.isfile(folder):  # noqa: PTH113 (Path.is_file raises on an impossible name.)
            raise ArenaError(f"{folder} is a file. --out takes a folder.")
        require_writable(folder / results.RESULT)
        require_writable(folder / results.PREDICTIONS)


def published_folder(evaluation: Evaluation, seed: int = 0) -> Path:
    root, plan = paths.leaderboard() / "results", evaluation.plan
    return results.place(root, plan.task.name, evaluation.entrant.name, plan.protocol, seed)


def already_published(evaluation: Evaluation, seed: int) -> Result | None:
    """The published result, if it is of this very model and task and has these folds."""
    try:
        result = results.read_with_predictions(published_folder(evaluation, seed))
    except ArenaError:
        return None
    same = result.model.fingerprint == evaluation.entrant.info.fingerprint
    whole = {split.fold for split in evaluation.splits} <= set(result.folds)
    return result if same and whole and result.is_on(evaluation.plan.task) else None


def require_publishable(evaluation: Evaluation, seeds: Sequence[int]) -> None:
    plan, entrant, task = evaluation.plan, evaluation.entrant, evaluation.plan.task
    if isinstance(entrant, Object):
        reason = "it is a Python object. `pcgarena new NAME` starts a submission for its code"
    elif task.card.synthetic:
        reason = "its data is synthetic"
    elif task.name not in task_names() or load_task(task.name).fingerprint != task.fingerprint:
        reason = "it is not one of the benchmark's tasks"
    elif entrant.changes:
        reason = "its settings were changed with --set, --recipe or --no-cap"
    elif len(evaluation.splits) < len(plan.splits) and not plan.protocol:
        reason = "it covers only some of the folds"
    elif evaluation.conditions.debug:
        reason = "--debug runs it outside a worker's fixed conditions"
    elif not set(seeds) <= set(SEEDS):
        reason = "only seed 0, seed 1 and seed 2 count, so that nobody can pick a lucky one"
    elif plan.protocol and list(seeds) != [0]:
        reason = "a paper's protocol is published with seed 0 alone"
    elif paths.leaderboard().parent.name == "bundled":
        reason = "there is no leaderboard/results folder here; run this in a checkout"
    elif 0 not in seeds and not already_published(evaluation, 0):
        reason = "its seed 0 is not published. Use --seeds 0,1,2"
    else:
        return require_folder(published_folder(evaluation), seeds)
    raise ArenaError(f"{evaluation.title} cannot be published: {reason}.")


def local_folder(result: Result) -> Path:
    """Where a result is kept in the cache. A marked one never replaces the model's whole one."""
    name, seed = result.model.name, result.seed
    if len(result.folds) < result.total_folds or result.changes or seed not in SEEDS:
        name, seed = f"{name}@{digest(result.folds, result.changes, seed)[:8]}", 0
    return results.place(paths.cache("results"), result.task.name, name, result.protocol_name, seed)


def _leftovers(folder: Path, result: Result) -> list[Path]:
    """The timings and further seeds, beside a new result, that are of an earlier version."""
    found = timings.stale_latency(folder, result)
    for seed in SEEDS[1:]:
        with suppress(ArenaError):
            other = results.read_result(results.beside(folder, seed) / results.RESULT)
            if not other.is_seed_of(result):
                found.append(results.beside(folder, seed))
    return found


def _write(folder: Path, result: Result, ours: bool) -> None:
    """Leftovers are removed from our own folders. A user's folder loses nothing."""
    results.write_result(folder, result, result.predictions_csv())
    if stale := _leftovers(folder, result):
        names = some(each.relative_to(folder).as_posix() for each in stale)
        fate = "Removed from" if ours else "Left in"
        log.warning("%s %s, of another model or an earlier version: %s", fate, folder, names)
        for each in stale if ours else ():
            remove(each)


def keep(evaluation: Evaluation, result: Result, out: Path | None, publish: bool) -> None:
    """Write a result to the cache and wherever else was asked."""
    written = []
    if not result.is_object and not evaluation.conditions.debug:
        remember(evaluation.plan.task)
        _write(local_folder(result), result, ours=True)
        written = [] if out or publish else [local_folder(result)]
    if out is not None:
        _write(out, result, ours=False)
        written.append(out)
    if publish:
        _require_whole_fingerprint(evaluation)
        _write(published_folder(evaluation, result.seed), result, ours=True)
        written.append(published_folder(evaluation, result.seed))
    for folder in written:
        log.info("Wrote %s", folder / results.RESULT)


def _require_whole_fingerprint(evaluation: Evaluation) -> None:
    if (first := evaluation.outcome(0)) and first.outside_code:
        raise ArenaError(
            f"{evaluation.title} cannot be published: it imports {some(first.outside_code)}, which "
            "its fingerprint does not cover. Move that code into its folder."
        )
