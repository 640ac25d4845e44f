"""Read every result that the leaderboard shows. A malformed one is reported, and stops nothing."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pcgarena import paths, results, schema
from pcgarena.board.contender import Contender, SeedRun
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.results import Result, scored, timings
from pcgarena.results.marks import Marks, mark_of, read_marks
from pcgarena.scoring.registry import METRICS
from pcgarena.storage import digest, write_file
from pcgarena.tasks.shipped import shipped_cards
from pcgarena.tasks.task import Task, recall

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """Where results come from, besides the published ones."""

    # Whether to show this machine's runs on the benchmark's tasks. None reads no cache at all.
    local: bool | None = None
    folders: tuple[Path, ...] = ()
    # To print one task's table, only the results under its name need be read.
    task: str | None = None

    def roots(self) -> list[Path]:
        cached = [] if self.local is None else [paths.cache("results")]
        return [paths.leaderboard() / "results", *self.folders, *cached]

    def files(self, root: Path) -> list[Path]:
        if root in self.folders:
            return sorted(root.rglob(results.RESULT))
        shelves = [s for s in root.glob("*/") if self.task in (None, s.name.partition("@")[0])]
        if root == paths.cache("results") and not self.local:
            # Any other task has only local runs, so those show without being asked for.
            benchmark = [name for name, card in shipped_cards().items() if not card.synthetic]
            shelves = [shelf for shelf in shelves if shelf.name not in benchmark]
        return sorted(file for shelf in shelves for file in shelf.rglob(results.RESULT))

    def signature(self) -> int:
        """Changes when any stored file does. Each is replaced by a rename."""
        own = [] if self.local is None else [paths.cache("clinics")]
        roots = [paths.leaderboard(), *self.roots()[1:], *own]
        folders = [parent for root in roots for parent, _, _ in os.walk(root)]
        return hash(tuple((each, os.stat(each).st_mtime_ns) for each in folders))  # noqa: PTH116


def _is_whole(result: Result) -> bool:
    """Whether it has every score that a page takes for granted."""
    square = [len(row) for row in result.confusion] == [len(result.classes)] * len(result.classes)
    ranks = result.ranked_by in METRICS and result.ranked_by in result.ranked.metrics
    return square and ranks and set(result.by_class) == set(result.classes)


def _up_to_date(result: Result, folder: Path, task: Task | None) -> Result:
    """An older result, as its task scores it today. That takes seconds, so it is kept."""
    if task is None or not scored.is_outdated(result, task):
        return result
    key = digest(result.to_json(), task.fingerprint, task.card.decisions)
    with suppress(ArenaError):
        return results.read_result(paths.cache("rescored", f"{key}.json"))
    log.info("Scoring %s again, as its task now scores it", folder)
    fresh = scored.up_to_date(results.read_with_predictions(folder), task)
    if not scored.is_outdated(fresh, task):
        with suppress(OSError):
            write_file(paths.cache("rescored", f"{key}.json"), fresh.to_json())
    return fresh


def read_run(
    folder: Path,
    marks: Marks | None,
    problems: list[str],
    task_of: Callable[[str, str], Task | None] = recall,
) -> Contender:
    """One seed's result. Only a published one is given `marks`."""
    result = results.read_result(folder)
    if not _is_whole(result):
        raise ArenaError(f"{folder / results.RESULT} lacks some of its scores.")
    mark = None if marks is None else mark_of(marks, folder, result)
    result = _up_to_date(result, folder, task_of(result.task.name, result.task.fingerprint))
    latency = {}
    for file in timings.latency_files(folder):
        try:
            timing = schema.load(Latency, file)
        except ArenaError as error:
            problems.append(str(error))
            continue
        if timings.is_timing_of(timing, result) and not timing.objection:
            latency[timing.device.name] = timing
    return Contender((SeedRun(result, folder, mark),), marks is None, latency)


def read_runs(sources: Sources, problems: list[str]) -> Iterator[tuple[Contender, Task | None]]:
    """One for each result file, whatever its seed, with its task if that is still here."""
    task_of = cache(recall)
    marks = Marks()
    try:
        marks = read_marks(paths.leaderboard())
    except ArenaError as error:
        problems.append(str(error))
    for at, root in enumerate(sources.roots()):
        for file in sources.files(root):
            try:
                run = read_run(file.parent, None if at else marks, problems, task_of)
                yield run, task_of(run.result.task.name, run.result.task.fingerprint)
            except (ArenaError, OSError) as error:
                problems.append(str(error))
