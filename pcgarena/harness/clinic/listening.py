"""Read each recording once, judge it once, and have every model answer it."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgarena.audio import Recording
from pcgarena.data.stream import stream
from pcgarena.errors import ArenaError
from pcgarena.frontend.together import Together
from pcgarena.harness.clinic.cohort import Cohort
from pcgarena.inference.answer import Doubt
from pcgarena.inference.bundle import Bundle, shipped_bundle
from pcgarena.inference.embed import hidden_layer
from pcgarena.inference.hearing import hear

_LINE_EVERY_SECONDS = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Heard:
    # (recordings, models): the probability of the disease, as `test` gives it.
    scores: np.ndarray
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
    scores: list[float]
    features: list[np.ndarray]


class _Panel:
    """Every model, ready to answer from any thread."""

    def __init__(self, bundles: Mapping[str, Bundle], features: bool) -> None:
        self.bundles = bundles
        manifests = [bundle.manifest for bundle in bundles.values()]
        self.frontends = Together([(each.frontend, each.rate) for each in manifests])
        self.hidden = [hidden_layer(bundle) for bundle in bundles.values()] if features else []
        shipped_bundle()  # Opened here, or each thread would open its own.

    def answer(self, row: int, record: str, recording: Recording) -> _One:
        hearing, done = hear(recording), dict[int, np.ndarray]()
        one = _One(row, hearing.heartbeat, hearing.doubt, [], [])
        for at, (name, bundle) in enumerate(self.bundles.items()):
            try:
                inputs = self.frontends.inputs(at, recording, done)
                one.scores.append(bundle.network(inputs)[:, 1].mean())
                if self.hidden:
                    one.features.append(self.hidden[at](inputs).mean(axis=0))
                if not np.isfinite(one.scores[-1]):
                    raise ArenaError("it gave no finite answer")
            except (ArenaError, ValueError, IndexError, MemoryError) as error:
                raise ArenaError(
                    f"{name} failed on {record}: {error}. Name the other models with --model."
                ) from error
        return one


def listen(
    cohort: Cohort,
    bundles: Mapping[str, Bundle],
    data: str | Path | None,
    jobs: int,
    features: bool = False,
) -> Heard:
    count, spoke = len(cohort.rows), time.monotonic()
    heard = Heard(np.zeros((count, len(bundles))), np.zeros(count, bool), [None] * count, [])
    share = 1 / np.bincount(cohort.patient)
    log.info("Answering %s recordings with %s models", f"{count:,}", len(bundles))
    for answered, one in enumerate(_answers(cohort, _Panel(bundles, features), data, jobs), 1):
        heard.scores[one.row], heard.heartbeat[one.row] = one.scores, one.heartbeat
        heard.doubts[one.row], patient = one.doubt, cohort.patient[one.row]
        if not heard.features:
            heard.features.extend(np.zeros((len(share), len(x)), "f") for x in one.features)
        for means, vector in zip(heard.features, one.features, strict=True):
            means[patient] += share[patient] * vector
        if time.monotonic() - spoke > _LINE_EVERY_SECONDS:
            spoke = time.monotonic()
            log.info("Answered %s of %s", f"{answered:,}", f"{count:,}")
    return heard


def _answers(cohort: Cohort, panel: _Panel, data: str | Path | None, jobs: int) -> Iterator[_One]:
    """Only a few recordings are in memory at once. NumPy and onnxruntime let threads overlap."""
    rows, waiting = {row.record: at for at, row in enumerate(cohort.rows)}, deque[Future[_One]]()
    with ThreadPoolExecutor(jobs) as threads:
        for corpus in cohort.task.corpora:
            if not any(entry.record in rows for entry in corpus.entries):
                continue
            for record, recording in stream(corpus, rows, data):
                waiting.append(threads.submit(panel.answer, rows[record], record, recording))
                if len(waiting) > 2 * jobs:
                    yield waiting.popleft().result()
        yield from (each.result() for each in waiting)
