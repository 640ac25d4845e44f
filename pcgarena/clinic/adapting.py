"""Fit a small head on a model's last hidden features, and score it on the other patients."""

import numpy as np

from pcgarena.clinic.resampling import PAIRED, Resampler
from pcgarena.clinic.summary import Adapted
from pcgarena.scoring.bootstrap import estimate

# With fewer patients on either side, a head learns noise and its folds cannot be scored.
FEWEST_TO_ADAPT = 10
_PENALTIES = np.logspace(-4, 1, 11)
# A larger input needs a smaller weight, so the penalty spares the model's own answer.
_OWN_ANSWER = 3


def head_scores(
    scores: np.ndarray, features: np.ndarray, ill: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """Each patient's score from a ridge regression that was fitted on the other folds.

    Its penalty is chosen by leaving out each of those patients in turn.
    """
    from sklearn.linear_model import RidgeCV

    clipped = scores.clip(1e-6, 1 - 1e-6)
    x = np.column_stack([np.log(clipped / (1 - clipped)), np.nan_to_num(features)])
    emphasis = np.append(_OWN_ANSWER, np.full(features.shape[1], features.shape[1] ** -0.5))
    adapted = np.zeros(len(ill))
    for held in (folds == fold for fold in np.unique(folds)):
        mean, spread = x[~held].mean(axis=0), x[~held].std(axis=0) + 1e-6
        scaled = ((x - mean) / spread).clip(-5, 5) * emphasis
        head = RidgeCV(_PENALTIES * (~held).sum()).fit(scaled[~held], ill[~held].astype(float))
        adapted[held] = head.predict(scaled[held])
    return adapted


def adapt(
    scores: np.ndarray, features: np.ndarray, folds: np.ndarray, resampler: Resampler
) -> Adapted:
    """Each fold's head has its own scale, so both AUCs compare patients only within a fold."""
    both = np.column_stack([head_scores(scores, features, resampler.ill, folds), scores])
    after, before = resampler.draws(both, strata=folds)
    return Adapted(auc=estimate(after["auc"]), gain=estimate(after[PAIRED] - before[PAIRED]))
