"""The mean of a model's seeds, and the paired gap between two models' means.

Each resample of the groups also draws the seeds again, with replacement. The groups' draws are the
same for every model, so two models' resamples can be subtracted. The seeds' draws are not, since
one model's seed 1 has nothing to do with another's.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pcgarena.scoring.bootstrap import Intervals, Metrics, draw
from pcgarena.scoring.decisions import tuned
from pcgarena.scoring.intervals import Estimate, between, estimate
from pcgarena.scoring.out_of_fold import Predictions
from pcgarena.scoring.registry import METRICS, Draws
from pcgarena.scoring.report import Scores
from pcgarena.scoring.tally import confusion
from pcgarena.storage import digest

# One seed of a model. As `Scores`, it counts in the ranking metric alone, and costs no time.
Run: TypeAlias = Predictions | Scores


class _Drawn(NamedTuple):
    confusion: Sequence[Sequence[int]]
    draws: Draws
    metrics: Metrics


def is_tuned(run: Run) -> bool:
    """Whether a run is ranked by its tuned decisions."""
    if isinstance(run, Scores):
        return run.decisions == "tuned"
    return run.plan.task.card.decisions == "tuned" and len(run.splits) > 1


def _drawn(run: Run) -> _Drawn:
    if isinstance(run, Scores):
        stored = np.array([run.ranking.value, *run.ranked.resamples], float)
        return _Drawn(run.confusion, {run.ranked_by: stored}, {run.ranked_by: run.ranking})
    answers, ranked_by = run.answers(), run.plan.task.card.ranked_by
    evidence = answers.pooled()
    draws = draw(evidence)
    metrics = Intervals(evidence, draws).whole()
    if is_tuned(run):
        moved = tuned(answers, ranked_by).pooled()
        redrawn = draw(moved)
        for name, each in Intervals(moved, redrawn).whole().items():
            if name == ranked_by or METRICS[name].of_decisions:
                draws[name], metrics[name] = redrawn[name], each
    table = confusion(evidence, np.ones((len(evidence.labels), 1)))[..., 0]
    return _Drawn(table.astype(int).tolist(), draws, metrics)


class Mean:
    """Each metric's mean over a model's seeds, as `draws` and as `metrics` with intervals.

    Give the seeds in rising order. Where the task ranks by tuned decisions, so do the metrics that
    follow from decisions.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        drawn = [_drawn(run) for run in runs]
        self._having = {name: [run for run in drawn if name in run.draws] for name in METRICS}
        self.draws = {name: _mean(each, name) for name, each in self._having.items() if each}

    @cached_property
    def metrics(self) -> Metrics:
        return {name: _interval(self._having[name], name, d) for name, d in self.draws.items()}


def _mean(runs: Sequence[_Drawn], metric: str) -> np.ndarray:
    draws = np.array([run.draws[metric] for run in runs])
    rng = np.random.RandomState(int(digest([run.confusion for run in runs]), 16) % 2**32)
    chosen = rng.randint(len(runs), size=draws[:, 1:].shape)
    resampled = np.take_along_axis(draws[:, 1:], chosen, axis=0)
    return np.append(draws[:, 0].mean(), resampled.mean(axis=0))


def _interval(runs: Sequence[_Drawn], metric: str, draws: np.ndarray) -> Estimate:
    """The mean's is widened by as much as the seeds' own are wider than their resamples."""
    mean = runs[0].metrics[metric] if len(runs) == 1 else estimate(draws)
    if len(runs) == 1 or mean.low is None or mean.high is None:
        return mean
    pairs = [(run.metrics[metric], estimate(run.draws[metric])) for run in runs]
    own, plain = np.array([[(e.low, e.high) for e in pair] for pair in pairs], float).mean(axis=0)
    # Stored resamples have five decimals.
    ends = np.array([mean.low, mean.high]) + np.nan_to_num(own - plain).round(4)
    return between(draws[0], *ends.clip(min(0, mean.low), max(1, mean.high)))


def mean_draws(runs: Sequence[Run]) -> Draws:
    return Mean(runs).draws


def over_seeds(results: Sequence[Scores]) -> tuple[Estimate, np.ndarray]:
    """The mean ranking metric of one model's seeds on one task, and its resamples."""
    mean, metric = Mean(results), results[0].ranked_by
    return mean.metrics[metric], mean.draws[metric][1:]


def gaps(a: Draws, b: Draws) -> Metrics:
    """Each metric of one model's `mean_draws` less another's, where they share their resamples."""
    shared = (name for name in a if name in b and len(a[name]) == len(b[name]))
    return {name: estimate(a[name] - b[name]) for name in shared}


def paired_over_seeds(a: Sequence[Run], b: Sequence[Run]) -> Metrics:
    """Each metric's mean over `a`'s seeds less that over `b`'s."""
    return gaps(mean_draws(a), mean_draws(b))


def lead(gap: Estimate, metric: str) -> int:
    """1 if the first model is better, -1 if the second is, and 0 if they cannot be told apart."""
    if gap.low is None or gap.high is None or gap.low <= 0 <= gap.high:
        return 0
    return 1 if (gap.low > 0) == METRICS[metric].higher_is_better else -1
