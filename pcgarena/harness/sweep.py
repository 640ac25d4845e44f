"""Many models on many tasks. What is done is skipped, and one failure stops nothing else."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pcgarena import paths, results
from pcgarena.device.latency import latency
from pcgarena.device.machine import read_device
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import BUNDLE, has_whole_bundle
from pcgarena.harness.plan.entrant import Entrant, Folder, entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation, lacks
from pcgarena.harness.plan.job import Job, Limits
from pcgarena.harness.plan.series import Series, chosen_seeds
from pcgarena.harness.publish import (
    Destination,
    already_published,
    published_changes,
    published_folder,
)
from pcgarena.harness.workers.pool import run_locally, run_on_cluster
from pcgarena.harness.workers.progress import Progress
from pcgarena.models.catalogue import find_model, model_folders
from pcgarena.models.controls import CONTROLS, control_name
from pcgarena.models.loading import check_requirements
from pcgarena.results import Result, timings
from pcgarena.results.local import local_folder, local_shelf
from pcgarena.storage import require_writable, write_file
from pcgarena.tasks.protocols import paper_tasks
from pcgarena.tasks.task import Task, load_task, task_names

log = logging.getLogger(__name__)


@dataclass
class Sweep:
    # One for each model and task. Its `seeds` has any others.
    results: list[Result] = field(default_factory=list)
    # Folds that were trained now, not found done.
    trained: int = 0
    failures: list[str] = field(default_factory=list)

    @contextmanager
    def noting_failure(self, title: str) -> Iterator[None]:
        try:
            yield
        except ArenaError as error:
            message = str(error) if str(error).startswith(title) else f"{title}: {error}"
            log.warning("%s", message)
            self.failures.append(message)


def sweep(
    tasks: Sequence[str | Path] = (),
    models: Sequence[str | Path] = (),
    *,
    folds: Sequence[int] | None = None,
    seed: int = 0,
    seeds: Sequence[int] | None = None,
    protocol: str | None = None,
    out: str | Path | None = None,
    publish: bool = False,
    latency: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    data: Path | None = None,
    time_limit: float = Limits.seconds,
    memory_limit: float = Limits.gigabytes,
) -> Sweep:
    """Run many models on many tasks, and return the `results` and the `failures`.

    By default that is the controls and every model, on every task with real recordings. `out` gets
    a folder for each task, and in it one for each model. `scheduler` is the address of a Dask
    scheduler, and `latency` times each bundle here at the end. The rest are as for `evaluate`.
    """
    loaded = [load_task(task) for task in dict.fromkeys(tasks or task_names())]
    loaded = [task for task in loaded if tasks or not task.card.synthetic]
    every = models or [*CONTROLS, *model_folders().values()]
    chosen = dict.fromkeys(control_name(model) or find_model(model) for model in every)
    wanted, conditions = (
        chosen_seeds(seed, seeds),
        Conditions(data, Limits(time_limit, memory_limit)),
    )
    if root := Path(out).expanduser() if out else None:
        require_writable(root / results.RESULT)
    shelves = _shelves(loaded)
    done, planned = Sweep(), dict[Series, Destination]()
    for task, model in ((task, model) for task in loaded for model in chosen):
        with done.noting_failure(f"{Path(model).name} on {task.name}"):
            entrant = entrant_of(model, task.name)
            # A capped run must not replace one that was published at full length.
            if publish and (lifted := published_changes(task.name, entrant.name, protocol)):
                entrant = entrant_of(model, task.name, lifted)
            if lacking := lacks(entrant, task):
                log.info("%s needs %s, which %s lacks", entrant.name, lacking, task.name)
            elif not models and (unmet := _unmet(entrant)):
                log.info("Skipped: %s", unmet)
            elif not protocol or task.name in paper_tasks(entrant.card.paper):
                evaluation = Evaluation.of(entrant, task, folds, wanted[0], protocol, conditions)
                folder = root and results.place(root, shelves[task.folder], entrant.name, protocol)
                destination = Destination(folder, publish, alone=seeds is None)
                destination.require(evaluation, wanted)
                # A seed that is published already is not run again, unless a copy is wanted.
                reused = wanted if publish and not out else []
                given = filter(None, (already_published(evaluation, each) for each in reused))
                planned[Series(evaluation, wanted, list(given))] = destination
    if protocol and not planned and not done.failures:
        raise ArenaError(
            f"No paper of these models used these tasks, so none has a {protocol} run."
        )
    _round(done, planned, jobs, scheduler)
    unfinished = [series for series in planned if series.result and not series.is_done]
    _round(done, {series: planned[series] for series in unfinished}, jobs, scheduler)
    for series in planned:
        if series.result:
            done.results.append(series.result)
            if latency:
                with done.noting_failure(series.first.title):
                    _time(series.first, series.result, publish)
    done.results.sort(key=lambda result: (result.task.name, result.model.name))
    return done


def _unmet(entrant: Entrant) -> str | None:
    """What must be installed before a model can run, if anything."""
    try:
        if isinstance(entrant, Folder):
            check_requirements(entrant.spec)
    except ArenaError as error:
        return str(error)
    return None


def _shelves(tasks: Sequence[Task]) -> dict[Path, str]:
    """The folder under `out` for each task's folder. Tasks that share a name get one each."""
    names = Counter(task.name for task in {task.folder: task for task in tasks}.values())
    return {t.folder: t.name if names[t.name] == 1 else local_shelf(t).name for t in tasks}


def _round(
    done: Sweep, planned: Mapping[Series, Destination], at_once: int | None, scheduler: str | None
) -> None:
    """Run the jobs of every series, and conclude each as soon as all of its own have succeeded."""

    def conclude(series: Series) -> None:
        earlier = series.result
        try:
            for result in series.conclude():
                planned[series].keep(series.first, result)
        except ArenaError:
            series.result = earlier  # What could not be kept is a failure, and not a result.
            raise

    jobs, owner, left = list[Job](), dict[int, Series](), dict[Series, int]()
    for series in planned:
        with done.noting_failure(series.first.title):
            own = series.jobs()
            jobs += own
            owner |= {id(job): series for job in own}
            left[series] = len(own)
            if not own:
                conclude(series)
    with Progress("sweep", len(jobs)) as progress:
        if scheduler and jobs:
            ends = run_on_cluster(jobs, scheduler, progress)
        else:
            ends = run_locally(jobs, at_once, progress)
        with closing(ends):
            for job, outcome in ends:
                series = owner[id(job)]
                with done.noting_failure(job.name):
                    if isinstance(outcome, ArenaError):
                        raise outcome
                    done.trained += 1
                    left[series] -= 1
                    if not left[series]:
                        conclude(series)


def _time(evaluation: Evaluation, result: Result, publish: bool) -> None:
    if result.protocol or result.cost.not_timed or result.model.role == "control":
        return
    name, folder = f"latency/{read_device().key}.json", evaluation.folders[0]
    if publish and (published_folder(evaluation) / name).exists():
        return
    if not has_whole_bundle(folder):
        raise ArenaError(
            "it cannot be timed, since its weights are not in this cache. "
            f"`pcgarena export --task {result.task.name} {result.model.name}` trains them again."
        )
    log.info("Timing %s", evaluation.title)
    timing = latency(folder / BUNDLE)
    write_file(local_folder(evaluation.plan.task, result) / name, timing.model_dump_json(indent=1))
    if publish:
        timings.publish_latency(timing, paths.leaderboard() / "results")
