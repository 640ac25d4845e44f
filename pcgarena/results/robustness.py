"""How one bundle's answers change as the sound gets worse, and the published files that hold it."""

import logging
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Literal

from pydantic import Field

from pcgarena import paths, schema
from pcgarena.errors import ArenaError
from pcgarena.results.result import TaskInfo
from pcgarena.scoring.intervals import Estimate
from pcgarena.storage import require_output, write_file

log = logging.getLogger(__name__)


class ConditionScores(schema.Frozen):
    """The figures for one condition. Each is None where no recording counts toward it."""

    name: str
    level: float | None
    unit: str
    # From the probabilities, whatever the verdicts: over all recordings, and the sources' mean.
    auc: float | None
    source_auc: float | None
    # The shares of the abnormal and of the normal recordings that get the right class.
    sensitivity: float | None
    specificity: float | None
    # The share of the normal recordings that get no class.
    unsure: float | None
    # The share, of the abnormal recordings that were found when clean, whose verdict is now normal.
    missed: float | None
    # The same share if "cannot tell" and "no heartbeat found" were never said.
    missed_unguarded: float | None

    @property
    def title(self) -> str:
        return self.name if self.level is None else f"{self.name}, {self.level:g} {self.unit}"


class Robustness(schema.Frozen):
    """A bundle's figures under each of `conditions`, of which the first is `clean`.

    `degraded_auc` sums them up. It is the source AUC, averaged over each kind's levels and then
    over the kinds, with a 95% interval. Noises of your own do not count toward it.
    """

    format_version: Literal[1] = 1
    model: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    task: TaskInfo
    # Figures are comparable where this is equal: it stands for the sample, conditions and judging.
    method: str
    seed: int
    recordings: int
    normal: int
    abnormal: int
    # The abnormal recordings that were found when clean. `missed` is a share of these.
    found: int
    # How many of the recordings the bundle was trained on. None if it does not say.
    heard: int | None
    degraded_auc: Estimate
    conditions: tuple[ConditionScores, ...] = Field(min_length=1)

    @property
    def clean(self) -> ConditionScores:
        return self.conditions[0]

    @property
    def worst(self) -> ConditionScores:
        """The condition in which the most is missed."""
        return max(self.conditions, key=lambda each: each.missed or 0)


def folder(task: str, leaderboard: Path | None = None) -> Path:
    return (leaderboard or paths.leaderboard()) / "robustness" / task


def _file(figures: Robustness, leaderboard: Path | None = None) -> Path:
    return folder(figures.task.name, leaderboard) / f"{figures.sha256[:16]}.json"


def keep_only(hashes: Collection[str], task: str) -> None:
    """Remove the figures of every other bundle."""
    for figures in published(task):
        if figures.sha256 not in hashes:
            _file(figures).unlink(missing_ok=True)


def publish(figures: Robustness, leaderboard: Path | None = None) -> Path:
    path = _file(figures, leaderboard)
    require_output(path, partial(schema.load, Robustness))
    write_file(path, figures.model_dump_json(indent=1) + "\n")
    return path


def published(task: str, leaderboard: Path | None = None) -> list[Robustness]:
    """A task's published figures, the most robust model first. A damaged file is passed over."""
    found = []
    for path in sorted(folder(task, leaderboard).glob("*.json")):
        try:
            found.append(schema.load(Robustness, path))
        except ArenaError as error:
            log.warning("Left out: %s", error)
    return sorted(found, key=lambda each: (-(each.degraded_auc.value or 0), each.model))
