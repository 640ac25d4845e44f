"""An Evaluation is one entrant on one plan with one seed: its jobs, and the result they make."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import __version__, paths
from pcgarena.data import store
from pcgarena.data.waveforms import Clip, locate_beats
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import Outcome
from pcgarena.harness.plan.entrant import Entrant
from pcgarena.harness.plan.job import Job, Limits, Training, clips_of, shuffled
from pcgarena.results import Cost, Result, TaskInfo
from pcgarena.results.scored import score_predictions
from pcgarena.scoring.predictions import Predictions
from pcgarena.storage import digest, remove
from pcgarena.tasks.plan import Plan, Split
from pcgarena.tasks.protocols import lacks_tracks, make_plan
from pcgarena.tasks.task import Task


@dataclass(frozen=True)
class Conditions:
    """How folds are run. None of this changes what a model is asked."""

    data: Path | str | None = None
    limits: Limits = field(default_factory=Limits)
    # A folder for the folds that are not kept between runs.
    scratch: Path = field(default_factory=lambda: paths.cache("scratch", "unused"))
    # Whether to train afresh, and keep nothing in the cache.
    afresh: bool = False
    # Whether to run in this process, so that a debugger works.
    debug: bool = False


@contextmanager
def scratch_folder() -> Iterator[Path]:
    (root := paths.cache("scratch")).mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="", dir=root))
    try:
        yield folder
    finally:
        remove(folder)


def lacks(entrant: Entrant, task: Task) -> str | None:
    """What an entrant needs to learn from and a task does not have, if anything."""
    if entrant.card.needs_beats and not task.has_beats:
        return "beat annotations"
    timed = any(entry.murmur_timing for entry in task.entries.values())
    if entrant.card.needs_murmur_timing and not timed:
        return "murmur timings"
    return None


@dataclass(frozen=True)
class Evaluation:
    entrant: Entrant
    plan: Plan
    splits: Sequence[Split]
    seed: int = 0
    conditions: Conditions = field(default_factory=Conditions)

    @classmethod
    def of(
        cls,
        entrant: Entrant,
        task: Task,
        folds: Sequence[int] | None = None,
        seed: int = 0,
        protocol: str | None = None,
        conditions: Conditions | None = None,
    ) -> "Evaluation":
        if lacking := lacks(entrant, task):
            raise ArenaError(f"{entrant.name} learns from {lacking}, and {task.name} has none.")
        paper, conditions = entrant.card.paper, conditions or Conditions()
        plan = make_plan(task, paper, protocol, lacks_tracks(paper, protocol, conditions.data))
        return cls(entrant, plan, plan.choose(folds), seed, conditions)

    @property
    def title(self) -> str:
        protocol = f" ({self.plan.protocol})" if self.plan.protocol else ""
        return f"{self.entrant.name} on {self.plan.task.name}{protocol}"

    @property
    def contaminated_by(self) -> tuple[str, ...]:
        """The tested corpora that it has heard and cannot forget."""
        can_forget = self.entrant.card.can_train_from_scratch
        return () if can_forget else self.entrant.heard(self.plan.task)

    @cached_property
    def folders(self) -> list[Path]:
        """The folder of each split."""
        folders, given = [], self.conditions
        for split in self.splits:
            keep = not (given.afresh or given.debug)
            kept = self.entrant.cached_folder(self.plan, split, self.seed) if keep else None
            if kept and (optional := self._optional_beats(split)):
                kept = kept.with_name(digest(kept.name, optional))
            folders.append(kept or given.scratch / f"{self.seed}-{split.fold}")
        return folders

    def outcome(self, at: int) -> Outcome | None:
        return self.entrant.outcome(self.plan, self.splits[at], self.seed, self.folders[at])

    def remaining(self, cost: bool = False) -> list[Job]:
        """The folds that are not done. For the `cost`, the first fold also exports."""
        jobs = []
        for at in range(len(self.splits)):
            export, done = cost and at == 0 and not self.plan.protocol, self.outcome(at)
            if done is None or (export and not done.is_exported):
                jobs.append(self.job(at, export=export))
        return jobs

    @cached_property
    def _clips(self) -> list[Clip]:
        return clips_of(self.plan, self.conditions.data)

    @cached_property
    def _beats(self) -> dict[str, Clip]:
        """The annotations of the corpora that it trains on. Only a custom model reads them."""
        card, data, found = self.entrant.card, self.conditions.data, dict[str, Clip]()
        trained = {self.plan.items[at].record for split in self.splits for at in split.train}
        for corpus in self.plan.task.corpora if card.kind == "custom" else ():
            if any(entry.beats and entry.record in trained for entry in corpus.entries):
                if card.needs_beats:
                    store.prepare_beats(corpus, data)
                found |= locate_beats(corpus, data)
                store.tell_missing_beats(corpus)
        return found

    def _optional_beats(self, split: Split) -> list[str]:
        """The hashes of the annotations that a fold trains with and that another cache may lack."""
        trained = {self.plan.items[at].record for at in split.train}
        apart = (corpus for corpus in self.plan.task.corpora if corpus.beats_archive)
        entries = (entry for corpus in apart for entry in corpus.entries if entry.beats)
        return [e.beats for e in entries if e.record in trained and e.record in self._beats]

    def _training(self, split: Split) -> Training:
        task = self.plan.task
        items, dictated = [self.plan.items[at] for at in split.train], set(split.validation or ())
        entries = [task.entries[item.record] for item in items]
        counts = np.bincount([item.label for item in items], minlength=len(self.plan.classes))
        balanced = len(items) / len(counts) / counts.clip(1)
        return Training(
            clips=tuple(self._clips[at] for at in split.train),
            labels=tuple(item.label for item in items),
            groups=tuple(item.group for item in items),
            sources=tuple(item.source for item in items),
            validation=tuple(at in dictated for at in split.train) if dictated else None,
            beats=tuple(self._beats.get(item.record) for item in items),
            murmur_timing=tuple(entry.murmur_timing for entry in entries),
            class_weights=task.card.weights or balanced.tolist(),
            hashes=tuple(sorted({entry.sha256[:16] for entry in entries})),
        )

    def job(self, at: int, **extras: Any) -> Job:
        """The job of `splits[at]`. `extras` are further fields of it."""
        entrant, plan, split, given = self.entrant, self.plan, self.splits[at], self.conditions
        from_scratch = bool(entrant.heard(plan.task))
        forgets = from_scratch and entrant.card.can_train_from_scratch
        return Job(
            folder=self.folders[at],
            limits=given.limits,
            name=entrant.name,
            fingerprint=entrant.info.fingerprint,
            code=None if given.debug else entrant.code(given.scratch),
            card=entrant.card,
            features_key=None if given.afresh or given.debug else entrant.features_key,
            from_scratch=from_scratch,
            pretrained_on=() if forgets else entrant.pretrained_on,
            task=TaskInfo.of(plan.task),
            classes=plan.classes,
            rate=plan.task.rate,
            fold=split.fold,
            seed=self.seed,
            test=tuple(self._clips[item] for item in shuffled(plan, split, self.seed)),
            train=self._training(split),
            **extras,
        )

    def finished(self, at: int) -> Outcome:
        """The outcome of a fold whose job has ended."""
        if (outcome := self.outcome(at)) is None:
            raise ArenaError(
                f"{self.title}: a file that it uses from outside its folder was changed while it "
                "ran, or its folds were taken out of the cache. Run it again."
            )
        return outcome

    def in_order(self, at: int, outcome: Outcome) -> np.ndarray:
        """A fold's answers, back in the task's order."""
        order = np.argsort(shuffled(self.plan, self.splits[at], self.seed))
        return np.array(outcome.probabilities)[order]

    def _predictions(self, outcomes: Sequence[Outcome]) -> Predictions:
        answers = [self.in_order(at, outcome) for at, outcome in enumerate(outcomes)]
        return Predictions.from_folds(self.plan, self.splits, answers)

    def outcomes(self) -> list[Outcome]:
        return [self.finished(at) for at in range(len(self.splits))]

    def predictions(self) -> Predictions:
        return self._predictions(self.outcomes())

    def result(self) -> Result:
        """Score the finished folds. This happens here, since no worker has the test labels."""
        outcomes = self.outcomes()
        predictions = self._predictions(outcomes)
        result = Result(
            format_version=3,
            model=self.entrant.info,
            seed=self.seed,
            ignores_seed=self.entrant.ignores_seed,
            contaminated_by=self.contaminated_by,
            changes=dict(self.entrant.changes),
            recipe=self.entrant.recipe,
            environment={"pcgarena": __version__} | outcomes[0].environment,
            training=tuple(outcome.training for outcome in outcomes if outcome.training),
            cost=outcomes[0].cost or Cost(reason="it was not measured in this run"),
            **score_predictions(predictions),
        )
        return result.with_predictions(predictions.to_csv())
