"""An Evaluation is one entrant on one plan with one seed: its jobs, and the result they make."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import __version__, paths
from pcgarena.data import PUBLIC, store
from pcgarena.data.waveforms import Clip, locate_beats
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import WEIGHTS, Outcome, fold_folder
from pcgarena.harness.plan.entrant import Entrant, Folder
from pcgarena.harness.plan.job import (
    PRETRAINING,
    Candidate,
    Job,
    Limits,
    Training,
    clips_of,
    shuffled,
)
from pcgarena.results import Cost, ModelInfo, Result, TaskInfo
from pcgarena.results.scored import score_predictions
from pcgarena.scoring.predictions import Predictions
from pcgarena.storage import digest, remove
from pcgarena.tasks.plan import Plan, Split, task_plan
from pcgarena.tasks.protocols import lacks_tracks, make_plan
from pcgarena.tasks.task import Task, load_task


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


def _corpora_of(sounds: set[str]) -> list[str]:
    """The public corpora that have any recording with one of these hashes."""
    return [c.name for c in PUBLIC if sounds and any(e.sha256 in sounds for e in c.entries)]


@dataclass(frozen=True)
class Evaluation:
    entrant: Entrant
    plan: Plan
    splits: Sequence[Split]
    seed: int = 0
    conditions: Conditions = field(default_factory=Conditions)
    # The task whose folds will start from these weights, if this is its pretraining.
    pretrains_for: Task | None = None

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
        """The tested corpora that it was trained on and cannot forget."""
        can_forget = self.entrant.card.can_train_from_scratch
        return () if can_forget else self.entrant.trained_on(self.plan.task)

    @property
    def _from_scratch(self) -> bool:
        return bool(self.entrant.trained_on(self.pretrains_for or self.plan.task))

    @cached_property
    def pretraining(self) -> list["Evaluation"]:
        """One for each candidate. There are none if it would train on a corpus that is tested."""
        entrant, ours = self.entrant, self.plan.task
        if not (isinstance(entrant, Folder) and entrant.card.pretrain):
            return []
        task = load_task(entrant.card.pretrain)
        if not (entrant.card.frontend and entrant.card.frontend.rate):
            task = replace(task, card=task.card.model_copy(update={"rate": ours.rate}))
        plan = task_plan(task)
        train = sorted({at for split in plan.splits for at in split.train})
        sounds = {task.rows[at].sha256 for at in train}
        tested = (self.plan.items[at].record for split in self.plan.splits for at in split.test)
        shared = any(ours.entries[record].sha256 in sounds for record in tested)
        if shared or any(map(ours.tests_on, _corpora_of(sounds))):
            return []
        splits = [Split(PRETRAINING, train, train[:1])]
        each = (entrant.pretrainer(settings, task) for settings in entrant.card.grid)
        return [Evaluation(one, plan, splits, self.seed, self.conditions, ours) for one in each]

    @cached_property
    def _pretraining_jobs(self) -> list[Job]:
        return [each.job(0) for each in self.pretraining]

    @cached_property
    def _pretrained_sounds(self) -> set[str]:
        first = self.pretraining[:1]
        return {each.plan.task.rows[at].sha256 for each in first for at in each.splits[0].train}

    @cached_property
    def info(self) -> ModelInfo:
        """What its result says of the model, with the corpora that `pretrain` adds."""
        info = self.entrant.info
        corpora = dict.fromkeys([*info.card.pretrained_on, *_corpora_of(self._pretrained_sounds)])
        card = info.card.model_copy(update={"pretrained_on": tuple(corpora)})
        return info.model_copy(update={"card": card})

    @cached_property
    def folders(self) -> list[Path]:
        """The folder of each split."""
        return list(map(self._folder, self.splits))

    def _folder(self, split: Split) -> Path:
        entrant, given = self.entrant, self.conditions
        if given.afresh or given.debug or not isinstance(entrant, Folder):
            return given.scratch / digest(entrant.fingerprint, self.seed, split.fold)
        folder = fold_folder(self.plan, split, entrant.spec, self.seed, self._from_scratch)
        further = [*self._optional_beats(split), *(e.folders[0].name for e in self.pretraining)]
        return folder.with_name(digest(folder.name, further)) if further else folder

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
        sounds = {entry.sha256 for entry in entries} | self._pretrained_sounds
        return Training(
            clips=tuple(self._clips[at] for at in split.train),
            labels=tuple(item.label for item in items),
            groups=tuple(item.group for item in items),
            sources=tuple(item.source for item in items),
            validation=tuple(at in dictated for at in split.train) if dictated else None,
            beats=tuple(self._beats.get(item.record) for item in items),
            murmur_timing=tuple(entry.murmur_timing for entry in entries),
            class_weights=task.card.weights or balanced.tolist(),
            hashes=tuple(sorted({sound[:16] for sound in sounds})),
        )

    def job(self, at: int, **extras: Any) -> Job:
        """The job of `splits[at]`. `extras` are further fields of it."""
        entrant, plan, split, given = self.entrant, self.plan, self.splits[at], self.conditions
        forgets, card = self._from_scratch and entrant.card.can_train_from_scratch, plan.task.card
        shipped = () if forgets else entrant.pretrained_on
        starts = (each.out / WEIGHTS for each in self._pretraining_jobs)
        candidates = [
            Candidate(settings=each, card=entrant.card_with(each), pretrained=next(starts, None))
            for each in entrant.card.grid
        ]
        return Job(
            folder=self.folders[at],
            limits=given.limits,
            name=entrant.name,
            fingerprint=entrant.fingerprint,
            code=None if given.debug else entrant.code(given.scratch),
            card=entrant.card,
            candidates=tuple(candidates),
            # Where a task tunes the decisions, those of a candidate say little about it.
            chosen_by="auc" if card.decisions == "tuned" else card.ranked_by,
            pretraining=tuple(self._pretraining_jobs),
            features_key=None if given.afresh or given.debug else entrant.features_key,
            from_scratch=self._from_scratch,
            pretrained_on=tuple(sorted({*shipped, *_corpora_of(self._pretrained_sounds)})),
            task=TaskInfo.of(plan.task),
            classes=plan.classes,
            healthy=tuple(name for name in plan.classes if name in plan.task.card.healthy),
            positive=plan.positive,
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
            format_version=4,
            model=self.info,
            seed=self.seed,
            ignores_seed=self.entrant.ignores_seed,
            contaminated_by=self.contaminated_by,
            pretraining_skipped=bool(self.entrant.card.pretrain and not self.pretraining),
            changes=dict(self.entrant.changes),
            recipe=dict(self.entrant.recipe),
            environment={"pcgarena": __version__} | outcomes[0].environment,
            training=tuple(outcome.training for outcome in outcomes if outcome.training),
            cost=outcomes[0].cost or Cost(reason="it was not measured in this run"),
            **score_predictions(predictions),
        )
        return result.with_predictions(predictions.to_csv())
