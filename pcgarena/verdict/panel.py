"""Several models that answer the same recording, and the one loop over many recordings."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import reduce
from math import ceil
from operator import add
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from pcgarena.audio import Recording
from pcgarena.bundle.files import Bundle
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.errors import ArenaError
from pcgarena.frontend.together import Together
from pcgarena.verdict.answer import Opinion, worst_of
from pcgarena.verdict.hearing import findings_of, hear, pieces_of
from pcgarena.verdict.record import NUMBERS, ear

Item = TypeVar("Item")
Result = TypeVar("Result")

_LINE_EVERY_SECONDS = 10
# Each process holds every model, and takes seconds to start. Fewer answers do not repay that.
_MOST_JOBS, _ANSWERS_FOR_WORKERS = 3, 8000
_QUEUED = 4
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

log = logging.getLogger(__name__)


class Panel:
    """Each method gives one result for each bundle. `name` is the recording's, for an error."""

    def __init__(self, bundles: Sequence[Bundle]) -> None:
        self.bundles, manifests = bundles, [bundle.manifest for bundle in bundles]
        self._frontends = Together([(each.frontend, each.rate) for each in manifests])
        self._healthy = [np.isin(each.classes, each.healthy) for each in manifests]
        self._hidden: list[OnnxNetwork] = []

    def opinions(self, recording: Recording, name: str = "the recording") -> list[Opinion]:
        """The clinical path. Only the stretches that hold beats are classified."""
        pieces = [self._of_piece(piece, start, name) for start, piece in pieces_of(recording)]
        wholes = (reduce(add, each) for each in zip(*pieces, strict=True))
        return [replace(whole, notes=recording.notes) for whole in wholes]

    def probabilities(self, recording: Recording, name: str) -> list[np.ndarray]:
        """The mean over the windows of all of it, which is what the leaderboard scores."""
        return self._means([bundle.network for bundle in self.bundles], recording, name)

    def hidden(self, recording: Recording, name: str) -> list[np.ndarray]:
        """The same mean, of the last hidden features."""
        from pcgarena.bundle.embed import hidden_layer

        self._hidden = self._hidden or [hidden_layer(bundle) for bundle in self.bundles]
        return self._means(self._hidden, recording, name)

    def _of_piece(self, piece: Recording, start: float, name: str) -> list[Opinion]:
        began, stretches = time.perf_counter(), hear(piece, start)
        beats = tuple(one.later(each.start) for each in stretches for one in each.beats.segments)
        findings, seconds = findings_of(piece, stretches), [x.sound.seconds for x in stretches]
        opinions, shared = [], [dict[int, np.ndarray]() for _ in stretches]
        for at, (bundle, healthy) in enumerate(zip(self.bundles, self._healthy, strict=True)):
            means, parts = [], []
            for stretch, done in zip(stretches, shared, strict=True):
                windows = stretch.probabilities
                if bundle != ear():
                    windows = self._windows(at, bundle.network, stretch.sound, name, done)
                count = ceil(stretch.sound.seconds / NUMBERS.part_seconds)
                parts += [x.mean(axis=0) for x in np.array_split(windows, count) if len(x)]
                means.append(windows.mean(axis=0))
            mean, worst = np.average(means, 0, seconds), worst_of(np.array(parts), healthy)
            taken = 1000 * (time.perf_counter() - began)
            opinions.append(Opinion(findings, healthy, sum(seconds), mean, worst, taken, beats))
        return opinions

    def _means(self, networks: list[OnnxNetwork], sound: Recording, name: str) -> list[np.ndarray]:
        done = dict[int, np.ndarray]()
        return [
            self._windows(*each, sound, name, done).mean(axis=0) for each in enumerate(networks)
        ]

    def _windows(
        self,
        at: int,
        network: OnnxNetwork,
        sound: Recording,
        name: str,
        done: dict[int, np.ndarray],
    ) -> np.ndarray:
        model = self.bundles[at].manifest.model
        try:
            windows = network(self._frontends.inputs(at, sound, done))
        except (ArenaError, ValueError, IndexError, MemoryError) as error:
            raise ArenaError(f"The model {model} failed on {name}: {error}.") from error
        if not np.isfinite(windows).all():
            raise ArenaError(f"The model {model} gave no finite answer for {name}.")
        return windows


def answer_all(
    ask: Callable[[Panel, Item], Result],
    items: Iterable[Item],
    bundles: Sequence[Bundle],
    *,
    total: int,
    jobs: int | None = None,
) -> Iterator[Result]:
    """`ask(panel, item)` for each of `total` items, in order. Few are in memory at once."""
    if jobs is None and total * len(bundles) >= _ANSWERS_FOR_WORKERS:
        from joblib import cpu_count

        jobs = min(_MOST_JOBS, cpu_count())
    panel, spoke = Panel(bundles), time.monotonic()
    results: Iterator[Result] = (ask(panel, item) for item in items)
    if jobs and jobs > 1:
        results = _with_workers(ask, items, panel, jobs - 1)
    # The products are small, so BLAS's other threads only spin, and on a busy machine hold it up.
    with threadpool_limits(1):
        for count, result in enumerate(results, 1):
            yield result
            if time.monotonic() - spoke > _LINE_EVERY_SECONDS:
                spoke = time.monotonic()
                log.info("Answered %s of %s", f"{count:,}", f"{total:,}")


def _with_workers(
    ask: Callable[[Panel, Item], Result], items: Iterable[Item], panel: Panel, workers: int
) -> Iterator[Result]:
    """This process answers too, whenever the workers have enough to do."""
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    given = ask, [replace(bundle) for bundle in panel.bundles], os.getpid()
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=given, env=_ONE_THREAD)
    waiting = deque[Future[Result]]()
    try:
        for item in items:
            while waiting and waiting[0].done():
                yield waiting.popleft().result()
            if sum(not each.done() for each in waiting) < _QUEUED * workers:
                waiting.append(pool.submit(_in_worker, item))
            else:
                waiting.append(own := Future[Result]())
                own.set_result(ask(panel, item))
        yield from (future.result() for future in waiting)
    except BrokenProcessPool as error:
        raise ArenaError("A worker died, perhaps for lack of memory. Try --jobs 1.") from error
    finally:
        pool.shutdown(kill_workers=True)


_worker: list[Any] = []


def _start_worker(ask: Callable[..., object], bundles: list[Bundle], parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The process that started it ends it.
    threading.Thread(target=end_with_parent, daemon=True).start()
    _worker[:] = ask, Panel(bundles)


def _in_worker(item: object) -> Any:
    ask, panel = _worker
    return ask(panel, item)
