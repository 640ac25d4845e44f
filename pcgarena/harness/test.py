"""Score a finished bundle on any task, with no training."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcgarena import messages
from pcgarena.data import PUBLIC
from pcgarena.data.waveforms import Clip, locate, read_clips
from pcgarena.errors import ArenaError
from pcgarena.inference.bundle import SHIPPED, Bundle, Manifest, read_bundle
from pcgarena.results import TaskInfo
from pcgarena.scoring.class_map import ClassMap, Match, match_classes
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.report import Metrics, Scores, report
from pcgarena.tasks.plan import Plan, Split, task_plan
from pcgarena.tasks.task import Task, load_task, recall

_LINE_EVERY_SECONDS = 10
_OF_RANKS = ("auc", "ap", "source_auc")

log = logging.getLogger(__name__)


class BundleScores(Scores):
    """The `Scores` of a bundle on a task.

    `recordings` is how many were answered, and `heard` how many of those it was trained on.
    `is_test` is true only if that is none. `heard` is None for a bundle of format version 1 whose
    task is not at hand, since such a bundle does not list its recordings.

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
        notes = [self.warning or "The bundle was trained on none of these recordings."]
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
    converted or cut is not recognised.

    Args:
        bundle: A .pcgb file, or None for the model that `predict` uses.
        task: A task's name or folder. Your own task will do.
        map: The task's class for each of the bundle's, such as `{"abnormal": "murmur"}`. Classes
            with the same name need none. A list of the task's classes scores them as one.
        folds: Score only these folds.
        data: A folder to search for the corpora before any download.
        progress: Whether to show progress on standard error.
    """
    if _is_bundle(task) and not _is_bundle(bundle):  # The other functions take the task first.
        bundle, task = task, bundle  # type: ignore[assignment]
    task, opened = load_task(task), read_bundle(Path(bundle or SHIPPED).expanduser())
    matches = match_classes(opened.manifest.classes, task.classes, map)
    plan = _with_classes(task_plan(task), matches)
    splits = plan.choose(folds)
    with messages.shown(progress):
        answers = _answers(opened, plan, splits, data)
    joined = np.column_stack([answers[:, match.theirs].sum(axis=1) for match in matches])
    predictions = Predictions.from_folds(plan, splits, [joined])
    hashes = [task.rows[at].sha256[:16] for split in splits for at in split.test]
    known = _heard_by(opened.manifest)
    heard = None if known is None else sum(each in known for each in hashes)
    evidence, ranked_by = predictions.evidence(), plan.task.card.ranked_by
    together = by_folds = report(evidence, ranked_by)
    if len(splits) > 1:
        together = report(replace(evidence, folds=np.zeros_like(evidence.folds)), ranked_by)
    scores = BundleScores(
        **dict(by_folds),
        task=TaskInfo.of(task),
        model=opened.manifest.model,
        trained_on_task=opened.manifest.task,
        trained_on_synthetic=opened.manifest.synthetic,
        recordings=len(hashes),
        heard=heard,
        is_test=heard == 0,
        across_folds=_of_ranks(together.metrics),
        across_folds_by_source={
            source: _of_ranks(part.metrics) for source, part in together.by_source.items()
        },
    )
    return scores.with_predictions(predictions.to_csv())


test.__test__ = False  # type: ignore[attr-defined]  # So that pytest leaves it alone.


def _of_ranks(metrics: Metrics) -> Metrics:
    return {name: metrics[name] for name in _OF_RANKS}


def _is_bundle(given: object) -> bool:
    return isinstance(given, str | Path) and Path(given).suffix == ".pcgb"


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
    wanted, clips = set(records), dict[str, Clip]()
    for corpus in plan.task.corpora:
        if any(entry.record in wanted for entry in corpus.entries):
            clips |= locate(corpus, bundle.manifest.rate, data)
    log.info("Answering %s recordings", f"{len(records):,}")
    rows, spoke = [], time.monotonic()
    for record, waveform in zip(records, read_clips([clips[r] for r in records]), strict=True):
        rows.append(bundle.probabilities(waveform))
        if not np.isfinite(rows[-1]).all():
            raise ArenaError(f"The bundle gave no finite answer for {record}.")
        if time.monotonic() - spoke > _LINE_EVERY_SECONDS:
            spoke = time.monotonic()
            log.info("Answered %s of %s", f"{len(rows):,}", f"{len(records):,}")
    return np.array(rows)


def _heard_by(manifest: Manifest) -> set[str] | None:
    """The hashes of every recording that shaped a bundle's weights, if they can be known."""
    trained_on = manifest.trained_on
    if trained_on is None:
        if (task := recall(manifest.task, manifest.task_fingerprint)) is None:
            return None
        trained_on = tuple(row.sha256[:16] for row in task.rows if row.fold != manifest.fold)
    corpora = (corpus for corpus in PUBLIC if corpus.name in manifest.pretrained_on)
    return {*trained_on, *(entry.sha256[:16] for corpus in corpora for entry in corpus.entries)}
