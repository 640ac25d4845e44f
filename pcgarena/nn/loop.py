"""The one training loop. Each step follows from the seed and its number, so any can resume."""

import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from math import ceil
from pathlib import Path

import jax
import numpy as np
from scipy.special import log_softmax

from pcgarena.nn import checkpoints
from pcgarena.nn.batches import Batch, Sampler, Unmixed
from pcgarena.nn.trainer import State, Trainer, Weights, copied
from pcgarena.recipe import Recipe


@dataclass(frozen=True)
class Schedule:
    batch_size: int
    steps_per_epoch: int
    steps: int
    capped: bool

    @classmethod
    def of(cls, recipe: Recipe, examples: int) -> "Schedule":
        batch_size = min(recipe.batch_size, examples)
        per_epoch = ceil(examples / batch_size)
        wanted = recipe.epochs * per_epoch
        steps = min(wanted, recipe.max_steps or wanted)
        return cls(batch_size, per_epoch, steps, steps < wanted)


@dataclass
class RunLog:
    """What a run has done so far. It is saved with each checkpoint."""

    step: int = 0
    finished: bool = False
    epoch_loss: float = 0.0
    best_epoch: int | None = None
    best_score: list[float] = field(default_factory=lambda: [-1.0, 0.0])
    curve: list[dict[str, float]] = field(default_factory=list)
    seconds: float = 0.0
    cpu_seconds: float = 0.0


def train(
    trainer: Trainer,
    examples: Sampler,
    validation: np.ndarray,
    seed: int,
    folder: Path | None,
    report: Callable[[float], None],
) -> tuple[Weights, RunLog]:
    """Return the best epoch's weights on the validation windows, or without any the last's."""
    recipe, schedule = trainer.recipe, Schedule.of(trainer.recipe, len(examples))
    state, best, log = _resume(trainer, folder)
    every = float(os.environ.get("PCGARENA_CHECKPOINT_SECONDS", 30))
    clock, cpu_clock = time.monotonic(), time.process_time()

    def checkpoint(contents: object) -> None:
        nonlocal clock, cpu_clock
        log.seconds += time.monotonic() - clock
        log.cpu_seconds += time.process_time() - cpu_clock
        if folder:
            checkpoints.save(folder, log.step, contents, {"log": asdict(log)})
        clock, cpu_clock = time.monotonic(), time.process_time()

    def take(chosen: np.ndarray) -> Batch | Unmixed:
        if "mix" not in trainer.hooks:
            return examples.take(chosen)
        key = np.random.SeedSequence([seed, log.step, int(chosen[0])]).generate_state(2)
        return Unmixed(examples.take(chosen), getattr(examples, "class_weights", None), key)

    def validate(epoch: int) -> dict[str, float]:
        nonlocal best
        score, loss = _validate(trainer, state.weights, examples, validation)
        if [score, -loss] > log.best_score:
            best, log.best_epoch, log.best_score = copied(state.weights), epoch, [score, -loss]
        return {"validation_balanced_accuracy": score, "validation_loss": loss}

    while not log.finished:
        epoch, done = divmod(log.step, schedule.steps_per_epoch)
        batches = examples.order(seed, epoch, schedule.batch_size)
        batches = batches[: schedule.steps - epoch * schedule.steps_per_epoch]
        for batch in batches[done:]:
            if time.monotonic() - clock > every and log.step:
                checkpoint((state, best))
            state, loss = trainer.step(state, take, batch)
            log.step += 1
            log.epoch_loss += float(loss) / len(batches)
            if not np.isfinite(log.epoch_loss):
                raise FloatingPointError(f"the training loss is NaN or infinite at step {log.step}")
            report(log.step / schedule.steps)
            due = recipe.validate_every and log.step % recipe.validate_every == 0
            ends_epoch = log.step == epoch * schedule.steps_per_epoch + len(batches)
            if len(validation) and due and not ends_epoch:
                validate(epoch + 1)
        point = {"epoch": epoch + 1, "step": log.step, "loss": log.epoch_loss}
        log.epoch_loss = 0.0
        if len(validation):
            point |= validate(epoch + 1)
        if recipe.bayesian_every and (epoch + 1) % recipe.bayesian_every == 0:
            everything = examples.take(np.arange(len(examples)))
            key = jax.random.fold_in(jax.random.key(seed), epoch)
            state = state._replace(penalty=trainer.reestimate(state, everything, key))
            point["penalty"] = float(state.penalty)
        log.curve.append(point)
        if log.step == schedule.steps:
            best, log.finished = best if len(validation) else state.weights, True
            checkpoint(best)
    return best, log


def _resume(trainer: Trainer, folder: Path | None) -> tuple[State, Weights, RunLog]:
    state = trainer.start()
    if folder and (notes := checkpoints.read_notes(folder)):
        log = RunLog(**notes["log"])
        saved = checkpoints.restore(
            folder, state.weights if log.finished else (state, state.weights)
        )
        if saved is not None:
            return (state, saved, log) if log.finished else (saved[0], saved[1], log)
    return state, trainer.initial, RunLog()


def _validate(
    trainer: Trainer, weights: Weights, examples: Sampler, windows: np.ndarray
) -> tuple[float, float]:
    """Balanced accuracy and cross-entropy, each as the mean over the classes.

    A window may have a label for each of its frames. Those with a negative label are left out.
    """
    logits, labels = trainer.logits(weights, examples.inputs, windows), examples.labels[windows]
    logits, labels = logits[labels >= 0], labels[labels >= 0]
    losses = -log_softmax(logits, axis=1)[np.arange(len(labels)), labels]
    weight = 1 / np.bincount(labels)[labels]
    right = logits.argmax(axis=1) == labels
    return float(np.average(right, weights=weight)), float(np.average(losses, weights=weight))
