"""verified.json: the mark that the project's workflow gives a result which it has produced."""

import hashlib
from pathlib import Path
from typing import Literal

from pydantic import Field

from pcgarena import results, schema
from pcgarena.results import Result
from pcgarena.storage import digest

MARKS = "verified.json"
# The figures of cost that release 0.1 sealed.
_FIRST_COSTS = {
    "parameters",
    "flops_per_window",
    "flops_per_10s",
    "window_seconds",
    "parity",
    "reason",
    "not_timed",
}


class Mark(schema.Frozen):
    seal: str
    # Only release 0.1 wrote "reproduced", for a submitter's run that was close to the workflow's.
    how: Literal["produced", "reproduced"] = "produced"
    # The address of the workflow's run.
    run: str = Field(pattern=r"^https://\S+$")


class Marks(schema.Frozen):
    """By `mark_key`. Only the publishing workflow may change this file."""

    format_version: Literal[1] = 1
    results: dict[str, Mark] = {}


def read_marks(leaderboard: Path) -> Marks:
    path = leaderboard / MARKS
    return schema.load(Marks, path) if path.exists() else Marks()


def mark_key(result: Result) -> str:
    """`task/model`, or `task/model/seed-1`. Each seed has its own mark."""
    key = f"{result.task.name}/{result.model.name}"
    return f"{key}/seed-{result.seed}" if result.seed else key


def _predictions_hash(folder: Path) -> str:
    answers = (folder / results.PREDICTIONS).read_bytes().replace(b"\r\n", b"\n")
    return hashlib.sha256(answers).hexdigest()


def _figures_hash(result: Result) -> str:
    # The card's prose may be refreshed, and a later release may add fields with defaults.
    return digest(
        result.model_dump(mode="json", exclude={"model": {"card"}}, exclude_defaults=True)
    )


def seal(folder: Path, result: Result) -> str:
    """Ties a mark to every figure of a result and to its predictions, so that an edit loses it."""
    return f"{_figures_hash(result)}-{_predictions_hash(folder)[:16]}"


def _first_seal(folder: Path, result: Result) -> str:
    """The seal as release 0.1 made it, from the predictions and the cost."""
    fingerprints = result.task.fingerprint, result.model.fingerprint
    cost = result.cost.model_dump(include=_FIRST_COSTS)
    return digest(_predictions_hash(folder), fingerprints, cost)


def mark_of(marks: Marks, folder: Path, result: Result) -> Mark | None:
    """The mark of the result in `folder`, if it has one and has not been edited since."""
    mark = marks.results.get(mark_key(result))
    if mark is None or result.protocol:
        return None
    if (folder / results.PREDICTIONS).exists():
        intact = mark.seal in (seal(folder, result), _first_seal(folder, result))
    else:
        # The wheel leaves out the predictions of seeds 1 and 2.
        intact = result.seed != 0 and mark.seal.startswith(f"{_figures_hash(result)}-")
    return mark if intact else None
