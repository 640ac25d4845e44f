"""Run jobs side by side on this machine's cores, or on a Dask cluster that sees the same cache."""

import os
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path

import psutil

from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import Outcome
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.harness.plan.job import Job
from pcgarena.harness.workers.process import Workers
from pcgarena.harness.workers.progress import Progress
from pcgarena.harness.workers.runner import run_job
from pcgarena.harness.workers.worker import DISK_FULL, is_disk_full

_WORKER_BYTES = 4 * 2**30  # The largest baseline, murmur_cnn_bilstm, peaks at 3.6 GB.
_CONNECT_SECONDS = 15


def cores() -> int:
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1


def complete(evaluation: Evaluation, jobs: Sequence[Job], at_once: int | None = None) -> None:
    """Do one entrant's jobs on this machine, stopping at the first failure."""
    # A progress bar would draw over a debugger's prompt.
    with Progress(evaluation.title, len(jobs), bar=all(job.code for job in jobs)) as progress:
        for job in (job for job in jobs if job.code is None):
            run_job(job, Workers(), evaluation.entrant)
            progress.finish(job)
        with closing(run_locally([job for job in jobs if job.code], at_once, progress)) as ends:
            for _, outcome in ends:
                if isinstance(outcome, ArenaError):
                    # The frames between here and the worker would bury the model's own.
                    raise outcome.with_traceback(None)


def run_locally(
    jobs: Sequence[Job], at_once: int | None, progress: Progress
) -> Generator[tuple[Job, Outcome | ArenaError], None, None]:
    """Yield each job as it ends. Closing the iterator stops those that are running."""
    room = max(1, psutil.virtual_memory().available // _WORKER_BYTES)
    width = at_once or min(cores(), room)
    # Five folds on two cores end sooner if the last three share them than if one runs alone.
    last = width if at_once else min(width + len(jobs) % width, room)
    waiting, workers = list(jobs), Workers(progress, fork=True)
    running: dict[Future[Outcome], Job] = {}
    with ThreadPoolExecutor(last) as threads, closing(workers):
        while waiting or running:
            while waiting and (len(running) < width or len(waiting) + len(running) <= last):
                job = waiting.pop(0)
                running[threads.submit(run_job, job, workers)] = job
            # With a timeout, since Windows cannot interrupt a wait that has none.
            for future in wait(running, 1, FIRST_COMPLETED).done:
                job = running.pop(future)
                outcome = settle(future, job)
                progress.finish(job, failed=isinstance(outcome, ArenaError))
                yield job, outcome


def settle(future: Future[Outcome], job: Job) -> Outcome | ArenaError:
    try:
        return future.result()
    except ArenaError as error:
        return error
    except OSError as error:
        cause = DISK_FULL if is_disk_full(error) else error
        return ArenaError(f"{job.label} could not be stored: {cause}.")


def _on_cluster(job: Job) -> Outcome:
    if not Path(job.test[0].file).exists():
        raise ArenaError(
            f"{job.label}: a machine of the cluster cannot see {job.test[0].file}. Keep "
            "PCGARENA_CACHE on a file system that they all share."
        )
    return run_job(job, Workers())


def run_on_cluster(
    jobs: Sequence[Job], scheduler: str, progress: Progress
) -> Generator[tuple[Job, Outcome | ArenaError], None, None]:
    """Yield each fold as it ends. A lost machine's fold resumes on another from its checkpoint."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ArenaError('--scheduler needs Dask. Run: pip install "dask[distributed]"') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArenaError(f"No Dask scheduler answers at {scheduler}: {error}.") from error
    with client:
        futures = {
            client.submit(_on_cluster, job, pure=False, priority=-at): job
            for at, job in enumerate(jobs)
        }
        for future in as_completed(futures, loop=client.loop):
            job = futures.pop(future)
            progress.finish(job)
            try:
                outcome = settle(future, job)
            except Exception as error:  # Whatever a cluster does to one fold, the rest go on.
                outcome = ArenaError(f"{job.label} was lost on the cluster: {error!r}.")
            yield job, outcome
