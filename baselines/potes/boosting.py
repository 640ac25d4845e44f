"""AdaBoost of decision stumps that abstain where their feature is missing."""

import numpy as np
from scipy.special import expit

# Keeps the vote of a stump that makes no mistake finite.
_SMOOTHING = 1e-4


class AdaBoost:
    """Each round adds the stump or the constant that lowers the exponential loss the most."""

    def __init__(self, features: np.ndarray, positive: np.ndarray, rounds: int) -> None:
        signs = np.where(positive, 1, -1)
        weights = 1 / np.bincount(positive)[positive.astype(int)]
        # A stump on this column is a constant.
        features = _with_ones(features)
        order = features.argsort(axis=0, kind="stable")
        ordered = np.take_along_axis(features, order, axis=0)
        known = ~np.isnan(ordered)
        # Threshold n lies just under the nth value, and may not part two equal ones.
        thresholds = np.vstack(
            [np.full_like(ordered[:1], -np.inf), (ordered[1:] + ordered[:-1]) / 2]
        )
        allowed = known & (thresholds < ordered)
        self.stumps: list[tuple[int, float, float]] = []
        for _ in range(rounds):
            weights /= weights.sum()
            heard = weights[order] * known
            signed = heard * signs[order]
            # The weight that "positive above the threshold" gets right, less what it gets wrong.
            lead = signed.sum(axis=0) - 2 * (signed.cumsum(axis=0) - signed)
            voting = heard.sum(axis=0)
            loss = 1 - voting + np.sqrt((voting**2 - lead**2).clip(0))
            at, column = divmod(int(np.where(allowed, loss, np.inf).argmin()), features.shape[1])
            right, wrong = voting[column] + np.array([1, -1]) * lead[at, column] + _SMOOTHING
            self.stumps.append((column, thresholds[at, column], np.log(right / wrong) / 2))
            weights *= np.exp(-signs * _vote(features, *self.stumps[-1]))

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """The probability that each row is positive."""
        features = _with_ones(features)
        return expit(sum(_vote(features, *stump) for stump in self.stumps))


def _with_ones(features: np.ndarray) -> np.ndarray:
    return np.column_stack([features, np.ones(len(features))])


def _vote(features: np.ndarray, column: int, threshold: float, size: float) -> np.ndarray:
    return size * np.nan_to_num(np.sign(features[:, column] - threshold))
