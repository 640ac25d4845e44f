"""95% intervals. They count groups, since one patient's recordings tend to be right together.

No resample holds a mistake that the sample lacks, so near 0 and 1 the bootstrap alone claims too
much. A share therefore has an interval of its own, and any other score's is widened.
"""

from collections.abc import Callable

import numpy as np

from pcgarena.schema import Frozen

_TAIL = 0.025


class Estimate(Frozen):
    """All three are None when a metric is undefined."""

    value: float | None
    low: float | None
    high: float | None


UNDEFINED = Estimate(value=None, low=None, high=None)


def between(value: float, low: float, high: float) -> Estimate:
    """The ends are stored to fewer digits. One that equals the value keeps all of the value's."""
    value = round(float(value), 12)
    low, high = (value if abs(end - value) < 1e-8 else round(end, 8) for end in (low, high))
    return Estimate(value=value, low=low, high=high)


def estimate(draws: np.ndarray) -> Estimate:
    """From the value on the real sample, followed by the values on the resamples."""
    if np.isnan(draws[0]):
        return UNDEFINED
    if not len(defined := draws[1:][np.isfinite(draws[1:])]):
        return Estimate(value=round(float(draws[0]), 12), low=None, high=None)
    return between(draws[0], *np.percentile(defined, [100 * _TAIL, 100 * (1 - _TAIL)]))


def unseen(groups: int) -> float:
    """The largest share of patients that so many groups could hold none of, by chance."""
    return 1 - _TAIL ** (1 / groups) if groups else 0


def widened(found: Estimate, others: float, least: float = 0, most: float = 1) -> Estimate:
    """Allow that a share of `others` would score the least, or the most, that there is."""
    if found.value is None or found.low is None or found.high is None:
        return found
    low, high = (found.value + others * (end - found.value) for end in (least, most))
    return between(found.value, min(found.low, low), max(found.high, high))


def auc_estimate(draws: np.ndarray, ill: np.ndarray) -> Estimate:
    """For an AUC over patients, of whom `ill` says which are."""
    return widened(estimate(draws), unseen(min(ill.sum(), (~ill).sum())))


def _low_end(right: np.ndarray, size: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """A share's lower bound, from each group's right answers and all its answers.

    One more group is added, whose answers are all wrong. The bound is a quantile of the beta
    distribution that has the mean and variance of the share over those groups. Where each group
    has one answer, that is exactly Clopper and Pearson's bound.
    """
    from scipy.special import betaincinv

    if not right.any():
        return np.zeros_like(level)
    # It is as large as the group of a typical answer.
    right, size = np.append(right, 0), np.append(size, size @ size / size.sum())
    mean = right.sum() / size.sum()
    count = mean * (1 - mean) * size.sum() ** 2 / ((right - mean * size) ** 2).sum()
    return betaincinv(mean * count, (1 - mean) * count, level)


def share(right: np.ndarray, size: np.ndarray | None = None) -> Estimate:
    """The share of answers that are right.

    `right` says of each patient whether it is. Where patients have several answers, it counts
    each one's right answers, and `size` all of them.
    """
    size = np.ones(len(right)) if size is None else size
    if not size.any():
        return UNDEFINED
    low, high = _low_end(right, size, _TAIL), 1 - _low_end(size - right, size, _TAIL)
    return between(right.sum() / size.sum(), float(low), float(high))


def of_shares(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], first: np.ndarray, second: np.ndarray
) -> Estimate:
    """A function that rises with two shares of separate patients, as a predictive value does.

    Each share is given as to `share`. The interval is the melded one of Fay et al. (2015).
    """
    levels, both = (np.arange(400) + 0.5) / 400, [first.astype(float), second.astype(float)]
    lows = np.meshgrid(*(_low_end(each, np.ones(len(each)), levels) for each in both))
    highs = np.meshgrid(*(1 - _low_end(1 - each, np.ones(len(each)), levels) for each in both))
    with np.errstate(invalid="ignore"):
        value = function(*(each.sum(keepdims=True) / len(each) for each in both))[0]
        if np.isnan(value):
            return UNDEFINED
        low, high = np.quantile(function(*lows), _TAIL), np.quantile(function(*highs), 1 - _TAIL)
    return between(value, low, high)
