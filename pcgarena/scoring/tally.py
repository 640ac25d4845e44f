"""The counts that metrics are worked out from. Each column of weights is one resample.

Decisions are pooled over the folds. Probabilities are not, because each fold's model has its own
calibration: an AUC counts only pairs within one fold, and AP is the mean of the folds' APs.
"""

from dataclasses import dataclass

import numpy as np

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.roc import mean_of_defined, ranking, ratio, sum_rows


@dataclass(frozen=True)
class Tally:
    """Some rows of the evidence, counted. The last axis of each array runs over the resamples."""

    rows: Evidence
    # (rows,): how many times each row counts.
    weights: np.ndarray
    # (truth, decision)
    table: np.ndarray
    # (classes,), each against the rest.
    auc: np.ndarray
    ap: np.ndarray
    # (sources, classes)
    auc_by_source: np.ndarray

    @property
    def right(self) -> np.ndarray:
        return np.einsum("iir->ir", self.table)

    @property
    def truth(self) -> np.ndarray:
        return self.table.sum(axis=1)

    @property
    def said(self) -> np.ndarray:
        return self.table.sum(axis=0)

    @property
    def total(self) -> np.ndarray:
        return self.table.sum(axis=(0, 1))


def confusion(evidence: Evidence, weights: np.ndarray) -> np.ndarray:
    """(truth, decision, resamples)."""
    n = len(evidence.classes)
    cells = evidence.labels * n + evidence.decided
    return sum_rows(cells, np.arange(len(cells)), n * n, weights).reshape(n, n, -1)


def _redrawn(ap: np.ndarray) -> np.ndarray:
    """One fold's (classes, resamples) APs, where a resample that lost a class takes a whole one's.

    A class's AP rises with its share of the fold. If the fold were left out wherever that share
    fell to nothing, only its luckier resamples would count, and the interval would lie too high.
    """
    defined = np.isfinite(ap)
    whole = defined[defined.any(axis=1)].all(axis=0)
    if whole.all() or not whole.any():
        return ap
    columns = np.arange(len(whole))
    columns[~whole] = np.resize(np.flatnonzero(whole)[::-1], (~whole).sum())
    return ap[:, columns]


class Tallies:
    """Makes a `Tally` of any rows. Rows that several tallies share are ranked only once."""

    def __init__(self, evidence: Evidence, weights: np.ndarray) -> None:
        self.evidence, self.weights = evidence, weights
        self._ranked: dict[bytes, list[np.ndarray]] = {}

    def of(self, mask: np.ndarray) -> Tally:
        rows, weights = self.evidence.where(mask), self.weights[mask]
        sources = (mask & (self.evidence.sources == name) for name in np.unique(rows.sources))
        by_source = np.array([self._auc_and_ap(source)[0] for source in sources])
        return Tally(rows, weights, confusion(rows, weights), *self._auc_and_ap(mask), by_source)

    def _auc_and_ap(self, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        folds = self.evidence.folds
        each = [self._rankings(np.flatnonzero(mask & (folds == k))) for k in np.unique(folds[mask])]
        ordered, pairs, ap = np.moveaxis(np.array(each), 2, 0)
        ap = np.array([_redrawn(fold) for fold in ap])
        return ratio(ordered.sum(axis=0), pairs.sum(axis=0)), mean_of_defined(ap)

    def _rankings(self, rows: np.ndarray) -> list[np.ndarray]:
        if (key := rows.tobytes()) not in self._ranked:
            scores, labels = self.evidence.probabilities.T, self.evidence.labels
            self._ranked[key] = [
                ranking(each, labels == n, self.weights, rows) for n, each in enumerate(scores)
            ]
        return self._ranked[key]
