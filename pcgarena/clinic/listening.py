"""Read each recording once, judge it once, and have every model answer it."""

import logging
import signal
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import cpu_count
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from pcgarena.audio import Recording
from pcgarena.clinic.cohort import Cohort
from pcgarena.data.stream import stream
from pcgarena.errors import ArenaError
from pcgarena.frontend.together import Together
from pcgarena.inference.answer import Doubt
from pcgarena.inference.bundle import Bundle
from pcgarena.inference.embed import hidden_layer
from pcgarena.inference.hearing import hear
from pcgarena.inference.runtime import Network

_LINE_EVERY_SECONDS = 10
# Each process holds every model, and takes seconds to start. Fewer answers do not repay that.
_MOST_JOBS, _ANSWERS_FOR_WORKERS = 3, 8000
_QUEUED = 4
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Heard:
    # (recordings, models): the probability of the disease, as `test` gives it.
    scores: np.ndarray
    # As `predict` gives it, from only the stretches that hold beats.
    in_use: np.ndarray
    # For each recording: whether it has a heartbeat, and why a murmur could be missed in it.
    heartbeat: np.ndarray
    doubts: list[Doubt | None]
    # For each model, if they were asked for: each patient's mean of its last hidden features.
    features: list[np.ndarray]

    @property
    def judged(self) -> np.ndarray:
        return np.array([doubt is None for doubt in self.doubts])


class _One(NamedTuple):
    row: int
    heartbeat: bool
    doubt: Doubt | None
    scores: np.ndarray
    in_use: np.ndarray
    features: list[np.ndarray]


class _Panel:
    """Every model, ready to answer."""

    def __init__(self, bundles: Mapping[str, Bundle], features: bool) -> None:
        self.bundles = bundles
        manifests = [bundle.manifest for bundle in bundles.values()]
        self.frontends = Together([(each.frontend, each.rate) for each in manifests])
        self.hidden = [hidden_layer(bundle) for bundle in bundles.values()] if features else []

    def answer(self, row: int, record: str, recording: Recording) -> _One:
        hearing = hear(recording)
        scores, features = self._run(record, recording, self.hidden)
        parts, in_use = [each.sound for each in hearing.stretches if each.has_beats], scores
        if parts and len(parts[0].samples) < len(recording.samples):
            each = [self._run(record, part)[0] for part in parts]
            in_use = np.average(each, axis=0, weights=[part.seconds for part in parts])
        return _One(row, hearing.heartbeat, hearing.doubt, scores, in_use, features)

    def _run(
        self, record: str, sound: Recording, hidden: Sequence[Network] = ()
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        scores, features, done = np.zeros(len(self.bundles)), [], dict[int, np.ndarray]()
        for at, (name, bundle) in enumerate(self.bundles.items()):
            try:
                inputs = self.frontends.inputs(at, sound, done)
                scores[at] = bundle.network(inputs)[:, 1].mean()
                if hidden:
                    features.append(hidden[at](inputs).mean(axis=0))
                if not np.isfinite(scores[at]):
                    raise ArenaError("it gave no finite answer")
            except (ArenaError, ValueError, IndexError, MemoryError) as error:
                raise ArenaError(
                    f"{name} failed on {record}: {error}. Name the other models with --model."
                ) from error
        return scores, features


def listen(
    cohort: Cohort,
    bundles: Mapping[str, Bundle],
    data: str | Path | None,
    jobs: int | None = None,
    features: bool = False,
) -> Heard:
    count, spoke = len(cohort.rows), time.monotonic()
    scores, in_use = np.zeros((2, count, len(bundles)))
    heard = Heard(scores, in_use, np.zeros(count, bool), [None] * count, [])
    share = 1 / np.bincount(cohort.patient)
    log.info("Answering %s recordings with %s models", f"{count:,}", len(bundles))
    if jobs is None:
        large = count * len(bundles) >= _ANSWERS_FOR_WORKERS
        jobs = min(_MOST_JOBS, cpu_count()) if large else 1
    answers = _answers(_recordings(cohort, data), _Panel(bundles, features), jobs - 1)
    for answered, one in enumerate(answers, 1):
        scores[one.row], in_use[one.row], patient = one.scores, one.in_use, cohort.patient[one.row]
        heard.heartbeat[one.row], heard.doubts[one.row] = one.heartbeat, one.doubt
        if not heard.features:
            heard.features.extend(np.zeros((len(share), len(x)), "f") for x in one.features)
        for means, vector in zip(heard.features, one.features, strict=True):
            means[patient] += share[patient] * vector
        if time.monotonic() - spoke > _LINE_EVERY_SECONDS:
            spoke = time.monotonic()
            log.info("Answered %s of %s", f"{answered:,}", f"{count:,}")
    return heard


def _recordings(cohort: Cohort, data: str | Path | None) -> Iterator[tuple[int, str, Recording]]:
    rows = {row.record: at for at, row in enumerate(cohort.rows)}
    for corpus in cohort.task.corpora:
        if any(entry.record in rows for entry in corpus.entries):
            yield from ((rows[name], name, sound) for name, sound in stream(corpus, rows, data))


_in_worker: list[_Panel] = []


def _start_worker(bundles: Mapping[str, Bundle], features: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The process that started it ends it.
    _in_worker.append(_Panel(bundles, features))


def _answer_in_worker(row: int, record: str, recording: Recording) -> _One:
    return _in_worker[0].answer(row, record, recording)


def _answers(
    recordings: Iterable[tuple[int, str, Recording]], panel: _Panel, workers: int
) -> Iterator[_One]:
    """This process answers whenever the workers have enough, so few recordings are in memory."""
    if not workers:
        yield from starmap(panel.answer, recordings)
        return
    unopened = {name: replace(bundle) for name, bundle in panel.bundles.items()}
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    pool = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(unopened, bool(panel.hidden)), env=_ONE_THREAD
    )
    waiting = deque[Future[_One]]()
    try:
        for each in recordings:
            while waiting and waiting[0].done():
                yield waiting.popleft().result()
            if len(waiting) < _QUEUED * workers:
                waiting.append(pool.submit(_answer_in_worker, *each))
            else:
                yield panel.answer(*each)
        yield from (future.result() for future in waiting)
    except BrokenProcessPool as error:
        raise ArenaError("A worker died, perhaps for lack of memory. Try --jobs 1.") from error
    finally:
        pool.shutdown(kill_workers=True)
