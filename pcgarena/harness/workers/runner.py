"""Run one job: have it done, check what it left, and keep the outcome."""

import json
import logging
import random
import shutil
import zipfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import schema
from pcgarena.errors import ArenaError, ModelError
from pcgarena.harness.plan.cache import OUTCOME, Outcome, read_outcome, stamps
from pcgarena.harness.plan.code import FolderCode, frontend_imports
from pcgarena.harness.plan.entrant import Entrant
from pcgarena.harness.plan.environment import describe_environment
from pcgarena.harness.plan.job import PRETRAINING, Job
from pcgarena.harness.workers import worker
from pcgarena.harness.workers.process import Ending, Workers
from pcgarena.results import FoldTraining
from pcgarena.scoring.predictions import invalid_rows
from pcgarena.storage import lock, remove, write_file

log = logging.getLogger(__name__)


def run_job(job: Job, workers: Workers, entrant: Entrant | None = None) -> Outcome:
    """Run a job unless it is done. A second caller waits for the first, and shares its outcome.

    Given its `entrant`, the job is done in this process.
    """
    with lock(job.folder).acquire(cancel_check=workers.stop.is_set):
        earlier = read_outcome(job.folder)
        if earlier and not job.again and (earlier.is_exported or not job.export):
            return earlier
        if not earlier and (job.folder / OUTCOME).exists():
            remove(job.folder)  # Its checkpoints are as stale as its outcome.
        for each in job.pretraining:
            run_job(each, workers, entrant)
        remove(job.out)
        job.out.mkdir(parents=True)
        if job.export:
            # Measuring the cost needs these slow imports. Here they overlap a worker's own.
            from pcgarena.harness.workers.cost import measure_cost

            for name in frontend_imports(job.card):
                import_module(name)
        if job.fold == PRETRAINING:
            log.info("Pretraining %s on %s, once for all folds", job.name, job.task.name)
        ending = _work_here(job, entrant) if entrant else workers.run(job)
        problem = _left(job.out / "error.txt") or ending.problem
        answered = (job.out / "answers.npz").exists() and not workers.stop.is_set()
        if not answered or (problem and not job.export):
            raise failure(job, problem or "it exited without an answer")
        outcome = earlier or Outcome(
            probabilities=_checked_answers(job).tolist(),
            training=_training(job, ending.peak_memory_mb),
            environment=describe_environment(job.card.requirements),
            outside_files=stamps(json.loads(_left(job.out / "outside.json") or "[]")),
        )
        if job.export:
            cost = measure_cost(job, outcome, problem)
            outcome = outcome.model_copy(update={"cost": cost})
        write_file(job.folder / OUTCOME, outcome.model_dump_json())
        return outcome


def _work_here(job: Job, entrant: Entrant) -> Ending:
    """Do a job in this process. The model's own errors reach the caller as they were raised."""
    callers = random.getstate(), np.random.get_state()
    try:
        model = worker.fit_and_predict(job, entrant.build)
    finally:
        random.setstate(callers[0])
        np.random.set_state(callers[1])
    if job.export:
        try:
            worker.export(job, model)
        except Exception as error:  # The answers stand without a cost, as they do in a worker.
            worker.leave_error(job, error)
    return Ending()


def _left(file: Path) -> str | None:
    return file.read_text("utf-8") if file.exists() else None


def failure(job: Job, cause: str) -> ModelError:
    """The error for a failed job. Python shows the model's traceback with it, as a note."""
    if shutil.disk_usage(job.folder).free < 2**20 or "No space left" in cause:
        cause = worker.DISK_FULL
    output, trace = job.folder / "log.txt", _left(job.out / "traceback.txt")
    message = f"{job.name} failed on {job.where}: {cause}."
    if isinstance(job.code, FolderCode):
        with suppress(OSError), output.open("a", encoding="utf-8") as opened:
            opened.write(trace or "")
        if output.exists() and output.stat().st_size:
            message += f" Its output is in {output}"
    error = ModelError(message)
    if trace:
        error.add_note(f"\nIn the fold's own process:\n{trace}")
    return error


def _checked_answers(job: Job) -> np.ndarray:
    try:
        with np.load(job.out / "answers.npz") as answers:
            probabilities = answers["probabilities"].astype(np.float64)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise failure(job, "its answers cannot be read") from error
    if probabilities.shape != (len(job.test), len(job.classes)):
        raise failure(job, "its answers are not those of its recordings")
    if not np.isfinite(probabilities).all():
        raise failure(job, "predict returned NaN or infinity")
    if invalid_rows(probabilities, 1e-3).any():
        raise failure(
            job, "predict must return probabilities from 0 to 1 that sum to 1 in each row"
        )
    return probabilities


def _training(job: Job, peak_memory_mb: float | None) -> FoldTraining:
    def tidy(value: Any) -> Any:
        return (
            (float(f"{value:.4g}") if np.isfinite(value) else None)
            if isinstance(value, float)
            else value
        )

    try:
        history = schema.read_document(job.out / "history.json")
        curve = history.pop("curve", [])
        names = dict.fromkeys(name for point in curve for name in point)
        facts = {name: tidy(value) for name, value in history.items()} | {
            "fold": job.fold,
            "peak_memory_mb": peak_memory_mb,
            "curves": {name: [tidy(point.get(name)) for point in curve] for name in names},
        }
        return schema.validate(FoldTraining, facts, "its history")
    except (ArenaError, TypeError, AttributeError) as error:
        raise failure(job, str(error).rstrip(".")) from error
