"""Pool the answers for a visit's recordings into one, as a clinic would."""

from dataclasses import dataclass, replace

import numpy as np

from pcgarena.scoring.evidence import Evidence
from pcgarena.tasks.card import Pooling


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
