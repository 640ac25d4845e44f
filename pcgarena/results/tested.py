"""The runs of `test` on this machine, kept for the local leaderboard."""

import logging
from datetime import date
from typing import Literal

from pcgarena import paths, schema
from pcgarena.errors import ArenaError
from pcgarena.results.result import TaskInfo
from pcgarena.scoring.intervals import Estimate
from pcgarena.storage import digest, write_file

log = logging.getLogger(__name__)


class Tested(schema.Frozen):
    """One run of `test`. Its AUC ranks all of the task's folds together."""

    auc: Estimate
    sensitivity: Estimate
    specificity: Estimate
    format_version: Literal[1]
    made: date
    task: TaskInfo
    model: str
    sha256: str
    unit: str
    count: int
    heard: int | None
    # What makes it other than a plain test of the whole task.
    caveats: tuple[str, ...] = ()


def keep_test(run: Tested, *choices: object) -> None:
    """`choices` are whatever else tells this run from another of the same bundle and task."""
    key = digest(run.task.name, run.task.fingerprint, run.sha256, choices)
    try:
        write_file(paths.cache("clinics", "tests", f"{key}.json"), run.model_dump_json(indent=1))
    except OSError as error:  # The scores matter more than their place on the leaderboard.
        log.warning("The local leaderboard will not show this run: %s.", error)


def local_tests(problems: list[str]) -> list[Tested]:
    """The newest first. Those that cannot be read go in `problems`."""
    runs, files = [], paths.cache("clinics", "tests").glob("*.json")
    for file in sorted(files, key=lambda file: -file.stat().st_mtime_ns):
        try:
            runs.append(schema.load(Tested, file))
        except ArenaError as error:
            problems.append(str(error))
    return runs
