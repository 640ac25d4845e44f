"""Write results down: in the cache, in a folder that the user names, and on the leaderboard."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcgarena import paths, results
from pcgarena.bundle.zoo import HISTORY, history
from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.cache import BUNDLE, has_whole_bundle
from pcgarena.harness.plan.entrant import Entrant, Object
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.harness.zoo import add, withdraw
from pcgarena.results import SEEDS, Result, timings
from pcgarena.results.local import is_benchmark_task, local_folder
from pcgarena.results.result import NO_CAP, keeps_to_method
from pcgarena.results.scored import up_to_date
from pcgarena.results.seeds import make_room, seed_folders
from pcgarena.storage import remove, require_output, starts_with
from pcgarena.tasks.protocols import lacks_tracks
from pcgarena.tasks.task import Task, remember

log = logging.getLogger(__name__)


def require_outside(entrant: Entrant, file: Path) -> None:
    """Refuse to write a file that would become a part of the model that made it."""
    for source in entrant.sources:
        if file.resolve().is_relative_to(source):
            raise ArenaError(
                f"{file} would be inside the model's folder, and so would change its fingerprint. "
                f"Give --out a place outside {source}."
            )


def _is_beside_result(file: Path) -> bool:
    return file.with_name(results.RESULT).is_file() and starts_with("record,fold,p_")(file)


def require_folder(out: Path, seeds: Sequence[int]) -> None:
    """Find out before training whether each seed's result can be written under `out`."""
    for folder in (out, *(results.beside(out, seed) for seed in seeds if seed)):
        if os.path.isfile(folder):  # noqa: PTH113 (Path.is_file raises on an impossible name.)
            raise ArenaError(f"{folder} is a file. --out takes a folder.")
        require_output(folder / results.RESULT, results.read_result)
        # Predictions that were made elsewhere look like ours, but have no result beside them.
        require_output(folder / results.PREDICTIONS, _is_beside_result)


def published_folder(evaluation: Evaluation, seed: int = 0) -> Path:
    root, plan = paths.leaderboard() / "results", evaluation.plan
    return results.place(root, plan.task.name, evaluation.entrant.name, plan.protocol, seed)


def published_changes(task: str, model: str, protocol: str | None) -> Mapping[str, Any]:
    """The changes to its card with which a model's run was published: a lifted cap, or none."""
    if protocol is None:
        return {}
    folder = results.place(paths.leaderboard() / "results", task, model, protocol)
    try:
        changes = results.read_result(folder).changes
    except ArenaError:
        return {}
    return changes if keeps_to_method(changes, protocol) else {}


def already_published(evaluation: Evaluation, seed: int) -> Result | None:
    """The published result, if it is of this very model and task and has these folds."""
    try:
        result = results.read_with_predictions(published_folder(evaluation, seed))
    except ArenaError:
        return None
    same = result.model.fingerprint == evaluation.entrant.fingerprint
    whole = {split.fold for split in evaluation.splits} <= set(result.folds)
    if result.protocol and result.protocol.description != evaluation.plan.description:
        return None
    task = evaluation.plan.task
    result = up_to_date(result, task)
    return result if same and whole and result.is_on(task) else None


def require_publishable(evaluation: Evaluation, seeds: Sequence[int]) -> None:
    plan, entrant, task = evaluation.plan, evaluation.entrant, evaluation.plan.task
    if isinstance(entrant, Object):
        reason = "it is a Python object. `pcgarena new NAME` starts a submission for its code"
    elif task.card.synthetic:
        reason = "its data is synthetic"
    elif not is_benchmark_task(task):
        reason = "it is not one of the benchmark's tasks"
    elif not keeps_to_method(entrant.changes, plan.protocol):
        reason = "its settings were changed with --set, --search or --recipe"
        if entrant.changes == NO_CAP:
            reason = "its settings were changed with --no-cap, which needs --protocol to publish"
    elif not entrant.changes and published_changes(task.name, entrant.name, plan.protocol):
        reason = "it would replace a run that had no cap. Add --no-cap"
    elif len(evaluation.splits) < len(plan.splits) and not plan.protocol:
        reason = "it covers only some of the folds"
    elif lacks_tracks(entrant.card.paper, plan.protocol, evaluation.conditions.data):
        reason = "it lacks the Michigan tracks"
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


def _leftovers(folder: Path, result: Result, task: Task) -> list[Path]:
    """The timings and further seeds, beside a new result, that are of another run."""
    found = timings.stale_latency(folder, result)
    for each in seed_folders(folder)[1:]:
        with suppress(ArenaError):
            if not up_to_date(results.read_with_predictions(each), task).is_seed_of(result):
                found.append(each)
    return found


def _write(folder: Path, result: Result, task: Task, ours: bool) -> Path:
    """Leftovers are removed from our own folders. A user's folder loses nothing."""
    results.write_result(folder, result, result.predictions_csv())
    if stale := _leftovers(folder, result, task):
        names = some(each.relative_to(folder).as_posix() for each in stale)
        fate = "Removed from" if ours else "Left in"
        log.warning("%s %s, of another model, version or set of folds: %s", fate, folder, names)
        for each in stale if ours else ():
            remove(each)
    return folder


def _warn_of_lost_splits(folder: Path, result: Result) -> None:
    """A protocol may be published on some of its splits, and so may replace a fuller run."""
    with suppress(ArenaError):
        if lost := sorted(set(results.read_result(folder).folds) - set(result.folds)):
            log.warning("Replacing a run in %s that also had splits %s", folder, some(lost))


@dataclass(frozen=True)
class Destination:
    """Where results are written, besides the cache."""

    out: Path | None = None
    publish: bool = False
    # Whether one seed was asked for, and not a list of them.
    alone: bool = True

    def require(self, evaluation: Evaluation, seeds: Sequence[int]) -> None:
        """Refuse before training what could not be written afterwards."""
        if self.out:
            require_folder(self.out, seeds)
        if self.publish:
            require_publishable(evaluation, seeds)

    def keep(self, evaluation: Evaluation, result: Result) -> None:
        """Write one seed's result. `evaluation` is that of the first seed."""
        written, task = [], evaluation.plan.task
        if not result.is_object and not evaluation.conditions.debug:
            remember(task)
            cached = _write(local_folder(task, result), result, task, ours=True)
            written = [] if self.out or self.publish else [cached]
        if self.out:
            written.append(
                _write(make_room(self.out, result.seed, self.alone), result, task, ours=False)
            )
        if self.publish:
            _require_whole_fingerprint(evaluation)
            _warn_of_lost_splits(published_folder(evaluation, result.seed), result)
            written.append(
                _write(published_folder(evaluation, result.seed), result, task, ours=True)
            )
            _update_zoo(evaluation, result)
        for folder in written:
            log.info("Wrote %s", folder / results.RESULT)


def is_zoo_task(task: str) -> bool:
    """Whether this leaderboard has a zoo, and its bundles are trained on this task."""
    folder = paths.leaderboard() / "zoo"
    return (folder / HISTORY).is_file() and history(folder).task == task


def is_ours(model: str) -> bool:
    """Whether a model is a baseline, or one of the submissions that a checkout lists as its own."""
    listed = paths.shipped("submissions", ".ignore")
    own = listed.is_file() and f"!/{model}/" in listed.read_text("utf-8").splitlines()
    return own or paths.shipped("baselines", model).is_dir()


def _update_zoo(evaluation: Evaluation, result: Result) -> None:
    """The zoo holds the very weights behind the published predictions, or else none.

    A pull request may not add to it, so anyone else's bundle joins when its model is verified.
    """
    if result.seed or result.protocol or not is_zoo_task(result.task.name):
        return
    if is_ours(result.model.name) and has_whole_bundle(evaluation.folders[0]):
        if added := add(evaluation.folders[0] / BUNDLE):
            log.info("Wrote %s", added)
    elif evaluation.outcome(0):
        withdraw(result.model.name)


def _require_whole_fingerprint(evaluation: Evaluation) -> None:
    if (first := evaluation.outcome(0)) and first.outside_code:
        raise ArenaError(
            f"{evaluation.title} cannot be published: it imports {some(first.outside_code)}, which "
            "its fingerprint does not cover. Move that code into its folder."
        )
