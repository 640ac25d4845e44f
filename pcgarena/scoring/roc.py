"""How well scores rank the ill above the rest: the AUC, average precision and their curves.

`weights` is (rows, resamples), and says how many times each row counts in each resample.
"""

from typing import NamedTuple

import numpy as np


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def mean_of_defined(values: np.ndarray) -> np.ndarray:
    return ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))


def sum_rows(into: np.ndarray, rows: np.ndarray, size: int, weights: np.ndarray) -> np.ndarray:
    """Add `weights[rows[n]]` to row `into[n]` of a new array."""
    from scipy.sparse import csr_array  # Reading a task card needs only the metrics' names.

    starts = np.append(0, np.bincount(into, minlength=size).cumsum())
    adder = csr_array((np.ones(len(rows)), rows[into.argsort()], starts), (size, len(weights)))
    return adder @ weights


def ranking(
    scores: np.ndarray, ill: np.ndarray, weights: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Among the `rows`: the pairs in the right order, with a tie as half; all pairs; and the AP."""
    hit, scores = ill[rows], -scores[rows]
    if hit.all() or not hit.any():
        return np.repeat([[0], [0], [np.nan]], weights.shape[1], axis=1)
    # Only a positive's score is a threshold that matters; negatives fall at one or between two.
    thresholds, place = np.unique(scores[hit], return_inverse=True)
    positives = sum_rows(place, rows[hit], len(thresholds), weights)
    slot = thresholds.searchsorted(scores[~hit]) + thresholds.searchsorted(scores[~hit], "right")
    negatives = sum_rows(slot, rows[~hit], 2 * len(thresholds) + 1, weights).cumsum(axis=0)
    above, through, total = negatives[:-1:2], negatives[1::2], negatives[-1]
    found = positives.cumsum(axis=0)
    ordered = (positives * (total - (above + through) / 2)).sum(axis=0)
    precision = found / np.maximum(found + through, 1e-300)
    ap = ratio((positives * precision).sum(axis=0), found[-1] * (total > 0))
    return np.stack([ordered, found[-1] * total, ap])


def _by_stratum(
    scores: np.ndarray, ill: np.ndarray, weights: np.ndarray | None, strata: np.ndarray | None
) -> np.ndarray:
    weights = np.ones((len(ill), 1)) if weights is None else weights
    strata = np.zeros(len(ill)) if strata is None else strata
    members = (np.flatnonzero(strata == name) for name in np.unique(strata))
    return np.stack([ranking(scores, ill, weights, rows) for rows in members], axis=1)


def auc(
    scores: np.ndarray,
    ill: np.ndarray,
    weights: np.ndarray | None = None,
    strata: np.ndarray | None = None,
) -> np.ndarray:
    """One AUC for each resample. With `strata`, it compares only rows of the same stratum."""
    ordered, pairs, _ = _by_stratum(scores, ill, weights, strata)
    return ratio(ordered.sum(axis=0), pairs.sum(axis=0))


def source_auc(
    scores: np.ndarray, ill: np.ndarray, sources: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """For each resample, the mean AUC of the sources that have both classes."""
    ordered, pairs, _ = _by_stratum(scores, ill, weights, sources)
    return mean_of_defined(ratio(ordered, pairs))


class Curve(NamedTuple):
    """The shares at falling thresholds, from one that flags nobody."""

    false_alarms: np.ndarray
    sensitivity: np.ndarray
    precision: np.ndarray


def curve(scores: np.ndarray, ill: np.ndarray, points: int = 120) -> Curve:
    """The ROC and precision curves, thinned to `points`. Both classes must be there."""
    order = np.argsort(-scores, kind="stable")
    ends = np.flatnonzero(np.append(np.diff(scores[order]) != 0, True))
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, points).round().astype(int))]
    found, flagged = ill[order].cumsum()[ends], ends + 1
    return Curve(
        np.append(0, (flagged - found) / (~ill).sum()),
        np.append(0, found / ill.sum()),
        np.append(found[0] / flagged[0], found / flagged),
    )
