"""Run folds on a Dask cluster whose machines see the same cache as we do."""

from collections.abc import Generator, Sequence
from pathlib import Path

from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import Outcome
from pcgarena.harness.plan.job import Job
from pcgarena.harness.workers.pool import settle
from pcgarena.harness.workers.process import Workers
from pcgarena.harness.workers.progress import Progress
from pcgarena.harness.workers.runner import run_job

_CONNECT_SECONDS = 15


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
