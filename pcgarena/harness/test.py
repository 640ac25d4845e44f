"""Score a finished bundle on any task, with no training."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from pcgarena import messages
from pcgarena.audio import Recording
from pcgarena.bundle.files import Bundle
from pcgarena.harness.bundles import NO_EXACT_COPY, count_trained_on, recordings_of
from pcgarena.harness.class_map import ClassMap, Match, match_classes
from pcgarena.results import TaskInfo, tested
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.report import Metrics, Scores, report
from pcgarena.tasks.plan import Plan, Split, task_plan
from pcgarena.tasks.task import Task, load_task
from pcgarena.verdict.panel import Panel, answer_all
from pcgarena.verdict.predict import open_bundle

_OF_RANKS = ("auc", "ap", "source_auc")

log = logging.getLogger(__name__)


class BundleScores(Scores):
    """The `Scores` of a bundle on a task.

    `recordings` is how many were answered, and `heard` how many of those are exact copies of ones
    that it was trained on. `is_test` is true only if that is none. `heard` is None for a bundle of
    format version 1 whose task is not at hand, since such a bundle does not list its recordings.

    `metrics` ranks recordings only within a fold, as the leaderboard does. One bundle has one scale
    of probabilities, so `across_folds` and `across_folds_by_source` also rank them all together.
    """

    task: TaskInfo
    model: str
    # The task that the bundle was trained on, and whether that was synthetic.
    trained_on_task: str
    trained_on_synthetic: bool
    recordings: int
    heard: int | None
    is_test: bool
    # The bundle's own, by which the decisions were made. None if it takes the likeliest class.
    threshold: float | None = None
    # How many of the recordings are known to have chosen that threshold.
    chose_threshold: int = 0
    across_folds: Metrics
    across_folds_by_source: dict[str, Metrics]

    @property
    def warning(self) -> str | None:
        if self.heard is None:
            return (
                "This may not be a test: the bundle does not list the recordings that it was "
                f"trained on, and its task {self.trained_on_task} is not here."
            )
        if self.heard:
            return (
                f"This is not a test: the bundle was trained on {self.heard:,} of these "
                f"{self.recordings:,} recordings. Expect lower scores on new patients."
            )
        return None

    def heading(self) -> str:
        model = f"{self.model}, trained on {self.trained_on_task}"
        return f"{model}, on {self.count:,} {self.unit}s of {self.task.name}"

    def notes(self) -> list[str]:
        notes = [self.warning or NO_EXACT_COPY.format("the bundle was")]
        if self.threshold is not None:
            chose = f"{self.chose_threshold:,} of these recordings chose it, so"
            notes.append(
                f"Decisions use the bundle's own threshold of {self.threshold:g}. "
                f"{chose if self.chose_threshold else 'If these patients chose it,'} their "
                "sensitivity and specificity flatter it."
            )
        if self.task.synthetic or self.trained_on_synthetic:
            notes.append("Synthetic data is involved, so this says nothing about real hearts.")
        return notes


def test(
    bundle: str | Path | None,
    task: str | Path | Task,
    *,
    map: ClassMap = (),
    folds: Sequence[int] | None = None,
    data: str | Path | None = None,
    progress: bool = True,
) -> BundleScores:
    """Score a finished bundle on a task's recordings, with intervals and by source.

    The answer's `heard` counts the recordings that the bundle was trained on, and `is_test` is
    true only if there are none. Recordings are known by their samples, so a copy that was
    resampled, converted or cut is not recognised.

    Args:
        bundle: A name in the zoo, a .pcgb file, or None for the model that `predict` uses.
        task: A task's name or folder. Your own task will do.
        map: The task's class for each of the bundle's, such as `{"abnormal": "murmur"}`. Classes
            with the same name need none. A list of the task's classes scores them as one.
        folds: Score only these folds.
        data: A folder to search for the corpora before any download.
        progress: Whether to show progress on standard error.
    """
    task, opened = load_task(task), open_bundle(bundle or None)
    matches = match_classes(opened.manifest.classes, task.classes, map)
    plan = _with_classes(task_plan(task), matches)
    splits = plan.choose(folds)
    with messages.shown(progress):
        answers = _answers(opened, plan, splits, data)
    joined = np.column_stack([answers[:, match.theirs].sum(axis=1) for match in matches])
    predictions = Predictions.from_folds(plan, splits, [joined])
    rows = [task.rows[at] for split in splits for at in split.test]
    heard = count_trained_on(opened.manifest, rows)
    evidence, ranked_by = predictions.evidence(), plan.task.card.ranked_by
    if opened.manifest.threshold is not None:
        order = np.argsort([match.theirs[0] for match in matches])
        decisions = order[opened.manifest.decide(evidence.probabilities[:, order])]
        evidence = replace(evidence, decisions=decisions)
    together = by_folds = report(evidence, ranked_by)
    chose = set(opened.manifest.threshold_chosen_on)
    if len(splits) > 1:
        together = report(replace(evidence, folds=np.zeros_like(evidence.folds)), ranked_by)
    scores = BundleScores(
        **dict(by_folds),
        task=TaskInfo.of(task),
        model=opened.manifest.model,
        trained_on_task=opened.manifest.task,
        trained_on_synthetic=opened.manifest.synthetic,
        recordings=len(rows),
        heard=heard,
        is_test=heard == 0,
        threshold=opened.manifest.threshold,
        chose_threshold=sum(row.sha256[:16] in chose for row in rows),
        across_folds=_of_ranks(together.metrics),
        across_folds_by_source={
            source: _of_ranks(part.metrics) for source, part in together.by_source.items()
        },
    )
    _keep(scores, opened, plan, splits, matches)
    return scores.with_predictions(predictions.to_csv())


test.__test__ = False  # type: ignore[attr-defined]  # So that pytest leaves it alone.


def _of_ranks(metrics: Metrics) -> Metrics:
    return {name: metrics[name] for name in _OF_RANKS}


def _keep(
    scores: BundleScores,
    bundle: Bundle,
    plan: Plan,
    splits: Sequence[Split],
    matches: Sequence[Match],
) -> None:
    """Note the run for the local leaderboard."""
    caveats = [scores.warning] if scores.warning else []
    if len(splits) < len(plan.splits):
        caveats.append(f"It covers {len(splits)} of {len(plan.splits)} folds.")
    if scores.threshold is not None:
        caveats.append(f"It has a threshold of its own, {scores.threshold:g}.")
    if scores.task.synthetic or scores.trained_on_synthetic:
        caveats.append("Synthetic data is involved.")
    run = tested.Tested(
        format_version=1,
        made=datetime.now(UTC).date(),
        sha256=bundle.sha256,
        auc=scores.across_folds["auc"],
        sensitivity=scores.metrics["sensitivity"],
        specificity=scores.metrics["specificity"],
        caveats=tuple(caveats),
        **{name: getattr(scores, name) for name in ("task", "model", "unit", "count", "heard")},
    )
    tested.keep_test(run, [split.fold for split in splits], matches)


def _with_classes(plan: Plan, matches: Sequence[Match]) -> Plan:
    """The plan with the classes that the map merges as one. Their weights then mean nothing."""
    if len(matches) == len(plan.classes):
        return plan
    names = tuple("+".join(plan.classes[at] for at in match.ours) for match in matches)
    merged: dict[int | None, int] = {at: n for n, match in enumerate(matches) for at in match.ours}
    card = plan.task.card
    ranked_by = "balanced_accuracy" if card.ranked_by == "weighted_accuracy" else card.ranked_by
    card = card.model_copy(update={"weights": (), "ranked_by": ranked_by})
    items = [
        item._replace(label=merged[item.label], visit_label=merged.get(item.visit_label))
        for item in plan.items
    ]
    return replace(plan, task=replace(plan.task, card=card), classes=names, items=items)


def _answers(
    bundle: Bundle, plan: Plan, splits: Sequence[Split], data: str | Path | None
) -> np.ndarray:
    """The bundle's probabilities for each split's test recordings, at the bundle's own rate."""
    records = [plan.items[at].record for split in splits for at in split.test]
    log.info("Answering %s recordings", f"{len(records):,}")
    sounds = recordings_of(plan.task, set(records), data)
    answers = dict(answer_all(_probabilities, sounds, [bundle], total=len(records), jobs=1))
    return np.array([answers[record] for record in records])


def _probabilities(panel: Panel, named: tuple[str, Recording]) -> tuple[str, np.ndarray]:
    record, recording = named
    return record, panel.probabilities(recording, record)[0]
