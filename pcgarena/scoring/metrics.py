"""Metrics of weighted predictions. Each column of weights is one resample; NaN is undefined.

Decisions are pooled over the folds. Probabilities are not, because each fold's model has its own
calibration: an AUC counts only pairs within one fold, and AP is the mean of the folds' APs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

METRICS = (
    "accuracy",
    "balanced_accuracy",
    "sensitivity",
    "specificity",
    "precision",
    "f1",
    "kappa",
    "auc",
    "ap",
    "source_auc",
)
CLASS_METRICS = ("sensitivity", "specificity", "precision", "f1", "auc", "ap", "source_auc")


@dataclass(frozen=True)
class Evidence:
    """One row per answer. `probabilities` is (rows, classes) and the rest are (rows,)."""

    classes: tuple[str, ...]
    positive: int
    probabilities: np.ndarray
    labels: np.ndarray
    groups: np.ndarray
    sources: np.ndarray
    folds: np.ndarray
    quality: np.ndarray

    def where(self, mask: np.ndarray) -> "Evidence":
        columns = ("probabilities", "labels", "groups", "sources", "folds", "quality")
        return replace(self, **{name: getattr(self, name)[mask] for name in columns})


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def _mean_of_defined(values: np.ndarray) -> np.ndarray:
    return ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))


def _sum_rows(into: np.ndarray, rows: np.ndarray, size: int, weights: np.ndarray) -> np.ndarray:
    """Add `weights[rows[n]]` to row `into[n]` of a new array."""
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


def _by_fold(evidence: Evidence, mask: np.ndarray) -> Iterator[np.ndarray]:
    return (np.flatnonzero(mask & (evidence.folds == k)) for k in np.unique(evidence.folds[mask]))


def measure(evidence: Evidence, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Every metric as (resamples,), and under `class/<metric>` as (classes, resamples)."""
    return measure_parts(evidence, weights, [np.ones(len(weights), bool)])[0]


def measure_parts(
    evidence: Evidence, weights: np.ndarray, masks: Sequence[np.ndarray]
) -> list[dict[str, np.ndarray]]:
    """`measure` on each mask's rows. Rows that several masks share are ranked only once."""
    labels, ranked = range(len(evidence.classes)), dict[bytes, list[np.ndarray]]()

    def rankings(rows: np.ndarray) -> list[np.ndarray]:
        if (key := rows.tobytes()) not in ranked:
            ranked[key] = [_ranking(evidence, weights, rows, label) for label in labels]
        return ranked[key]

    def auc_and_ap(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        each = np.array([rankings(rows) for rows in _by_fold(evidence, mask)])
        ordered, pairs, ap = np.moveaxis(each, 2, 0)
        return ratio(ordered.sum(axis=0), pairs.sum(axis=0)), _mean_of_defined(ap)

    def part(mask: np.ndarray) -> dict[str, np.ndarray]:
        sources = (mask & (evidence.sources == s) for s in np.unique(evidence.sources[mask]))
        within = np.array([auc_and_ap(source)[0] for source in sources])
        table = confusion(evidence.where(mask), weights[mask])
        return _metrics(table, *auc_and_ap(mask), within, evidence.positive)

    return [part(mask) for mask in masks]


def _metrics(
    table: np.ndarray, auc: np.ndarray, ap: np.ndarray, within: np.ndarray, positive: int
) -> dict[str, np.ndarray]:
    """`auc` and `ap` are (classes, resamples), and `within` holds such an AUC for each source."""
    right, truth, said = np.einsum("iir->ir", table), table.sum(axis=1), table.sum(axis=0)
    total = truth.sum(axis=0)
    each = {
        "sensitivity": ratio(right, truth),
        "specificity": ratio(total - truth - said + right, total - truth),
        "precision": ratio(right, said),
        "f1": ratio(2 * right, truth + said),
        "auc": auc,
        "ap": ap,
        "source_auc": _mean_of_defined(within),
    }
    binary = len(table) == 2
    whole = {k: v[positive] if binary else v.mean(axis=0) for k, v in each.items()}
    if not binary:
        whole["source_auc"] = _mean_of_defined(_mean_of_defined(within.swapaxes(0, 1)))
    chance = (truth * said).sum(axis=0)
    whole["accuracy"] = ratio(right.sum(axis=0), total)
    whole["balanced_accuracy"] = each["sensitivity"].mean(axis=0)
    whole["kappa"] = ratio(right.sum(axis=0) * total - chance, total**2 - chance)
    return {name: whole[name] for name in METRICS} | {f"class/{k}": v for k, v in each.items()}
