"""The paired difference between two models on one task, over all the seeds of each."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pcgarena.scoring.bootstrap import Bootstrap, Draws, Estimate, estimates
from pcgarena.scoring.decisions import fold_offsets, with_offsets
from pcgarena.scoring.metrics import confusion
from pcgarena.scoring.out_of_fold import Predictions
from pcgarena.scoring.registry import METRICS
from pcgarena.scoring.report import Scores
from pcgarena.storage import digest

# One seed of a model. Scores stand in for predictions that are not at hand.
Run: TypeAlias = Predictions | Scores


class _Drawn(NamedTuple):
    confusion: Sequence[Sequence[int]]
    draws: Draws


def is_tuned(run: Run) -> bool:
    """Whether a run is ranked by its tuned decisions."""
    if isinstance(run, Scores):
        return run.decisions == "tuned"
    return run.plan.task.card.decisions == "tuned" and len(run.splits) > 1


def _drawn(run: Run) -> _Drawn:
    if isinstance(run, Scores):
        stored = np.array([run.ranking.value, *run.ranked.resamples], float)
        return _Drawn(run.confusion, {run.ranked_by: stored})
    answers, ranked_by = run.answers(), run.plan.task.card.ranked_by
    evidence = answers.pooled()
    draws = Bootstrap(evidence).draws()
    if is_tuned(run):
        tuned = Bootstrap(with_offsets(answers, fold_offsets(answers, ranked_by)).pooled()).draws()
        decided = {ranked_by, *(name for name, metric in METRICS.items() if metric.of_decisions)}
        draws |= {name: tuned[name] for name in decided & tuned.keys()}
    table = confusion(evidence, np.ones((len(evidence.labels), 1)))[..., 0]
    return _Drawn(table.astype(int).tolist(), draws)


def _mean(runs: Sequence[_Drawn], metric: str) -> np.ndarray:
    """The mean over seeds, and its resamples. The seeds are drawn again as `over_seeds` does."""
    draws = np.array([run.draws[metric] for run in runs])
    rng = np.random.RandomState(int(digest([run.confusion for run in runs]), 16) % 2**32)
    chosen = rng.randint(len(runs), size=draws[:, 1:].shape)
    resampled = np.take_along_axis(draws[:, 1:], chosen, axis=0)
    return np.append(draws[:, 0].mean(), resampled.mean(axis=0))


def _over_seeds(runs: Sequence[Run]) -> Draws:
    drawn = [_drawn(run) for run in runs]
    having = {name: [run for run in drawn if name in run.draws] for name in METRICS}
    return {name: _mean(each, name) for name, each in having.items() if each}


def paired_over_seeds(a: Sequence[Run], b: Sequence[Run]) -> dict[str, Estimate]:
    """Each metric's mean over `a`'s seeds less that over `b`'s, on the same resamples of groups.

    Give the seeds in rising order. A run that comes as `Scores` counts in the ranking metric alone.
    Where the task ranks by tuned decisions, so do the metrics that follow from decisions.
    """
    first, second = _over_seeds(a), _over_seeds(b)
    return estimates({name: first[name] - second[name] for name in first.keys() & second.keys()})
