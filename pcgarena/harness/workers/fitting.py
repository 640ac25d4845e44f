"""Train a fold's model, choosing its settings first. Nothing here reads a test recording."""

import random
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import schema
from pcgarena.data.waveforms import read_clips
from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.job import Job
from pcgarena.models import Model, Setup, TrainingSet
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.registry import METRICS, measure
from pcgarena.storage import write_file

Build = Callable[[Setup], Model]

_VALIDATION_SHARE = 0.2


class _Candidate(schema.Frozen):
    """How one candidate of a search did. It has no scores if its training diverged."""

    score: float | None = None
    brier: float | None = None
    seconds: float = 0
    cpu_seconds: float = 0


class _Progress:
    def __init__(self, file: Path, earlier_fits: int, fits: int) -> None:
        self.file, self.earlier_fits, self.fits, self.due = file, earlier_fits, fits, 0.0

    def __call__(self, share: float) -> None:
        if time.monotonic() > self.due:
            self.due = time.monotonic() + 1
            self.file.write_text(f"{(self.earlier_fits + share) / self.fits:.4f}")


def _by_class(table: Any, classes: Sequence[str]) -> Any:
    """A DataFrame's columns in the task's order, if they are named."""
    if all(isinstance(column, int) for column in table.columns):
        return table
    named = {str(column).casefold(): column for column in table.columns}
    wanted = [named.get(c.casefold(), named.get(f"p_{c}".casefold())) for c in classes]
    if None in wanted:
        raise ArenaError(f"predict returned the columns {some(named)}, not {some(classes)}")
    return table[wanted]


def answer(job: Job, model: Model, waveforms: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each waveform, and a column for each class."""
    made = model.predict(waveforms)
    if hasattr(made, "columns"):
        made = _by_class(made, job.classes)
    try:
        answers = np.asarray(made, np.float64)
    except (TypeError, ValueError) as error:
        raise ArenaError(f"predict returned no array of probabilities: {error}") from error
    if answers.shape != (wanted := (len(waveforms), len(job.classes))):
        raise ArenaError(
            f"predict returned the shape {answers.shape}, not {wanted}: it must give each "
            "recording a probability for each class"
        )
    return answers


def _training_set(job: Job) -> TrainingSet:
    """Read afresh for each fit, since a model may write over its waveforms."""
    train = job.train
    annotated = iter(read_clips([clip for clip in train.beats if clip]))
    return TrainingSet(
        waveforms=read_clips(list(train.clips)),
        labels=np.array(train.labels),
        groups=train.groups,
        sources=train.sources,
        dictated_validation=None if train.validation is None else np.array(train.validation),
        beats=[next(annotated).reshape(-1, 3) if clip else None for clip in train.beats],
        murmur_timing=train.murmur_timing,
        class_weights=np.array(train.class_weights),
        classes=job.classes,
        rate=job.rate,
        seed=job.fold_seed,
    )


def _fit(
    job: Job, build: Build, at: int, train: TrainingSet, is_trial: bool
) -> tuple[Model, dict[str, Any]]:
    """Train a candidate, and give its history. Trials and the last fit all start from one seed."""
    random.seed(job.fold_seed)
    np.random.seed(job.fold_seed)
    (folder := job.folder / f"trial-{at}" if is_trial else job.model_folder).mkdir(exist_ok=True)
    trials, candidate = len(job.candidates) if job.card.search else 0, job.candidates[at]
    setup = Setup(
        candidate.card,
        job.classes,
        job.rate,
        job.fold_seed,
        folder,
        _Progress(job.out / "progress", at if is_trial else trials, trials + 1),
        job.from_scratch,
        job.features_key,
        candidate.pretrained,
    )
    model, clock, cpu_clock = build(setup), time.monotonic(), time.process_time()
    model.fit(train)
    times = {"seconds": time.monotonic() - clock, "cpu_seconds": time.process_time() - cpu_clock}
    return model, times | model.history


def _try(job: Job, build: Build, at: int, held: np.ndarray) -> _Candidate:
    try:
        model, history = _fit(job, build, at, _training_set(job).where(~held), is_trial=True)
    except FloatingPointError:
        return _Candidate()
    asked = _training_set(job).where(held)
    if not np.isfinite(answers := answer(job, model, asked.waveforms)).all():
        return _Candidate()
    zeros, weights = np.zeros(len(answers)), job.train.class_weights
    rows = answers, asked.labels, np.array(asked.groups), np.array(asked.sources), zeros, zeros
    evidence = Evidence(job.classes, job.positive, *rows, "recording", weights, True)
    measured = measure(evidence, np.ones((len(answers), 1)))
    score, brier = measured[job.chosen_by][0], measured["brier"][0]
    times = {name: history[name] for name in ("seconds", "cpu_seconds")}
    return _Candidate(score=score if np.isfinite(score) else None, brier=brier, **times)


def _search(job: Job, build: Build) -> list[_Candidate]:
    held = _training_set(job).validation(_VALIDATION_SHARE, job.fold_seed)
    if not held.any():
        raise ArenaError("its training set has too few groups to set any aside for a search")
    files = [job.folder / f"trial-{at}.json" for at in range(len(job.candidates))]
    for at, file in enumerate(files):
        if not file.exists():
            write_file(file, _try(job, build, at, held).model_dump_json())
    return [schema.load(_Candidate, file) for file in files]


def fit(job: Job, build: Build) -> tuple[Model, dict[str, Any]]:
    """The best candidate, trained on the whole training set. The Brier score breaks a tie."""
    if not job.card.search:
        return _fit(job, build, 0, _training_set(job), is_trial=False)
    trials, sign = _search(job, build), -1 if METRICS[job.chosen_by].higher_is_better else 1
    ranked = [
        (np.inf if trial.score is None else sign * trial.score, trial.brier, at)
        for at, trial in enumerate(trials)
        if trial.brier is not None
    ]
    if not ranked:
        raise ArenaError("its training diverged with every setting of its search")
    best = min(ranked)[-1]
    model, history = _fit(job, build, best, _training_set(job), is_trial=False)
    for name in ("seconds", "cpu_seconds"):
        history[name] += sum(getattr(trial, name) for trial in trials)
    pairs = zip(job.candidates, trials, strict=True)
    return model, history | {
        "chosen": job.candidates[best].settings,
        "chosen_by": job.chosen_by,
        "validation_scores": [{"settings": c.settings, "score": trial.score} for c, trial in pairs],
    }
