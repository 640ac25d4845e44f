"""Run folds side by side on this machine's cores."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

import psutil

from pcgarena.errors import ArenaError
from pcgarena.harness.fold import Outcome, run_fold
from pcgarena.harness.job import Work
from pcgarena.harness.progress import Progress

_WORKER_BYTES = 4 * 2**30  # The largest baseline, murmur_cnn_bilstm, peaks at 3.6 GB.

Finished = tuple[Work, Outcome | ArenaError]


def cores() -> int:
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1


def run_locally(
    works: Sequence[Work], jobs: int | None, progress: Progress
) -> Generator[Finished, None, None]:
    """Yield each fold as it ends. Closing the iterator stops those that are running."""
    room = max(1, psutil.virtual_memory().available // _WORKER_BYTES)
    width = jobs or min(cores(), room)
    # Five folds on two cores end sooner if the last three share them than if one runs alone.
    last = width if jobs else min(width + len(works) % width, room)
    waiting, stop = list(works), threading.Event()
    running: dict[Future[Outcome], Work] = {}
    with ThreadPoolExecutor(last) as threads:
        try:
            while waiting or running:
                while waiting and (len(running) < width or len(waiting) + len(running) <= last):
                    work = waiting.pop(0)
                    running[
                        threads.submit(run_fold, work, partial(progress.update, work), stop)
                    ] = work
                # With a timeout, since Windows cannot interrupt a wait that has none.
                for future in wait(running, 1, FIRST_COMPLETED).done:
                    work = running.pop(future)
                    progress.finish(work)
                    yield work, settle(future, work)
        finally:
            stop.set()


def settle(future: Future[Outcome], work: Work) -> Outcome | ArenaError:
    try:
        return future.result()
    except ArenaError as error:
        return error
    except OSError as error:
        return ArenaError(f"{work.label} could not be stored: {error}.")
