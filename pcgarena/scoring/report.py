"""Every score of one set of predictions: overall, and by fold, class, source and quality."""

import csv
import io
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import PrivateAttr

from pcgarena.errors import ArenaError
from pcgarena.schema import Frozen
from pcgarena.scoring.bootstrap import Intervals, Metrics, draw, draw_parts
from pcgarena.scoring.calibration import Bin, reliability
from pcgarena.scoring.decisions import fold_offsets, with_offsets
from pcgarena.scoring.display import Shown, score_rows
from pcgarena.scoring.evidence import Evidence, Unit
from pcgarena.scoring.intervals import Estimate, share
from pcgarena.scoring.out_of_fold import Answers, Predictions
from pcgarena.scoring.tally import confusion
from pcgarena.sheets import as_stored
from pcgarena.tabular import Table

if TYPE_CHECKING:
    from pandas import DataFrame

QUALITY_EDGES = (0, 1, 3, 10, 100, np.inf)


class Slice(Frozen):
    count: int
    metrics: Metrics


class Tuned(Frozen):
    """The scores once each fold's decisions are tuned on the other folds."""

    metrics: Metrics
    # For each fold, what is added to each class's log-probability.
    offsets: dict[str, tuple[float, ...]]
    resamples: tuple[float | None, ...]


class Scores(Shown, Frozen):
    """Every score of one set of predictions.

    `metrics` gives each metric by name, as a `value` with an interval from `low` to `high`.
    `by_fold`, `by_class` and `by_source` give a `count` and `metrics` for each part of the data.
    `tuned` has the `metrics` and `offsets` of the tuned decisions, and is None for one fold.
    """

    classes: tuple[str, ...]
    # What is scored, and how many of them.
    unit: Unit = "recording"
    count: int
    metrics: Metrics
    by_fold: dict[str, Slice]
    by_class: dict[str, Slice]
    by_source: dict[str, Slice]
    # Accuracy by band energy ratio.
    by_quality: dict[str, Slice]
    # Rows are the truth and columns the decision.
    confusion: tuple[tuple[int, ...], ...]
    # The points of the reliability diagram. A result of format version 1 has none.
    calibration: tuple[Bin, ...] = ()
    ranked_by: str
    # That metric on each resample, which lets the leaderboard pair any two results at no cost.
    resamples: tuple[float | None, ...]

    tuned: Tuned | None = None
    # Which of the two rank.
    decisions: Literal["untuned", "tuned"] = "untuned"

    _table: str | None = PrivateAttr(None)

    @property
    def ranked(self) -> "Scores | Tuned":
        """The `metrics` and `resamples` that rank: the tuned ones, where the task says so."""
        return self.tuned if self.tuned and self.decisions == "tuned" else self

    @property
    def ranking(self) -> Estimate:
        """The score that the task ranks by."""
        return self.ranked.metrics[self.ranked_by]

    def with_predictions(self, table: str) -> Self:
        """A copy that carries the text of its predictions.csv."""
        copy = self.model_copy()
        copy._table = table
        return copy

    @property
    def has_predictions(self) -> bool:
        return self._table is not None

    def predictions_csv(self) -> str:
        if self._table is None:
            raise ArenaError(
                "These scores came without their predictions. An installed pcgarena has the "
                "published predictions of seed 0 only; a checkout has them all."
            )
        return self._table

    @property
    def predictions(self) -> "DataFrame":
        """One row for each tested recording: `record`, `fold`, and `p_<class>` for each class."""
        import pandas as pd

        header, *rows = csv.reader(io.StringIO(self.predictions_csv()))
        typed = [(as_stored(record), int(fold), *map(float, rest)) for record, fold, *rest in rows]
        return pd.DataFrame(typed, columns=header)

    def heading(self) -> str:
        return f"Scores on {self.count:,} {self.unit}s"

    def notes(self) -> list[str]:
        """What a reader of the scores should know."""
        return []

    def tables(self) -> list[Table]:
        header, *rows = score_rows(self)
        return [Table(header, rows, self.notes(), self.heading())]

    def __eq__(self, other: object) -> bool:
        """The same fields are the same scores, with or without their predictions at hand."""
        return type(other) is type(self) and vars(other) == vars(self)


def _by_quality(evidence: Evidence) -> dict[str, Slice]:
    found = {}
    for low, high in pairwise(QUALITY_EDGES):
        name = (
            f"under {high}" if not low else f"{low} to {high}" if high < np.inf else f"over {low}"
        )
        rows = evidence.where((evidence.quality >= low) & (evidence.quality < high))
        if len(rows.labels):
            group = np.unique(rows.groups, return_inverse=True)[1]
            accuracy = share(np.bincount(group, rows.decided == rows.labels), np.bincount(group))
            found[name] = Slice(count=len(group), metrics={"accuracy": accuracy})
    return found


def report(evidence: Evidence, ranked_by: str) -> Scores:
    columns = {"fold": evidence.folds, "source": evidence.sources}
    masks = {(by, str(v)): column == v for by, column in columns.items() for v in np.unique(column)}
    everything = np.ones(len(evidence.labels), bool)
    draws, *parts = draw_parts(evidence, [everything, *masks.values()])
    slices: dict[str, dict[str, Slice]] = {by: {} for by in columns}
    for ((by, name), mask), part in zip(masks.items(), parts, strict=True):
        metrics = Intervals(evidence.where(mask), part).whole()
        slices[by][name] = Slice(count=mask.sum(), metrics=metrics)
    intervals = Intervals(evidence, draws)
    return Scores(
        classes=evidence.classes,
        unit=evidence.unit,
        count=len(evidence.labels),
        metrics=intervals.whole(),
        by_fold=slices["fold"],
        by_class={
            name: Slice(count=(evidence.labels == at).sum(), metrics=intervals.of_class(at))
            for at, name in enumerate(evidence.classes)
        },
        by_source=slices["source"],
        by_quality=_by_quality(evidence),
        confusion=confusion(evidence, np.ones((len(evidence.labels), 1)))[..., 0].tolist(),
        calibration=reliability(evidence.probabilities, evidence.labels),
        ranked_by=ranked_by,
        resamples=_stored(draws[ranked_by]),
    )


def _stored(draws: np.ndarray) -> tuple[float | None, ...]:
    return tuple(None if np.isnan(value) else round(value, 5) for value in draws[1:].tolist())


def tuned_report(answers: Answers, ranked_by: str) -> Tuned | None:
    """None for one fold, which has no others to be tuned on."""
    if len(np.unique(answers.recordings.folds)) < 2:
        return None
    offsets = fold_offsets(answers, ranked_by)
    evidence = with_offsets(answers, offsets).pooled()
    draws = draw(evidence)
    return Tuned(
        metrics=Intervals(evidence, draws).whole(),
        offsets={str(fold): each.tolist() for fold, each in offsets.items()},
        resamples=_stored(draws[ranked_by]),
    )


def scores_of(predictions: Predictions) -> Scores:
    """`report` of a task's own folds, with their tuned decisions."""
    card, answers = predictions.plan.task.card, predictions.answers()
    tuned = tuned_report(answers, card.ranked_by)
    update = {"tuned": tuned, "decisions": card.decisions if tuned else "untuned"}
    return report(answers.pooled(), card.ranked_by).model_copy(update=update)
