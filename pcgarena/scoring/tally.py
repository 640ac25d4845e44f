"""The counts that metrics are worked out from. Each column of weights is one resample.

Decisions are pooled over the folds. Probabilities are not, because each fold's model has its own
calibration: an AUC counts only pairs within one fold, and AP is the mean of the folds' APs.
"""

from dataclasses import dataclass

import numpy as np

from pcgarena.scoring.evidence import Evidence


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


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def mean_of_defined(values: np.ndarray) -> np.ndarray:
    return ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))


def _sum_rows(into: np.ndarray, rows: np.ndarray, size: int, weights: np.ndarray) -> np.ndarray:
    """Add `weights[rows[n]]` to row `into[n]` of a new array."""
    from scipy.sparse import csr_array  # Reading a task card needs only the metrics' names.

    starts = np.append(0, np.bincount(into, minlength=size).cumsum())
    return (
        csr_array((np.ones(len(rows)), rows[into.argsort()], starts), (size, len(weights)))
        @ weights
    )


def confusion(evidence: Evidence, weights: np.ndarray) -> np.ndarray:
    """(truth, decision, resamples). The decision is the most probable class."""
    n = len(evidence.classes)
    cells = evidence.labels * n + evidence.probabilities.argmax(axis=1)
    return _sum_rows(cells, np.arange(len(cells)), n * n, weights).reshape(n, n, -1)


def _ranking(evidence: Evidence, weights: np.ndarray, rows: np.ndarray, label: int) -> np.ndarray:
    """For one class among some rows: the pairs in the right order, all pairs, and the AP."""
    hit, scores = evidence.labels[rows] == label, -evidence.probabilities[rows, label]
    if hit.all() or not hit.any():
        return np.repeat([[0], [0], [np.nan]], weights.shape[1], axis=1)
    # Only a positive's score is a threshold that matters; negatives fall at one or between two.
    thresholds, place = np.unique(scores[hit], return_inverse=True)
    positives = _sum_rows(place, rows[hit], len(thresholds), weights)
    slot = thresholds.searchsorted(scores[~hit]) + thresholds.searchsorted(scores[~hit], "right")
    negatives = _sum_rows(slot, rows[~hit], 2 * len(thresholds) + 1, weights).cumsum(axis=0)
    above, through, total = negatives[:-1:2], negatives[1::2], negatives[-1]
    found = positives.cumsum(axis=0)
    ordered = (positives * (total - (above + through) / 2)).sum(axis=0)
    precision = found / np.maximum(found + through, 1e-300)
    ap = ratio((positives * precision).sum(axis=0), found[-1] * (total > 0))
    return np.stack([ordered, found[-1] * total, ap])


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
            labels = range(len(self.evidence.classes))
            self._ranked[key] = [_ranking(self.evidence, self.weights, rows, n) for n in labels]
        return self._ranked[key]
