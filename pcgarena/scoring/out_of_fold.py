"""A model's probabilities for the recordings that it was not trained on, beside their plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcgarena.errors import ArenaError
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.visits import Answers
from pcgarena.sheets import to_csv
from pcgarena.tasks.plan import Plan, Split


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
