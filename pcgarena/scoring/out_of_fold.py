"""A model's probabilities for recordings that it was not trained on, pooled by visit or not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pcgarena.errors import ArenaError
from pcgarena.scoring.evidence import Evidence
from pcgarena.sheets import to_csv
from pcgarena.tasks.card import Pooling
from pcgarena.tasks.plan import Plan, Split


def pool(probabilities: np.ndarray, pooling: Pooling) -> np.ndarray:
    """(recordings, classes) -> (classes,), where the classes run from mildest to gravest.

    `any` takes the recordings with the gravest decision, and of those the one that is surest of
    the last class. `mean` takes their mean.
    """
    if pooling == "mean":
        return probabilities.mean(axis=0)
    return probabilities[np.lexsort((probabilities[:, -1], probabilities.argmax(axis=1)))[-1]]


def by_visit(
    evidence: Evidence, visits: np.ndarray, labels: np.ndarray, pooling: Pooling
) -> Evidence:
    """One row for each visit. `visits` and `labels` give each recording's visit and its label."""
    names, first, visit = np.unique(visits, return_index=True, return_inverse=True)
    members = np.split(visit.argsort(kind="stable"), np.bincount(visit).cumsum()[:-1])
    return replace(
        evidence.where(first),
        probabilities=np.array([pool(evidence.probabilities[rows], pooling) for rows in members]),
        labels=labels[first],
        # A visit that was recorded at several sources belongs to none of them alone.
        sources=np.array([" + ".join(sorted(set(evidence.sources[rows]))) for rows in members]),
        quality=np.array([np.median(evidence.quality[rows]) for rows in members]),
        unit="visit",
        names=names,
    )


@dataclass(frozen=True)
class Answers:
    """A row for each recording, and how to pool them. Without `pooling`, no visit is read."""

    recordings: Evidence
    pooling: Pooling | None
    visits: np.ndarray
    visit_labels: np.ndarray

    def where(self, mask: np.ndarray) -> "Answers":
        visits, labels = self.visits[mask], self.visit_labels[mask]
        return Answers(self.recordings.where(mask), self.pooling, visits, labels)

    def pooled(self) -> Evidence:
        if not self.pooling:
            return self.recordings
        return by_visit(self.recordings, self.visits, self.visit_labels, self.pooling)


@dataclass(frozen=True)
class Predictions:
    """Probabilities in the order of `rows_of(plan, splits)`."""

    plan: Plan
    splits: Sequence[Split]
    probabilities: np.ndarray

    @classmethod
    def from_folds(
        cls, plan: Plan, splits: Sequence[Split], answers: Sequence[np.ndarray]
    ) -> "Predictions":
        """Join the folds' answers, rounded as the file will be so that it scores the same."""
        rows = [(item, split.fold) for split in splits for item in plan.answered(split)]
        joined = np.concatenate(answers)[sorted(range(len(rows)), key=rows.__getitem__)]
        return cls(
            plan, splits, np.array([[float(f"{p:.9g}") for p in row] for row in joined.tolist()])
        )

    def only(self, folds: Sequence[int]) -> "Predictions":
        splits = self.plan.choose(folds)
        kept = np.isin([fold for _, fold in rows_of(self.plan, self.splits)], folds)
        return Predictions(self.plan, splits, self.probabilities[kept])

    def to_csv(self) -> str:
        rows = zip(rows_of(self.plan, self.splits), self.probabilities.tolist(), strict=True)
        return to_csv(
            ["record", "fold", *(f"p_{name}" for name in self.plan.classes)],
            ([self.plan.items[item].name, fold, *p] for (item, fold), p in rows),
        )

    def answers(self, with_training: bool = False) -> Answers:
        """The scored test rows beside their truth, or every row that was answered."""
        plan, card, rows = self.plan, self.plan.task.card, rows_of(self.plan, self.splits)
        items = [plan.items[item] for item, _ in rows]
        recordings = Evidence(
            plan.classes,
            plan.positive,
            self.probabilities,
            labels=np.array([item.label for item in items]),
            groups=np.array([item.group.casefold() for item in items]),
            sources=np.array([item.source for item in items]),
            folds=np.array([fold for _, fold in rows]),
            quality=np.array([plan.task.entries[item.record].band_energy_ratio for item in items]),
            names=np.array([item.name for item in items]),
            unit=plan.unit,
            class_weights=card.weights,
            has_challenge_cost=card.challenge_cost,
        )
        tested = {(item, split.fold) for split in self.splits for item in split.test}
        kept = np.array([with_training or row in tested for row in rows])
        kept &= [item.scored for item in items]
        if not kept.any():
            raise ArenaError(f"No recording in these folds of {plan.task.name} is scored.")
        visits = np.array([item.visit for item in items])
        visit_labels = np.array([item.visit_label for item in items])
        return Answers(recordings.where(kept), card.pooling, visits[kept], visit_labels[kept])

    def evidence(self, with_training: bool = False) -> Evidence:
        """`answers`, with visits pooled."""
        return self.answers(with_training).pooled()


def rows_of(plan: Plan, splits: Sequence[Split]) -> list[tuple[int, int]]:
    """Each (item, fold) that needs an answer."""
    return sorted((item, split.fold) for split in splits for item in plan.answered(split))
