"""Find the threshold that reaches a sensitivity, and say what an answer means at a prevalence."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from pcgarena.clinic.summary import Predictive
from pcgarena.inference.bundle import Bundle
from pcgarena.scoring.bootstrap import Draws, estimate
from pcgarena.scoring.metrics import ratio


@dataclass(frozen=True)
class Tuned:
    """`threshold` is chosen by all the patients. `flagged` is by the other folds' thresholds."""

    threshold: float
    flagged: np.ndarray


def threshold_for(scores: np.ndarray, ill: np.ndarray, target: float) -> float:
    """The highest threshold at which a new ill patient is found with a chance of `target`.

    Finding k of n known patients finds a new one with a chance of k / (n + 1), not k / n.
    """
    found = min(int(ill.sum()), ceil(target * (ill.sum() + 1) - 1e-9))
    lowest = float(np.sort(scores[ill])[-found])
    below = float(scores[scores < lowest].max(initial=0))
    # A short number well inside the gap, so that another machine's rounding decides alike.
    middle, room = (lowest + below) / 2, (lowest - below) / 4
    short = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return min(1.0, max(0.0, next((t for t in short if abs(t - middle) <= room), middle)))


def tune(scores: np.ndarray, ill: np.ndarray, folds: np.ndarray, target: float) -> Tuned:
    flagged = np.zeros(len(ill), bool)
    for held in (folds == fold for fold in np.unique(folds)):
        flagged[held] = scores[held] >= threshold_for(scores[~held], ill[~held], target)
    return Tuned(threshold_for(scores, ill, target), flagged)


def with_threshold(bundle: Bundle, threshold: float) -> Bundle:
    update = {"format_version": 3, "threshold": threshold}
    return Bundle(bundle.manifest.model_copy(update=update), bundle.onnx)


def predictive_values(draws: Draws, prevalence: float) -> Predictive:
    """By Bayes' rule, on each resample of the sensitivity and the specificity."""
    sensitivity, specificity = draws["sensitivity"], draws["specificity"]
    found, missed = prevalence * sensitivity, prevalence * (1 - sensitivity)
    cleared, alarmed = (1 - prevalence) * specificity, (1 - prevalence) * (1 - specificity)
    return Predictive(
        prevalence=prevalence,
        ppv=estimate(ratio(found, found + alarmed)),
        npv=estimate(ratio(cleared, cleared + missed)),
    )
