"""A contender is one row of the leaderboard: a model on a task, over the seeds that count."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from pcgarena.board import badges
from pcgarena.device.latency import Latency
from pcgarena.models.card import Description
from pcgarena.results import PREDICTIONS, Result
from pcgarena.results.marks import Mark
from pcgarena.scoring.bootstrap import Draws
from pcgarena.scoring.intervals import UNDEFINED, Estimate
from pcgarena.scoring.predictions import Predictions, read_predictions
from pcgarena.scoring.registry import METRICS, Metric
from pcgarena.scoring.report import Metrics
from pcgarena.scoring.seeds import gaps, mean_draws, over_seeds
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task

# Before a metric's name, this asks for its value with tuned decisions.
TUNED = "tuned_"
TITLES = {name: metric.title for name, metric in METRICS.items()}
TITLES |= {TUNED + name: f"tuned {title}" for name, title in TITLES.items()}
RECIPES = ("shared", "own")


def metric_of(name: str) -> Metric:
    return METRICS[name.removeprefix(TUNED)]


def direction(name: str) -> int:
    """What a metric is multiplied by, so that more is better."""
    return 1 if metric_of(name).higher_is_better else -1


def with_direction(name: str) -> str:
    return TITLES[name] if direction(name) > 0 else f"{TITLES[name]} (lower is better)"


def metrics_of(result: Result) -> Metrics:
    """A result's metrics, and those with tuned decisions under their own names."""
    tuned = result.tuned.metrics if result.tuned else {}
    return result.metrics | {TUNED + name: each for name, each in tuned.items()}


class SeedRun(NamedTuple):
    result: Result
    folder: Path
    mark: Mark | None


@dataclass(frozen=True)
class Contender:
    # Seed 0 alone, or seeds 0, 1 and 2. A run that is not ranked stands alone, whatever its seed.
    runs: tuple[SeedRun, ...]
    local: bool
    # By the device's name.
    latency: dict[str, Latency]
    # For a run that the user set among the published ones: its name and its title.
    label: str = ""

    @property
    def result(self) -> Result:
        """The first seed's, which is the one that has a cost."""
        return self.runs[0].result

    @property
    def folder(self) -> Path:
        return self.runs[0].folder

    @property
    def card(self) -> Description:
        return self.result.model.card

    @property
    def name(self) -> str:
        """Unique within its task."""
        name = self.result.model.name
        return self.label or (f"{name} (local)" if self.local else name)

    @property
    def title(self) -> str:
        return self.label or (f"{self.card.title} (local)" if self.local else self.card.title)

    @property
    def in_full(self) -> str:
        """A title under which a control or a baseline cannot pass for a submitted model."""
        if self.is_control:
            return f"{self.title} (control)"
        if badges.REIMPLEMENTED in self.badges and (paper := paper_of(self.card)):
            return f"{self.title} (after {paper})"
        return self.title

    @property
    def is_control(self) -> bool:
        return self.result.model.role == "control"

    @property
    def mark(self) -> Mark | None:
        """A mean is verified only if each of its seeds is."""
        return self.runs[0].mark if all(run.mark for run in self.runs) else None

    @cached_property
    def badges(self) -> list[str]:
        return badges.of([run.result for run in self.runs], self.mark is not None, self.local)

    @property
    def recipe(self) -> str:
        """One of RECIPES. The shared one with anything added is a model's own."""
        return "shared" if self.result.shared_recipe else "own"

    @property
    def ranked_by(self) -> str:
        tuned = self.result.decisions == "tuned"
        return TUNED + self.result.ranked_by if tuned else self.result.ranked_by

    @cached_property
    def estimate(self) -> Estimate:
        """The ranking metric, with an interval that counts both seeds and patients."""
        return over_seeds([run.result for run in self.runs])[0]

    @cached_property
    def _draws(self) -> Draws:
        return mean_draws([run.result for run in self.runs])

    def less(self, other: "Contender") -> Estimate:
        """The paired difference in the ranking metric. One task's results share their resamples."""
        return gaps(self._draws, other._draws).get(self.result.ranked_by, UNDEFINED)

    @property
    def score(self) -> float | None:
        return self.estimate.value

    @property
    def seeds(self) -> list[float | None]:
        """Each seed's ranking metric."""
        return [run.result.ranking.value for run in self.runs]

    @property
    def spread(self) -> float | None:
        """From the lowest seed to the highest."""
        known = [value for value in self.seeds if value is not None]
        return max(known) - min(known) if len(known) > 1 else None

    def metric(self, name: str) -> Estimate:
        return self.estimate if name == self.ranked_by else self.mean(name, metrics_of)

    def at_source(self, source: str, name: str) -> Estimate:
        return self.mean(name, lambda result: result.by_source[source].metrics)

    def mean(self, name: str, part: Callable[[Result], Metrics]) -> Estimate:
        """A metric's mean over the seeds.

        Only the ranking metric has stored resamples, so this interval covers each seed's own.
        """
        each = [part(run.result).get(name, UNDEFINED) for run in self.runs]
        values = [e.value for e in each if e.value is not None]
        if len(values) < len(each):
            return UNDEFINED
        ends = [end for e in each for end in (e.low, e.high) if end is not None]
        low, high = min(ends, default=None), max(ends, default=None)
        return Estimate(value=round(fmean(values), 12), low=low, high=high)

    def predictions(self, task: Task) -> list[Predictions | Result]:
        """Each seed's, or its result where it has none: an installed copy has only seed 0's."""
        plan, files = task_plan(task), [run.folder / PREDICTIONS for run in self.runs]
        return [
            read_predictions(file, plan) if file.is_file() else run.result
            for file, run in zip(files, self.runs, strict=True)
        ]

    @property
    def incomplete_cost(self) -> str | None:
        """What the counts of parameters and FLOPs leave out, if anything."""
        cost = self.result.cost
        if cost.incomplete or cost.parameters is None:
            return cost.incomplete
        # Version 0.1 had no such field, and gave no window only to a model with its own features.
        return "its own features are not counted" if cost.window_seconds is None else None


def paper_of(card: Description) -> str:
    """The first author and the year, as in "Lai 2025", or nothing for a model with no paper."""
    if card.first_author and card.year:
        return f"{card.first_author} {card.year}"
    cited = re.match(r"(\w[\w'-]*).*?\((\d{4})\)", card.citation)
    return " ".join(cited.groups()) if cited else ""
