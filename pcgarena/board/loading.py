"""The board: which results can be ranked together, and why the others cannot."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import NamedTuple

from pcgarena import paths, results
from pcgarena.board.contender import TUNED, Contender, metrics_of
from pcgarena.board.reading import Sources, read_runs
from pcgarena.clinic import published
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.models.controls import CONTROLS
from pcgarena.results import Result, exports, robustness, tested
from pcgarena.results.local import local_shelf
from pcgarena.results.result import keeps_to_method
from pcgarena.results.robustness import Robustness
from pcgarena.scoring.registry import METRICS
from pcgarena.tasks.card import Placement, Shortcut
from pcgarena.tasks.task import Task, load_task, task_names


class Unranked(NamedTuple):
    run: Contender
    why: str


class OnDevice(NamedTuple):
    """A model of the zoo, in the forms that go to a device."""

    forms: exports.Forms
    timings: list[Latency]


def devices_of(timings: Iterable[Latency]) -> dict[str, bool]:
    """Each device, and whether it is a Pi. The one with the most timings comes first."""
    counts = Counter((each.device.name, each.device.is_pi) for each in timings)
    return dict(sorted(counts, key=lambda device: (-counts[device], device)))


@dataclass
class Board:
    # Task -> results that can be ranked together. Each version of a task has its own key.
    ranked: dict[str, list[Contender]] = field(default_factory=dict)
    tasks: dict[str, Task | None] = field(default_factory=dict)
    # By task, model and protocol.
    protocols: dict[tuple[str, str, str], Contender] = field(default_factory=dict)
    # By the same keys. Those on an earlier version of a benchmark's task go with the present one.
    unranked: dict[str, list[Unranked]] = field(default_factory=dict)
    # Clinics' reports, the published ones first, and this machine's runs of `test`.
    reports: list[published.Report] = field(default_factory=list)
    tests: list[tested.Tested] = field(default_factory=list)
    # By task, the most robust bundle first.
    robustness: dict[str, list[Robustness]] = field(default_factory=dict)
    exported: list[OnDevice] = field(default_factory=list)
    # The name of each model with a published result, on whatever task.
    models: set[str] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)

    def devices(self, task: str) -> dict[str, bool]:
        return devices_of(t for each in self.ranked[task] for t in each.latency.values())

    def find(self, task: str, name: str) -> Contender | None:
        return next((each for each in self.ranked.get(task, ()) if each.name == name), None)

    def published(self, task: str) -> list[Contender]:
        return [each for each in self.ranked.get(task, ()) if not each.local]

    def unranked_on(self, task: str) -> list[Unranked]:
        return self.unranked.get(task, [])

    def ranked_by(self, task: str) -> str:
        return self.ranked[task][0].ranked_by

    def metrics(self, task: str) -> list[str]:
        """The metrics that some result on the task has, the ranking one first."""
        held = {name for each in self.ranked[task] for name in metrics_of(each.result)}
        tuned = [TUNED + name for name, metric in METRICS.items() if metric.of_decisions]
        found = (name for name in (*METRICS, *tuned) if name in held)
        return list(dict.fromkeys([self.ranked_by(task), *found]))

    def counterpart(self, task: str) -> str | None:
        """The untuned score of a task that ranks by the tuned one, and the tuned one elsewhere."""
        name = self.ranked_by(task)
        if name.startswith(TUNED):
            return name.removeprefix(TUNED)
        tuned = TUNED + (name if METRICS[name].of_decisions else "balanced_accuracy")
        return tuned if tuned in self.metrics(task) else None

    def shortcut(self, task: str) -> Shortcut | None:
        known = self.tasks.get(task)
        return known.card.shortcut if known else None

    def listing(self, task: str) -> Placement:
        """An earlier version of a task counts towards nothing but its own table."""
        known = self.tasks.get(task)
        return known.card.listing if known and known.name == task else Placement()

    def key_of(self, task: str | Path | Task) -> str:
        """The key in `ranked` of a task that is given by its name, its folder or as a Task."""
        if isinstance(task, str) and task in self.ranked:
            return task
        wanted = load_task(task)
        if "@" in (shelf := local_shelf(wanted).name) and shelf in self.ranked:
            return shelf
        for key, known in self.tasks.items():
            if wanted.fingerprint == (known or self.ranked[key][0].result.task).fingerprint:
                return key
        keys = shelf, f"{wanted.name}@{wanted.fingerprint[:8]}", wanted.name
        if runs := next(filter(None, map(self.unranked_on, keys)), None):
            lines = "".join(f"\n  {run.result.model.name}: {why}" for run, why in runs)
            raise ArenaError(f"{wanted.name} has been run, but none of its runs is ranked:{lines}")
        if wanted.card.synthetic:
            cure = "Synthetic data is never ranked."
        else:
            cure = "Run `pcgarena eval` on all its folds, and add --local (in Python, local=True)."
        raise ArenaError(f"There is no result on {wanted.name} to rank. {cure}")


def why_outdated(result: Result, task: Task) -> str | None:
    """Why a result's scores are not those that the task ranks by now, if they are not."""
    if result.ranked_by != task.card.ranked_by:
        was, now = (METRICS[each.ranked_by].title for each in (result, task.card))
        return f"scored for {was}, and the task now ranks by {now}"
    if not result.is_on(task):
        return f"scored on version {result.task.version} of the task"
    if len(task.folds) > 1 and result.decisions != task.card.decisions:
        return f"scored with {result.decisions} decisions, and the task now ranks by the others"
    return None


def _same_model(a: Result, b: Result) -> bool:
    """Whether two results differ only in their seed, so that their mean means something."""
    first, second = (
        (r.model.fingerprint, r.ranked_by, len(r.resamples), set(r.by_source), r.classes)
        for r in (a, b)
    )
    return first == second


def join_seeds(found: list[Contender], unranked: list[Unranked]) -> Contender | None:
    """One model on a task: all three seeds, or else seed 0, so that none can be picked."""
    first = next((each for each in found if each.result.seed == 0), None)
    if first is None:
        unranked += [Unranked(each, f"seed {each.result.seed}, with no seed 0") for each in found]
        return None
    seeds = {0: first}
    for each in found:
        seed = each.result.seed
        if _same_model(each.result, first.result):
            seeds.setdefault(seed, each)
        else:
            unranked.append(Unranked(each, f"seed {seed} of another version of the model"))
    if set(seeds) >= set(results.SEEDS):
        return replace(first, runs=tuple(seeds[seed].runs[0] for seed in results.SEEDS))
    why = "seed {}, which counts only once seeds 0, 1 and 2 are all here"
    unranked += [Unranked(each, why.format(seed)) for seed, each in seeds.items() if seed]
    return first


def _shelf(folder: Path) -> str:
    """The hash under which the cache keeps the results of a user's own task."""
    root = paths.cache("results")
    return folder.relative_to(root).parts[0].partition("@")[2] if root in folder.parents else ""


def _by_task(
    runs: list[tuple[Contender, Task | None]],
) -> dict[str, list[tuple[Contender, Task | None]]]:
    """Each version of each task under its key, which has a hash if its name alone does not tell."""
    shelves, versions, ours = defaultdict(set), defaultdict(list), task_names()
    for run, _ in runs:
        shelves[run.result.task.fingerprint].add(_shelf(run.folder))
    for run, task in runs:
        stored = run.result.task
        # Two of a user's tasks may differ only in their sound, and so share a fingerprint.
        twins = len(shelves[stored.fingerprint] - {""}) > 1
        digest = (twins and _shelf(run.folder)) or (task or stored).fingerprint
        versions[stored.name, digest].append((run, task))

    def order(version: tuple[str, str]) -> tuple[object, ...]:
        task = versions[version][0][1]
        place = task.card.listing.place if task else None
        return version[0] not in ours, inf if place is None else place, version

    counts, found = Counter(name for name, _ in versions), {}
    for name, digest in sorted(versions, key=order):
        task = versions[name, digest][0][1]
        current = task is not None and task.folder == paths.shipped("tasks", name).resolve()
        alone = current or (counts[name] == 1 and name not in ours)
        found[name if alone else f"{name}@{digest[:8]}"] = versions[name, digest]
    return found


def _add_results(board: Board, sources: Sources) -> None:
    for key, runs in _by_task(list(read_runs(sources, board.problems))).items():
        seeds, unranked = defaultdict(list), []
        for run, task in runs:
            result, name = run.result, run.result.task.name
            unchanged = keeps_to_method(result.changes, result.protocol_name)
            if result.protocol and unchanged and not result.seed:
                board.protocols.setdefault((name, result.model.name, result.protocol.name), run)
            elif why := "; ".join(result.caveats) or (task and why_outdated(result, task)):
                unranked.append(Unranked(run, why))
            else:
                seeds[run.name].append(run)
        if joined := list(filter(None, [join_seeds(each, unranked) for each in seeds.values()])):
            board.ranked[key], board.tasks[key] = joined, task
        if unranked:
            board.unranked.setdefault(name if name in task_names() else key, []).extend(unranked)


def _exported(folder: Path) -> list[OnDevice]:
    found = sorted(exports.read_forms(folder).values(), key=lambda each: -each.bundle.source_auc)
    return [OnDevice(forms, exports.read_timings(folder, forms)) for forms in found]


def is_second_look(report: published.Report) -> bool:
    return bool(report.card and report.card.not_blind)


def load_board(sources: Sources) -> Board:
    names = paths.leaderboard().glob(f"results/*/*/{results.RESULT}")
    board = Board(models={file.parent.name for file in names} - set(CONTROLS))
    _add_results(board, sources)
    if sources.task:
        return board
    board.robustness = {t: found for t in task_names() if (found := robustness.published(t))}
    try:
        board.exported = _exported(paths.leaderboard())
    except ArenaError as error:
        board.problems.append(str(error))
    # A second look follows the blind report.
    board.reports = sorted(published.published(board.problems), key=is_second_look)
    if sources.local is not None:
        board.reports += published.local_reports(board.problems)
        board.tests = tested.local_tests(board.problems)
    return board
