"""Whether a model's probabilities can be taken at face value. For both scores, lower is better."""

import numpy as np

from pcgarena.schema import Frozen
from pcgarena.scoring.roc import ratio
from pcgarena.scoring.tally import Tally

BINS = 10


class Bin(Frozen):
    """The answers whose top probability is over `low`, and at most `high`."""

    low: float
    high: float
    count: int
    confidence: float
    accuracy: float


def _top_class(probabilities: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each answer's top probability, whether its decision is right, and its bin."""
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == labels
    return confidence, right, (np.arange(1, BINS) / BINS).searchsorted(confidence)


def brier(t: Tally) -> np.ndarray:
    """The squared error. As in scikit-learn, it is summed over the classes, and halved for two."""
    count = len(t.rows.classes)
    errors = ((t.rows.probabilities - np.eye(count)[t.rows.labels]) ** 2).sum(axis=1)
    return ratio(errors @ t.weights / (2 if count == 2 else 1), t.total)


def ece(t: Tally) -> np.ndarray:
    """The expected calibration error of Guo et al. (2017): confidence less accuracy, by bins."""
    confidence, right, bins = _top_class(t.rows.probabilities, t.rows.labels)
    gaps = (bins == np.arange(BINS)[:, None]) * (confidence - right)
    return ratio(np.abs(gaps @ t.weights).sum(axis=0), t.total)


def reliability(probabilities: np.ndarray, labels: np.ndarray) -> tuple[Bin, ...]:
    """The points of a reliability diagram. Empty bins are left out."""
    confidence, right, bins = _top_class(probabilities, labels)
    return tuple(
        Bin(
            low=at / BINS,
            high=(at + 1) / BINS,
            count=(bins == at).sum(),
            confidence=round(confidence[bins == at].mean(), 6),
            accuracy=round(right[bins == at].mean(), 6),
        )
        for at in np.unique(bins)
    )
