"""Choose a fold's settings. This is given the fold's training set, and nothing else."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pcgarena import schema
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.job import Job
from pcgarena.models import Model, TrainingSet
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.registry import METRICS, measure
from pcgarena.storage import write_file

VALIDATION_SHARE = 0.2


class Trial(schema.Frozen):
    """How one candidate did. It has no scores if its training diverged."""

    score: float | None = None
    brier: float | None = None
    seconds: float = 0
    cpu_seconds: float = 0


# Trains the candidate with this number, and says how long that took.
Fit = Callable[[int, TrainingSet], tuple[Model, dict[str, Any]]]


def _trial(job: Job, at: int, fit: Fit, rest: TrainingSet, held: TrainingSet) -> Trial:
    try:
        model, history = fit(at, rest)
    except FloatingPointError:
        return Trial()
    answers, zeros = np.asarray(model.predict(held.waveforms), float), np.zeros(len(held.labels))
    if not np.isfinite(answers).all():
        return Trial()
    truth = held.labels, np.array(held.groups), np.array(held.sources), zeros, zeros
    evidence = Evidence(
        job.classes,
        job.positive,
        answers,
        *truth,
        class_weights=job.train.class_weights,
        has_challenge_cost=True,
    )
    measured = measure(evidence, np.ones((len(answers), 1)))
    score = measured[job.chosen_by][0]
    return Trial(
        score=score if np.isfinite(score) else None,
        brier=measured["brier"][0],
        seconds=history["seconds"],
        cpu_seconds=history["cpu_seconds"],
    )


def choose(job: Job, read: Callable[[], TrainingSet], fit: Fit) -> tuple[int, list[Trial]]:
    """The number of the best candidate, and how each did. The Brier score breaks a tie.

    The training set is `read` for each, since a model may write over its waveforms.
    """
    held = read().validation(VALIDATION_SHARE, job.fold_seed)
    if not held.any():
        raise ArenaError("its training set has too few groups to set any aside for a search")
    files = [job.folder / f"trial-{at}.json" for at in range(len(job.candidates))]
    for at, file in enumerate(files):
        if not file.exists():
            trial = _trial(job, at, fit, read().where(~held), read().where(held))
            write_file(file, trial.model_dump_json())
    trials = [schema.load(Trial, file) for file in files]
    sign = -1 if METRICS[job.chosen_by].higher_is_better else 1
    ranked = [
        (np.inf if each.score is None else sign * each.score, each.brier, at)
        for at, each in enumerate(trials)
        if each.brier is not None
    ]
    if not ranked:
        raise ArenaError("its training diverged with every setting of its search")
    return min(ranked)[-1], trials
