"""What is fitted on a clinic's patients: a threshold, and a small head."""

from math import ceil

import numpy as np

from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.summary import Adapted
from pcgarena.scoring.intervals import auc_estimate, estimate

# With fewer patients on either side, a head learns noise and its folds cannot be scored.
FEWEST_TO_ADAPT = 10
_PENALTIES = np.logspace(-4, 1, 11)
# A larger input needs a smaller weight, so the penalty spares the model's own answer.
_OWN_ANSWER = 3


def patients_needed(target: float) -> int:
    """Even a threshold under all of n ill patients misses a new one with a chance of 1/(n + 1)."""
    return ceil(target / (1 - target) - 1e-9)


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
    return next((each for each in short if abs(each - middle) <= room), middle)


def adapt(cohort: Cohort, scores: np.ndarray, hidden: list[np.ndarray]) -> Adapted:
    """Score each fold by a ridge regression on the others' scores and mean hidden features."""
    from sklearn.linear_model import RidgeCV

    features = np.zeros((len(scores), len(hidden[0])))
    np.add.at(features, cohort.patient, hidden / np.bincount(cohort.patient)[cohort.patient, None])
    clipped, ill, folds = scores.clip(1e-6, 1 - 1e-6), cohort.ill, cohort.folds
    x = np.column_stack([np.log(clipped / (1 - clipped)), np.nan_to_num(features)])
    emphasis = np.append(_OWN_ANSWER, np.full(features.shape[1], features.shape[1] ** -0.5))
    adapted = np.zeros(len(ill))
    for held in (folds == fold for fold in np.unique(folds)):
        mean, spread = x[~held].mean(axis=0), x[~held].std(axis=0) + 1e-6
        scaled = ((x - mean) / spread).clip(-5, 5) * emphasis
        head = RidgeCV(_PENALTIES * (~held).sum()).fit(scaled[~held], ill[~held].astype(float))
        adapted[held] = head.predict(scaled[held])
    # Each fold's head has its own scale, so both AUCs compare patients only within a fold.
    after, before = cohort.aucs(adapted, folds), cohort.aucs(scores, folds)
    return Adapted(auc=auc_estimate(after, ill), gain=estimate(after - before))
