"""Read every result that the leaderboard shows. A malformed one is reported, and stops nothing."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from pcgarena import paths, results, schema
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.reports.wording import TITLES
from pcgarena.results import Result, timings
from pcgarena.results.marks import Marks, mark_of, read_marks
from pcgarena.standings.entry import Entry, SeedRun
from pcgarena.tasks.card import Shortcut
from pcgarena.tasks.task import Task, recall, task_names

# The benchmark's tasks, those that say most about hearts first. Any others follow by name.
_ORDER = (
    "circor2022",
    "circor2022-transfer",
    "circor2022-outcome",
    "physionet2016",
    "physionet2016-transfer",
    "pascal",
    "yaseen2018",
    "murmur",
)


@dataclass(frozen=True)
class Sources:
    """Where results come from, besides the published ones."""

    # Whether to show this machine's runs on the benchmark's tasks. None reads no cache at all.
    local: bool | None = None
    folders: tuple[Path, ...] = ()

    def roots(self) -> list[Path]:
        cached = [] if self.local is None else [paths.cache("results")]
        return [paths.leaderboard() / "results", *self.folders, *cached]

    def signature(self) -> int:
        """Changes when a result, a timing or a mark does. Each is replaced by a rename."""
        folders = [str(paths.leaderboard())]
        folders += [parent for root in self.roots() for parent, _, _ in os.walk(root)]
        return hash(tuple((each, os.stat(each).st_mtime_ns) for each in folders))  # noqa: PTH116


@dataclass
class Board:
    # Task -> results that can be ranked together. Each version of a task has its own key.
    ranked: dict[str, list[Entry]] = field(default_factory=dict)
    tasks: dict[str, Task | None] = field(default_factory=dict)
    # By task, model and protocol.
    protocols: dict[tuple[str, str, str], Entry] = field(default_factory=dict)
    # Each run that counts towards no rank, with the reason.
    unranked: list[tuple[Entry, str]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @cached_property
    def devices(self) -> dict[str, bool]:
        """Each device that timed something, and whether it is a Pi. Most timings come first."""
        timings = (t for each in self.ranked.values() for e in each for t in e.latency.values())
        counts = Counter((t.device.name, t.device.is_pi) for t in timings)
        return dict(sorted(counts, key=lambda device: (-counts[device], device)))

    def find(self, task: str, name: str) -> Entry | None:
        return next((entry for entry in self.ranked.get(task, ()) if entry.name == name), None)

    def ranked_by(self, task: str) -> str:
        return self.ranked[task][0].result.ranked_by

    def metrics(self, task: str) -> list[str]:
        """The metrics that some result on the task has, the ranking one first."""
        held = {name for entry in self.ranked[task] for name in entry.result.metrics}
        return list(dict.fromkeys([self.ranked_by(task), *(n for n in TITLES if n in held)]))

    def shortcut(self, task: str) -> Shortcut | None:
        known = self.tasks.get(task)
        return known.card.shortcut if known else None


def _is_whole(result: Result) -> bool:
    """Whether it has every score that a page takes for granted."""
    square = [len(row) for row in result.confusion] == [len(result.classes)] * len(result.classes)
    ranks = result.ranked_by in TITLES and result.ranked_by in result.metrics
    return square and ranks and set(result.by_class) == set(result.classes)


def _read(folder: Path, local: bool, marks: Marks, problems: list[str]) -> Entry:
    result = results.read_result(folder)
    if not _is_whole(result):
        raise ArenaError(f"{folder / results.RESULT} lacks some of its scores.")
    latency = {}
    for file in timings.latency_files(folder):
        try:
            timing = schema.load(Latency, file)
        except ArenaError as error:
            problems.append(str(error))
            continue
        if timings.is_timing_of(timing, result) and not timing.objection:
            latency[timing.device.name] = timing
    mark = None if local else mark_of(marks, folder, result)
    return Entry((SeedRun(result, folder, mark),), local, latency)


def _read_all(sources: Sources, problems: list[str]) -> Iterator[Entry]:
    """An entry for each result file, whatever its seed."""
    marks = Marks()
    try:
        marks = read_marks(paths.leaderboard())
    except ArenaError as error:
        problems.append(str(error))
    for at, root in enumerate(sources.roots()):
        # A user's own task has only local runs, so those show without being asked for.
        hidden = task_names() if root == paths.cache("results") and not sources.local else []
        for file in sorted(root.rglob(results.RESULT)):
            if file.relative_to(root).parts[0] not in hidden:
                try:
                    yield _read(file.parent, at > 0, marks, problems)
                except (ArenaError, OSError) as error:
                    problems.append(str(error))


def _same_model(a: Result, b: Result) -> bool:
    """Whether two results differ only in their seed, so that their mean means something."""
    first, second = (
        (r.model.fingerprint, r.ranked_by, len(r.resamples), set(r.by_source), r.classes)
        for r in (a, b)
    )
    return first == second


def _join_seeds(found: list[Entry], unranked: list[tuple[Entry, str]]) -> Entry | None:
    """One model's entry on a task: all three seeds, or else seed 0, so that none can be picked."""
    first = next((entry for entry in found if entry.result.seed == 0), None)
    if first is None:
        unranked += [(entry, f"seed {entry.result.seed}, with no seed 0") for entry in found]
        return None
    seeds = {0: first}
    for entry in found:
        if _same_model(entry.result, first.result):
            seeds.setdefault(entry.result.seed, entry)
        else:
            unranked.append((entry, f"seed {entry.result.seed} of another version of the model"))
    if set(seeds) >= set(results.SEEDS):
        return replace(first, runs=tuple(seeds[seed].runs[0] for seed in results.SEEDS))
    why = "seed {}, which counts only once seeds 0, 1 and 2 are all here"
    unranked += [(entry, why.format(seed)) for seed, entry in seeds.items() if seed]
    return first


def _place(name: str, ours: list[str]) -> tuple[bool, int, str]:
    return name not in ours, _ORDER.index(name) if name in _ORDER else len(_ORDER), name


def load_board(sources: Sources) -> Board:
    board, ours = Board(), task_names()
    candidates: dict[tuple[str, str, str], list[Entry]] = defaultdict(list)
    tasks: dict[tuple[str, str], Task | None] = {}
    task_of = cache(recall)
    for entry in _read_all(sources, board.problems):
        result = entry.result
        task = task_of(result.task.name, result.task.fingerprint)
        if result.protocol and not result.changes and not result.seed:
            run = result.task.name, result.model.name, result.protocol.name
            board.protocols.setdefault(run, entry)
        elif result.caveats:
            board.unranked.append((entry, "; ".join(result.caveats)))
        elif task and not result.is_on(task):
            was, now = TITLES[result.ranked_by], TITLES[task.card.ranked_by]
            board.unranked.append((entry, f"scored for {was}, and the task now ranks by {now}"))
        else:
            # Release 0.1 may have given the same task another fingerprint.
            fingerprint = (task or result.task).fingerprint
            candidates[result.task.name, fingerprint, entry.name].append(entry)
            tasks[result.task.name, fingerprint] = task
    versions: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for (name, fingerprint, _), found in candidates.items():
        if joined := _join_seeds(found, board.unranked):
            versions[name, fingerprint].append(joined)
    for name, fingerprint in sorted(versions, key=lambda key: (_place(key[0], ours), key)):
        task = tasks[name, fingerprint]
        alone = sum(other == name for other, _ in versions) == 1
        current = task is not None and task.folder == paths.shipped("tasks", name).resolve()
        key = name if current or (alone and name not in ours) else f"{name}@{fingerprint[:8]}"
        board.ranked[key], board.tasks[key] = versions[name, fingerprint], task
    return board
